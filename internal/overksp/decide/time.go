package decide

// The time that each step should take, by the model and by what the attempts have shown.

import (
	"math"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/overksp/cost"
)

// time returns what the solves of one set-up should take with step i from now on.
func (s *Situation) time(i int) float64 {
	step, r := s.Steps[i], &s.Records[i]
	if step.Method.Family == cost.Unknown && r.State == Running {
		return r.RemainingWork * s.Model.Product(s.Matrix)
	}
	e := s.estimate(i)
	if family := step.Method.Family; s.looksLikeEddyCurrents() && family != cost.Jacobi && family != cost.Multigrid {
		e.Setup, e.Iteration = s.Model.ForEddyCurrents*e.Setup, s.Model.ForEddyCurrents*e.Iteration
	}
	if i == s.Current && s.IsSetUp {
		e.Setup = 0
	}
	switch {
	case r.State == Running:
		return e.Iteration * r.Remaining
	case r.State == Abandoned:
		// Its outlook was a lower bound, and it would start its recurrence anew.
		return e.Setup + stalledFactor*e.Solve()
	case s.ChecksAccuracy(step) && e.Setup > 0:
		return e.Setup + (s.Solves+1)*e.Solve()
	}
	return e.Setup + s.Solves*e.Solve()
}

func (s *Situation) looksLikeEddyCurrents() bool {
	return s.Matrix.Complex && s.Structure()&auto.Elliptic != 0 && s.Matrix.Rows.HighSum <= roundedSum
}

func (s *Situation) estimate(i int) cost.Estimate {
	if s.Steps[i].Predicts {
		return s.estimateDirect(i)
	}
	e := s.Model.Estimate(s.Matrix, s.Steps[i].Method)
	if measured := s.Records[i].Iterations; measured > 0 {
		e.Iterations = measured
		return e
	}
	doubt := s.Model.Doubt(s.Matrix)
	e.Setup, e.Iterations = doubt*e.Setup, doubt*s.hardness(s.Steps[i].Method.Family)*e.Iterations
	return e
}

// hardness is the factor by which other steps have been slower than predicted, as far as that bears on a family.
// Multigrid copes with what slows a single level, unless the row sums show that the slow modes are not constants.
func (s *Situation) hardness(f cost.Family) float64 {
	const decays = 0.02
	factor := 1.0
	for i, r := range s.Records {
		other := s.Steps[i].Method
		if other.Family == cost.Unknown || other.Family.IsDirect() || r.Iterations == 0 || math.IsInf(r.Iterations, 1) {
			continue
		}
		excess := r.Iterations / s.Model.Estimate(s.Matrix, other).Iterations
		switch {
		case other.Family.HasCoarseLevels() == f.HasCoarseLevels(), math.Abs(s.Matrix.Rows.HighSum) > decays:
			factor = max(factor, excess)
		case other.Family.HasCoarseLevels() && other.UsesCG:
			// That shows small eigenvalues, for some of which the prediction for one level allows. Without
			// symmetry, multigrid can fail for reasons of its own.
			factor = max(factor, math.Sqrt(excess))
		}
	}
	return factor
}

// estimateDirect corrects the model's guess by the price of this factorisation, or else by that of another built-in one.
func (s *Situation) estimateDirect(i int) cost.Estimate {
	r, e := &s.Records[i], s.guess(i)
	if priced := s.pricedFor(i); priced != None {
		correction := s.Records[priced].Price / s.guess(priced).Setup
		e.Setup, e.Iteration = correction*e.Setup, min(correction, math.Sqrt(correction))*e.Iteration
	}
	switch {
	case r.Refused || math.IsInf(r.Iterations, 1):
		e.Setup = math.Inf(1)
	case r.isExact():
		e.Setup *= 1 - s.Model.OrderingShare
	default:
		e.Setup *= 1 - s.Model.OrderingShare*(1-1/s.Setups)
	}
	if s.Matrix.IsMeshLike() {
		e.Setup *= s.Model.ForMemory
	}
	if s.Known&auto.Approximated != 0 {
		e.Iterations = max(r.Iterations, s.Model.MultigridIterations)
	}
	return e
}

// guess takes a plugin's direct solver for an LU factorisation.
func (s *Situation) guess(i int) cost.Estimate {
	method := s.Steps[i].Method
	if method.Family == cost.Unknown {
		method.Family = cost.LU
	}
	return s.Model.Estimate(s.Matrix, method)
}

func (r *Record) isExact() bool { return r.Asked > 0 && r.Price <= r.Asked && !math.IsInf(r.Price, 1) }

// pricedFor returns the step whose price speaks for step i, or None. That of factors which do not fit speaks for no others.
func (s *Situation) pricedFor(i int) int {
	if s.Records[i].Asked > 0 {
		return i
	}
	for other, r := range s.Records {
		doesNotFit := math.IsInf(r.Price, 1) && math.IsInf(r.Asked, 1)
		if r.Asked > 0 && !r.Refused && !doesNotFit && s.Steps[i].Method.Family.IsDirect() && s.Steps[other].Method.Family.IsDirect() {
			return other
		}
	}
	return None
}
