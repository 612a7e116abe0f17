package precontest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// SolverCaps says what a method needs. The zero value asks the most of it.
// Whether it takes the left side or a varying preconditioner follows from its
// [ksp.Traits].
type SolverCaps struct {
	// Symmetric says that it needs a symmetric positive definite matrix.
	Symmetric bool
	// Stationary says that it does not adapt its steps to the operator. It need
	// not solve an identity in one step, nor put up with a badly scaled M.
	Stationary bool
	// Once says that it takes a single step. It is then Stationary too, and is
	// given only exact preconditioners.
	Once bool
	// NaturalNorm says that its preconditioned norm is √(r·Mr), as in [ksp.Traits].
	NaturalNorm bool
}

// Solver tests the method that opts selects with -ksp_type, on each side and
// in each norm that it accepts. The suite chooses the preconditioner, the
// tolerances and the threads. The check of allocation counts those of the
// whole process, so do not call Solver from a parallel test.
func Solver(t *testing.T, r *precon.Registry, opts string, caps SolverCaps) {
	t.Helper()
	Run(t, SolverChecks(r, opts, caps))
}

// SolverChecks returns the checks of [Solver].
func SolverChecks(r *precon.Registry, opts string, caps SolverCaps) []Check {
	caps.Stationary = caps.Stationary || caps.Once
	base := solverSuite{registry: r, opts: opts, caps: caps}
	on := func(check func(solverSuite) error) func() error {
		return func() error { return base.inEachMode(check) }
	}
	checks := []Check{
		{"options", func() error { return checkSolverOptions(r, "ksp_type", opts+" -pc_type none") }},
		{"converges", on(solverSuite.converges)},
		{"trivial_systems", on(solverSuite.trivialSystems)},
		{"scaling", on(solverSuite.scaling)},
		{"breakdown", on(solverSuite.breakdown)},
		{"bad_input", on(solverSuite.badInput)},
		{"estimate", on(solverSuite.estimate)},
		{"correction", on(solverSuite.correction)},
		{"varying_preconditioner", on(solverSuite.varyingPreconditioner)},
		{"reuse", on(solverSuite.reuse)},
		{"prepare", on(solverSuite.prepare)},
		{"condition", on(solverSuite.condition)},
		{"concurrent", on(solverSuite.concurrent)},
		{"threads", on(solverSuite.threads)},
		{"distributed", on(solverSuite.distributed)},
		{"allocation", on(solverSuite.allocation)},
	}
	if !caps.Once {
		checks = append(checks, Check{"iteration_limit", on(solverSuite.iterationLimit)})
	}
	return checks
}

// mode is a side and a norm, as options.
type mode string

const (
	right              mode = "-ksp_pc_side right -ksp_norm_type unpreconditioned"
	left               mode = "-ksp_pc_side left -ksp_norm_type unpreconditioned"
	leftPreconditioned mode = "-ksp_pc_side left -ksp_norm_type preconditioned"
)

type solverSuite struct {
	registry *precon.Registry
	opts     string
	caps     SolverCaps
	mode     mode
}

func (s solverSuite) inEachMode(check func(solverSuite) error) error {
	for _, s.mode = range []mode{right, left, leftPreconditioned} {
		if _, err := s.build(uniform(1), ""); s.mode != right && errors.Is(err, ksp.ErrIncompatible) {
			continue
		}
		if err := check(s); err != nil {
			return within("with "+string(s.mode), err)
		}
	}
	return nil
}

// matrix returns one that the method solves when preconditioned with [jacobi].
func (s solverSuite) matrix(side int) *la.CSR {
	a := gridMatrix(side, s.caps.Symmetric)
	if s.caps.Once {
		return diagonalMatrix(a.Diagonal())
	}
	return a
}

// jacobi divides by the diagonal of a.
func jacobi(a *la.CSR) pc.Shell {
	diagonal := a.Diagonal()
	return pc.Shell{ApplyFunc: func(dst, x []float64) error {
		for i, v := range x {
			dst[i] = v / diagonal[i]
		}
		return nil
	}}
}

// uniform is factor times the identity, of any size.
func uniform(factor float64) pc.Shell {
	return pc.Shell{ApplyFunc: func(dst, x []float64) error {
		for i, v := range x {
			dst[i] = factor * v
		}
		return nil
	}}
}

// build returns a solver with the preconditioner m and more options.
func (s solverSuite) build(m pc.Shell, more string, with ...precon.Hook) (*precon.Solver, error) {
	m.ApplyTransposeFunc = m.ApplyFunc // the suite's preconditioners are diagonal
	opts := strings.Join([]string{s.opts, "-pc_type shell", stopping, string(s.mode), more}, " ")
	return s.registry.New(opts, append(with, precon.WithShell(m))...)
}

func (s solverSuite) ready(a la.Operator, m pc.Shell, more string, with ...precon.Hook) (*precon.Solver, error) {
	solver, err := s.build(m, more, with...)
	if err != nil {
		return nil, err
	}
	return solver, solver.Setup(context.Background(), a)
}

// solveOnce solves with a new solver.
func (s solverSuite) solveOnce(a la.Operator, m pc.Shell, b []float64, more string, with ...precon.Hook) outcome {
	solver, err := s.ready(a, m, more, with...)
	if err != nil {
		return outcome{err: err}
	}
	return solve(solver, a, b)
}

// solved checks that o converged in the norm of the mode, where m is its preconditioner.
func (s solverSuite) solved(o outcome, m pc.Shell) error {
	if o.err == nil && s.mode == leftPreconditioned && s.caps.NaturalNorm {
		const tolerance = 1.01e-8
		if got := s.preconditionedNorm(m, residual(o.a, o.x, o.b)); got > tolerance*s.preconditionedNorm(m, o.b) {
			return fmt.Errorf("the solve converged with √(r·Mr) at %.3g", got)
		}
		return nil
	}
	if o.err == nil && s.mode == leftPreconditioned {
		a := o.a
		o.a = la.Func(len(o.b), func(dst, x []float64) { copy(dst, preconditioned(m, product(a, x))) })
		o.b = preconditioned(m, o.b)
	}
	return o.converged()
}

func (s solverSuite) preconditionedNorm(m pc.Shell, r []float64) float64 {
	z := preconditioned(m, r)
	if size := norm(r); s.caps.NaturalNorm && size > 0 {
		return math.Sqrt(math.Abs(floats.Dot(scaled(1/size, r), z))) * math.Sqrt(size)
	}
	return norm(z)
}

func preconditioned(m pc.Shell, x []float64) []float64 {
	dst := make([]float64, len(x))
	_ = m.ApplyFunc(dst, x) // the suite's own preconditioners do not fail
	return dst
}
