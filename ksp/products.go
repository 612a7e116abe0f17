package ksp

import (
	"fmt"
	"math"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// The products that a System offers a method.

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
	if s.swapped {
		s.ApplyATranspose(dst, x)
		return
	}
	if s.member == nil {
		s.multiply(dst, s.problem.layout(s.nextProduct()), x)
	} else {
		s.noteFailure(s.member.share(s.nextProduct(), dst, x), dst)
		s.countProduct(dst, x)
	}
	s.project(dst)
	if s.weighsRows() {
		s.Multiply(dst, dst, s.weights)
	}
}

func (s *System) multiply(dst []float64, a la.Operator, x []float64) {
	if fallible, ok := a.(la.Fallible); ok {
		s.tryMultiply(dst, fallible, x)
	} else {
		la.Apply(dst, a, x, s.problem.settings.Threads)
	}
	s.countProduct(dst, x)
}

func (s *System) countProduct(dst, x []float64) {
	s.products++
	// A distributed product also spreads the NaNs of other processes.
	if s.problem.entries == nil && s.problem.spread == nil {
		s.noteNotFinite(theOperator, dst, x)
	}
}

// ApplyM sets dst = M·x. If the preconditioner fails, dst is NaN and the solver
// ends the solve after this step.
func (s *System) ApplyM(dst, x []float64) {
	if s.swapped {
		s.ApplyMTranspose(dst, x)
		return
	}
	if s.weighsRows() {
		s.Multiply(s.unweighted, x, s.inverseWeights)
		x = s.unweighted
	}
	s.applications++
	s.lastIn, s.lastOut = x, dst
	if s.member == nil {
		s.noteFailure(s.problem.m.Apply(s.ctx, dst, x), dst)
	} else {
		s.noteFailure(s.member.share(withM, dst, x), dst)
	}
	s.project(dst)
}

// ApplyTranspose sets dst to the transpose of the map of [System.Apply], times x.
func (s *System) ApplyTranspose(dst, x []float64) {
	switch {
	case s.problem.identity && !s.weighsRows():
		s.ApplyATranspose(dst, x)
	case s.problem.settings.Side == pc.Left && !s.problem.identity:
		s.ApplyMTranspose(s.between, x)
		s.ApplyATranspose(dst, s.between)
	default:
		s.ApplyATranspose(s.between, x)
		s.ApplyMTranspose(dst, s.between)
	}
}

// ApplyATranspose sets dst = Aᵀ·x. It fails as ApplyM does if there is no transpose.
func (s *System) ApplyATranspose(dst, x []float64) {
	transposed, err := s.problem.transposed()
	if err != nil {
		s.noteFailure(err, dst)
		return
	}
	if s.weighsRows() {
		s.Multiply(s.unweighted, x, s.weights)
		x = s.unweighted
	}
	s.multiply(dst, transposed, s.projected(x))
}

// ApplyMTranspose sets dst = Mᵀ·x. It fails as ApplyM does.
func (s *System) ApplyMTranspose(dst, x []float64) {
	x = s.projected(x)
	s.applications++
	s.lastIn, s.lastOut = x, dst
	s.noteFailure(pc.ApplyTranspose(s.ctx, s.problem.m, dst, x), dst)
	if s.weighsRows() {
		s.Multiply(dst, dst, s.inverseWeights)
	}
}

// projected returns P·x, and leaves a method's x alone.
func (s *System) projected(x []float64) []float64 {
	if s.null == nil {
		return x
	}
	copy(s.vectorOnDemand(&s.unweighted), x)
	s.project(s.unweighted)
	return s.unweighted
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

// hasDearPreconditioner is the same on all processes.
func (s *System) hasDearPreconditioner() bool {
	cost := s.problem.cost
	return cost.application > 1.5*cost.product
}
