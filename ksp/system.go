package ksp

import (
	"context"
	"fmt"
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// System is the view that a [Recurrence] has of a solve.
//
// Its A and M may be more than the caller's. With a null space, both are followed
// by its projection. To have a method reduce ‖W·r‖ for row weights W, they become
// W·A and M·W⁻¹, unless the method needs symmetry or M stands on the left.
type System struct {
	// Space does all vector arithmetic.
	*la.Space

	problem *problem
	ctx     context.Context
	cycle   int
	between []float64
	// preconditionedNorm is that of the present solve, which need not be the settings'.
	preconditionedNorm bool

	null  *nullSpace
	sums  []float64
	terms []la.Term

	weighted                            bool
	weights, inverseWeights, unweighted []float64

	// vectors counts those allocated. The others count from the start of a solve.
	vectors, products, applications, passesBefore int

	// fault is the first failure of the operator or preconditioner here.
	fault   error
	culprit culprit
	// faulted and cancelled are the same on all processes.
	faulted, cancelled bool
	// lastIn and lastOut are the vectors of the latest application of M.
	lastIn, lastOut []float64
	message         []float64
}

func newSystem(p *problem) *System {
	s := &System{problem: p, preconditionedNorm: p.settings.Norm == NormPreconditioned}
	var reducer la.Reducer
	if p.spread != nil {
		reducer = (*flaggedReducer)(s)
	}
	s.Space = la.NewSpace(p.settings.Threads, reducer)
	s.between = s.NewVector()
	return s
}

// flaggedReducer sends word of a failure or cancellation along with every sum,
// so that all processes stop at the same step at no extra message.
type flaggedReducer System

func (s *flaggedReducer) Sum(v []float64) {
	s.message = append(append(s.message[:0], v...), 0, 0)
	flags := s.message[len(v):]
	if s.fault != nil {
		flags[0] = 1
	}
	if s.ctx.Err() != nil {
		flags[1] = 1
	}
	s.problem.spread.Sum(s.message)
	copy(v, s.message)
	s.faulted, s.cancelled = flags[0] > 0, flags[1] > 0
}

func (s *System) begin(ctx context.Context) {
	s.ctx, s.cycle = ctx, 0
	s.null, s.weighted = s.problem.null, false
	s.products, s.applications, s.passesBefore = 0, 0, s.Passes()
	s.fault, s.culprit, s.faulted, s.cancelled = nil, thePreconditioner, false, false
	s.lastIn, s.lastOut = nil, nil
}

// interrupted reports whether the solve must end early.
func (s *System) interrupted() bool {
	if s.problem.spread == nil {
		s.faulted, s.cancelled = s.fault != nil, s.ctx.Err() != nil
	}
	return s.faulted || s.cancelled
}

// NewVector allocates a zero vector of the local size. In the middle of a solve,
// the last one that there is memory for ends that solve.
func (s *System) NewVector() []float64 {
	// Asking for a few at a time leaves room for this one, and for those of the step.
	const batch = 4
	s.vectors++
	if s.ctx != nil && s.fault == nil && s.vectors%batch == 0 {
		s.fault = mem.Check("more vectors for "+s.problem.traits.Name, 2*batch*8*int64(s.problem.n))
	}
	return mem.Make[float64](s.problem.n)
}

// vectorOnDemand returns a vector that only some solves need.
func (s *System) vectorOnDemand(v *[]float64) []float64 {
	if *v == nil {
		*v = s.NewVector()
	}
	return *v
}

// Size returns the number of unknowns over all processes.
func (s *System) Size() int { return s.problem.total }

// Cycle counts the earlier cycles of this solve.
func (s *System) Cycle() int { return s.cycle }

// PreconditionedNorm reports whether convergence is judged on M·r.
func (s *System) PreconditionedNorm() bool { return s.preconditionedNorm }

// Noise fills dst with numbers in [−1, 1) that depend only on the seed and the
// global index.
func (s *System) Noise(dst []float64, seed int) {
	for i := range dst {
		h := uint64(s.problem.first+i+1)*0x9e3779b97f4a7c15 + uint64(seed)*0xd1342543de82ef95
		h = (h ^ h>>31) * 0xbf58476d1ce4e5b9
		h = (h ^ h>>29) * 0x94d049bb133111eb
		dst[i] = float64(int64(h)) * 0x1p-63
	}
}

// work returns [Progress.Work].
func (s *System) work() float64 {
	cost := s.problem.cost
	passes := float64(s.Passes()-s.passesBefore) + float64(s.applications)*cost.application
	return float64(s.products) + passes/cost.product
}

// weigh sets the row weights W = max(plain·I, scaled·D).
func (s *System) weigh(plain, scaled float64) {
	weights, inverse := s.vectorOnDemand(&s.weights), s.vectorOnDemand(&s.inverseWeights)
	s.vectorOnDemand(&s.unweighted)
	for i, d := range s.problem.entries.rowScale {
		weights[i] = max(plain, scaled*d)
		inverse[i] = 1 / weights[i]
	}
	s.weighted = true
}

// preconditionsLeft reports whether the solver applies M on the left for the method.
func (s *System) preconditionsLeft() bool {
	p := s.problem
	return p.settings.Side == pc.Left && !p.traits.OwnPreconditioning && !p.identity
}

// preconditionsRight is the same for the right side, where M may be W⁻¹ alone.
func (s *System) preconditionsRight() bool {
	return !s.problem.traits.OwnPreconditioning && !s.preconditionsLeft() && (!s.problem.identity || s.weighsRows())
}

// weighsRows reports whether the method works on W·A and M·W⁻¹.
func (s *System) weighsRows() bool {
	return s.weighted && !s.problem.traits.Symmetric && !s.preconditionsLeft()
}

// Weighted reports whether a symmetric method, whose A and M are never weighted,
// should measure its residual with [System.WeightedNorm]. If it does not, the
// solver recomputes the residual more often.
func (s *System) Weighted() bool { return s.weighted && s.problem.traits.Symmetric }

// WeightedNorm returns ‖W·r‖. Call it only if [System.Weighted] is true.
func (s *System) WeightedNorm(r []float64) float64 { return s.MultiplyNorm(s.unweighted, r, s.weights) }

// Apply sets dst = A·M·x, or M·A·x on the left side.
func (s *System) Apply(dst, x []float64) {
	switch {
	case s.problem.identity && !s.weighsRows():
		s.ApplyA(dst, x)
	case s.problem.settings.Side == pc.Left && !s.problem.identity:
		s.ApplyA(s.between, x)
		s.ApplyM(dst, s.between)
	default:
		s.ApplyM(s.between, x)
		s.ApplyA(dst, s.between)
	}
}

// ApplyA sets dst = A·x.
func (s *System) ApplyA(dst, x []float64) {
	s.multiply(dst, s.problem.fast(), x)
	s.project(dst)
	if s.weighsRows() {
		s.Multiply(dst, dst, s.weights)
	}
}

func (s *System) multiply(dst []float64, a la.Operator, x []float64) {
	s.products++
	la.Apply(dst, a, x, s.problem.settings.Threads)
	// A distributed product also spreads the NaNs of other processes.
	if s.problem.entries == nil && s.problem.spread == nil {
		s.noteNotFinite(theOperator, dst, x)
	}
}

// ApplyM sets dst = M·x. If the preconditioner fails, dst is NaN and the solver
// ends the solve after this step.
func (s *System) ApplyM(dst, x []float64) {
	if s.weighsRows() {
		s.Multiply(s.unweighted, x, s.inverseWeights)
		x = s.unweighted
	}
	s.applications++
	s.lastIn, s.lastOut = x, dst
	s.noteFailure(s.problem.m.Apply(s.ctx, dst, x), dst)
	s.project(dst)
}

// noteFailure records an error of the preconditioner and spoils its result.
func (s *System) noteFailure(err error, dst []float64) {
	if err == nil {
		return
	}
	if s.fault == nil {
		s.fault = fmt.Errorf("applying the preconditioner: %w", err)
	}
	for i := range dst {
		dst[i] = math.NaN()
	}
}

// culprit names the source of a value in a message.
type culprit string

const (
	theOperator       culprit = "the operator"
	thePreconditioner culprit = "the preconditioner"
)

// noteNotFinite records a fault if out is not finite although in was.
func (s *System) noteNotFinite(who culprit, out, in []float64) {
	i := la.FirstNotFinite(out)
	if i >= 0 && s.fault == nil && !s.faulted && la.FirstNotFinite(in) < 0 {
		s.culprit = who
		s.fault = fmt.Errorf("%w: %s returned %v at index %d", la.ErrNotFinite, who, out[i], s.problem.first+i)
	}
}
