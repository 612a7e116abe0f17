package decide

import (
	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/overksp/cost"
	"github.com/precon-go/precon/la/survey"
)

// smallSystem is the size below which an iteration's x is checked by a second solve, and no matrix counts as elliptic.
const smallSystem = 30_000

// roundedSum is how far a row's sum may be from zero through the rounding of a file.
const roundedSum = 1e-6

// Kind returns that of the operator.
func (s *Situation) Kind() auto.Kind {
	switch a := s.Matrix; {
	case a.Ranks > 0:
		return auto.Distributed
	case a.MatrixFree:
		return auto.MatrixFree
	case s.SymmetricMethod:
		return auto.SymmetricMethod
	case a.Diagonal.Zero > 0:
		return auto.ZeroDiagonal
	case a.Symmetry == survey.Symmetric && min(a.Diagonal.Positive, a.Diagonal.Negative) == 0:
		return auto.MaybeDefinite
	}
	return auto.FullDiagonal
}

// Structure returns the properties that do not depend on costs.
func (s *Situation) Structure() auto.Property {
	a, found := s.Matrix, s.Known
	add := func(p auto.Property, holds bool) {
		if holds {
			found |= p
		}
	}
	has := func(p auto.Property) bool { return found&p != 0 }
	add(auto.Complex, a.Complex)
	add(auto.TwoFields, a.SecondField > 0)
	add(auto.Constrained, a.HasConstraints())
	add(auto.Symmetric, s.SymmetricMethod || a.Symmetry == survey.Symmetric)
	add(auto.SymmetricCore, a.Symmetry == survey.Symmetric || s.eliminates())
	add(auto.Indefinite, has(auto.SymmetricCore) && a.Rows.HighSum < -roundedSum)
	add(auto.Definite, s.SymmetricMethod || has(auto.SymmetricCore) && !has(auto.Indefinite|auto.TwoFields) && a.Diagonal.Zero == 0)
	add(auto.Elliptic, !a.MatrixFree && a.Unknowns >= smallSystem && a.Diagonal.Zero == 0 && a.Rows.LowSum >= -roundedSum &&
		(has(auto.Symmetric) || a.Rows.Positive <= 1))
	return found
}

// eliminates reports whether the matrix is to be made symmetric.
func (s *Situation) eliminates() bool {
	return s.Matrix.Symmetry == survey.SymmetricAfterElimination && s.Known&auto.Approximated == 0 && !s.Matrix.Complex
}

// Simplifies reports whether a step should work on a copy of the matrix, as under -ksp_simplify.
func (s *Situation) Simplifies(step Step) bool {
	a, family := s.Matrix, step.Method.Family
	dropsZeros := 4*a.Zeros > a.Stored && !a.Complex && family != cost.Jacobi
	// The zeros within a cell of a discontinuous method are where its factors fill in.
	dropsZeros = dropsZeros && (family != cost.DownwindILU || a.NodeSize == 1)
	if family.IsDirect() {
		dropsZeros = a.IsFactorisedWithoutZeros()
	}
	return family != cost.Unknown && (s.eliminates() && family != cost.LU || dropsZeros && s.Known&auto.Approximated == 0)
}

// properties adds those that a plugin's step may ask for. best is the fastest built-in step, or None.
func (s *Situation) properties(best int) auto.Property {
	found := s.Structure()
	if best != None && s.Steps[best].Predicts {
		found |= auto.CheapToFactorise
	}
	total := func(f cost.Family) float64 {
		e := s.Model.Estimate(s.Matrix, cost.Method{Family: f, UsesCG: found&auto.Definite != 0})
		return e.Setup + e.Solve()
	}
	if found&auto.Elliptic != 0 && total(cost.Multigrid) < total(cost.ILU) {
		found |= auto.SlowOnOneLevel
	}
	return found
}

// Suits reports whether a built-in step can work on the matrix.
func (s *Situation) Suits(step Step) bool { return s.suits(step, s.Structure()) }

func (s *Situation) suits(step Step, found auto.Property) bool {
	return step.Suits&s.Kind() != 0 && step.Needs&^found == 0 && step.Unless&found == 0
}

// ChecksAccuracy reports whether a step's first x is to be checked by a second solve. A small residual says little of an
// ill-conditioned system, and a small one can be factorised if need be. One field with even coefficients on a mesh is no worse
// conditioned than its size implies.
func (s *Situation) ChecksAccuracy(step Step) bool {
	const decades, mostPositive = 1, 2
	a := s.Matrix
	isPlain := a.IsMeshLike() && a.SecondField == 0 && a.Rows.Contrast <= decades &&
		a.Rows.LowSum >= -roundedSum && a.Rows.Positive <= mostPositive
	return a.Unknowns < smallSystem && !a.MatrixFree && !isPlain && !step.Predicts && s.Known&auto.Approximated == 0
}

// HasDirectStepLeft reports whether one may take over from the current step.
func (s *Situation) HasDirectStepLeft() bool {
	return s.fastest(s.Steps[s.Current].Wanted, true) != None
}

// Resembles reports whether what was learnt in an earlier situation is likely to hold in this one.
func (s *Situation) Resembles(earlier *Situation) bool {
	ratio := float64(s.Matrix.Unknowns) / float64(earlier.Matrix.Unknowns)
	return ratio > 0.8 && ratio < 1.25 && s.Kind() == earlier.Kind() && s.Structure() == earlier.Structure()
}
