package precontest_test

import (
	"cmp"
	"math"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/precontest"
)

// descent is the minimal residual iteration, with a switch for each fault.
type descent struct {
	fault   string
	threads int
	// shared is atomic to keep the race detector out of it, so that the check has to notice.
	shared atomic.Uint64
}

func (m *descent) Traits() ksp.Traits {
	return ksp.Traits{Name: "descent", Monotone: true, Flexible: m.fault == "claims to be flexible"}
}

func (m *descent) NewRecurrence(sys *ksp.System) (ksp.Recurrence, error) {
	return &descentState{descent: m, sys: sys, d: sys.NewVector(), r: sys.NewVector(), product: sys.NewVector()}, nil
}

type descentState struct {
	*descent
	sys           *ksp.System
	d, r, product []float64
	steps         int
	gain          *float64
}

func (s *descentState) Start(r []float64) float64 {
	if s.fault != "remembers its steps" {
		s.steps = 0
	}
	clear(s.d)
	if s.fault == "clears by multiplying" {
		s.sys.Combine(s.product, la.Term{Scale: 0, Vec: s.product}, la.Term{Scale: 1, Vec: r})
		r = s.product
	}
	copy(s.r, r)
	return s.sys.Norm(r)
}

// length returns the step that minimises the residual, or false if there is none.
func (s *descentState) length() (alpha float64, ok bool) {
	along, square := s.sys.Dot(s.product, s.r), s.sys.Dot(s.product, s.product)
	switch s.fault {
	case "sums locally":
		along, square = la.NewSpace(1, nil).Dot(s.product, s.r), la.NewSpace(1, nil).Dot(s.product, s.product)
	case "absolute threshold":
		return along / square, square > 1e-30
	case "divides by zero":
		return along / square, true
	}
	return along / square, square != 0
}

func (s *descentState) Step() (float64, ksp.Status) {
	s.sys.Apply(s.product, s.r)
	alpha, ok := s.length()
	if !ok {
		return 0, ksp.Breakdown
	}
	s.steps++
	if s.gain != nil {
		alpha *= 1 - 0.1/(1+*s.gain)
	}
	switch s.fault {
	case "stands still":
		alpha = 0
	case "damped":
		alpha *= 0.9
	case "remembers its steps":
		alpha *= 1 - 0.1/float64(s.steps)
	case "gives up early":
		if s.steps > 4 {
			return 0, ksp.IndefiniteMatrix
		}
	case "rounds by thread":
		alpha *= 1 + 0x1p-50*float64(s.threads)
	case "shared scratch":
		s.shared.Store(math.Float64bits(alpha))
		runtime.Gosched()
		alpha = math.Float64frombits(s.shared.Load())
	case "allocates":
		s.product = append([]float64(nil), s.product...)
	}
	s.sys.Combine(s.d, la.Term{Scale: 1, Vec: s.d}, la.Term{Scale: alpha, Vec: s.r})
	s.sys.Combine(s.r, la.Term{Scale: 1, Vec: s.r}, la.Term{Scale: -alpha, Vec: s.product})
	norm := s.sys.Norm(s.r)
	if s.fault == "optimistic" || s.fault == "optimistic on the left" && s.sys.PreconditionedNorm() {
		norm /= 2
	}
	return norm, ksp.Continue
}

func (s *descentState) Condition() float64 {
	if s.fault == "overrates the condition" {
		return 1e6
	}
	return 1
}

func (s *descentState) Correction(dst []float64) {
	copy(dst, s.d)
	if s.fault == "Correction consumes d" {
		clear(s.d)
	}
}

// learning is a Preparer that damps its steps by what it has seen of the operator.
type learning struct {
	*descent
	gain float64
}

func (m *learning) Prepare(sys *ksp.System) (ksp.Method, error) {
	x, y := sys.NewVector(), sys.NewVector()
	sys.Noise(x, 1)
	sys.Apply(y, x)
	gain := sys.Norm(y) / sys.Norm(x)
	switch {
	case m.fault == "prepares nothing":
		return nil, nil //nolint:nilnil // that is the fault
	case m.fault == "prepares in place", m.fault == "prepares once" && m.gain == 0:
		m.gain = gain
		return m, nil
	}
	return &learning{m.descent, cmp.Or(m.gain, gain)}, nil
}

func (m *learning) NewRecurrence(sys *ksp.System) (ksp.Recurrence, error) {
	r, err := m.descent.NewRecurrence(sys)
	r.(*descentState).gain = &m.gain
	return r, err
}

func TestBrokenSolvers(t *testing.T) {
	with := func(fault string) precon.Factory[ksp.Method] {
		return func(b *precon.Builder) (ksp.Method, error) {
			return &descent{fault: fault, threads: b.Int("threads", 0, "most threads")}, nil
		}
	}
	broken := func(fault, check, says string) defect[ksp.Method] {
		return defect[ksp.Method]{fault, check, says, with(fault)}
	}
	preparer := func(fault string) precon.Factory[ksp.Method] {
		return func(*precon.Builder) (ksp.Method, error) { return &learning{descent: &descent{fault: fault}}, nil }
	}
	r := precon.NewRegistry()
	require.NoError(t, r.RegisterSolver("plugin", "a sound Preparer", preparer("")))
	require.NoError(t, runCheck(t, precontest.SolverChecks(r, "-ksp_type plugin", precontest.SolverCaps{}), "prepare"))
	testDefects(t, (*precon.Registry).RegisterSolver,
		func(r *precon.Registry) []precontest.Check {
			return precontest.SolverChecks(r, "-ksp_type plugin", precontest.SolverCaps{})
		},
		with(""), []defect[ksp.Method]{
			undocumented(with("")),
			broken("stands still", "converges", "from zero: did not converge"),
			broken("damped", "trivial_systems", "with A = I: "),
			broken("absolute threshold", "scaling", "which no threshold may notice"),
			broken("gives up early", "iteration_limit", "with a limit of 7 iterations, the solve ends after 4"),
			broken("divides by zero", "breakdown", "should return ksp.Breakdown"),
			broken("clears by multiplying", "bad_input", "in the solve after one that met NaN"),
			broken("optimistic", "estimate", "after iteration 1, Step reports"),
			broken("optimistic on the left", "estimate", "‖M·r‖ is"),
			broken("Correction consumes d", "correction", "mid-cycle changes the solution"),
			broken("claims to be flexible", "varying_preconditioner", "claims to be Flexible: after iteration"),
			broken("remembers its steps", "reuse", "a used solver gives another solution"),
			broken("overrates the condition", "condition", "Condition returns 1e+06"),
			{"prepares nothing", "prepare", "panic", preparer("prepares nothing")},
			{"prepares once", "prepare", "outlives its Setup", preparer("prepares once")},
			{"prepares in place", "prepare", "leave its receiver",
				always[ksp.Method](&learning{descent: &descent{fault: "prepares in place"}})},
			broken("shared scratch", "concurrent", "disturb each other"),
			broken("rounds by thread", "threads", "depends on the number of threads"),
			broken("sums locally", "distributed", "must come from the ksp.System"),
			broken("allocates", "allocation", "a warm solve allocates"),
		})
}
