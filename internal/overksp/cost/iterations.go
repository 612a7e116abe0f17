package cost

// How many iterations each family takes.

import (
	"math"

	"github.com/precon-go/precon/internal/overksp/facts"
)

// positive is bounded, since a large value says only that the diagonal is not the right scale.
func positive(a *facts.Matrix) float64 { return min(a.Rows.Positive, 3) }

// decay is the row sum that a mass term or a reaction gives.
func decay(rows facts.Rows) float64 { return min(max(rows.LowSum, 0), 1) }

// side returns the number of nodes along a side of the mesh. A network counts as three-dimensional.
func side(a *facts.Matrix) float64 {
	nodes := float64(a.Unknowns - a.SecondField)
	if a.Vector {
		nodes /= float64(a.NodeSize)
	}
	return math.Pow(max(nodes, 1), 1/min(max(a.Dimension, 1), 3))
}

// forWaves grows with the square of the number of wavelengths along a side.
func (m *Model) forWaves(a *facts.Matrix) float64 {
	return min(1+m.PerWave*max(0, -a.Rows.HighSum)*side(a)*side(a), m.MostForWaves)
}

// forLocking is large if entries of both signs far outweigh the diagonal, as in a nearly incompressible solid.
func (m *Model) forLocking(a *facts.Matrix) float64 {
	return math.Exp(m.PerPositiveSquared * positive(a) * positive(a))
}

// withJacobi returns the iterations. They grow as 1/√λ with the least eigenvalue λ, to which the mesh and the row sums both add.
func (m *Model) withJacobi(a *facts.Matrix) float64 {
	acrossMesh := m.PerSide * side(a) * (1 + m.PerDecade*min(a.Rows.Contrast, 8)) * m.forLocking(a)
	if a.Vector && !a.Complex {
		acrossMesh *= m.ForVectors
	}
	iterations := (1 + m.PerRootOfPositive*math.Sqrt(positive(a))) / math.Hypot(1/acrossMesh, math.Sqrt(decay(a.Rows))/m.PerDecay)
	return iterations * factorIf(hasWind(a), m.ForWind) * m.forWaves(a)
}

func (m *Model) withILU(a *facts.Matrix) float64 {
	iterations := m.ILUShare * m.withJacobi(a)
	if followsWind(a) {
		iterations *= max(a.Rows.Balance, oneSided/8)
	}
	// Its pivots are poor where there is a second field.
	return 1 + iterations*factorIf(a.SecondField > 0, m.ForSecondField)
}

// withDownwindILU gains the more, the stronger the wind is beside diffusion.
func (m *Model) withDownwindILU(a *facts.Matrix) float64 {
	if followsWind(a) {
		return m.withILU(a)
	}
	return 1 + (m.withILU(a)-1)*math.Pow(m.DownwindShare, math.Pow(min(a.Rows.Skew, 1), 3))
}

// oneSided is the balance below which a wind follows the numbering. ILU(0) is then nearly exact.
const oneSided = 0.25

func followsWind(a *facts.Matrix) bool {
	return hasWind(a) && a.Rows.Balance < oneSided && a.Ranks <= 1
}

func (m *Model) withMultigrid(a *facts.Matrix) float64 {
	p := positive(a)
	wind := min(a.Rows.Skew, 1)
	return m.MultigridIterations * math.Sqrt(1+m.PerPositive*p) * math.Exp(m.PositiveWithWind*p*wind*wind) * m.forLocking(a) * m.forWaves(a)
}

// withSplit compares the Schur complement S with what preconditions it, on the smoothest and the roughest mode. On a mode
// with the eigenvalue ξ of the Laplacian, the first field adds ξ/(ξ + w·√ξ + s) to S, where w is its wind and s its row sum.
// It adds ξ/(1 + s) to the approximation of S.
func (m *Model) withSplit(a *facts.Matrix, f Family) float64 {
	smoothest, s := 10/(side(a)*side(a)), decay(a.Rows)
	own := func(xi float64) float64 { return m.OwnBlock * a.SecondWeight * (xi + decay(a.SecondRows)) }
	complement := func(xi float64) float64 { return xi/(xi+a.Rows.Skew*math.Sqrt(xi)+s) + own(xi) }
	misfit := func(xi float64) float64 { return complement(xi) / (xi/(1+s) + own(xi)) }
	iterations := m.ForSplit * m.withMultigrid(a)
	switch f {
	case Augmented:
		iterations = m.ForAugmented * m.withMultigrid(a)
	case SplitMultigridJacobi:
		iterations *= math.Pow(max(1, complement(1)/complement(smoothest)), m.DiagonalExponent)
	case SplitMultigridMultigrid:
		iterations *= math.Pow(max(1, misfit(smoothest)/misfit(1)), m.MisfitExponent) * math.Exp(a.Rows.Skew)
	default:
		iterations = m.MultigridIterations + m.ForSplitWithILU*m.ILUShare*m.withJacobi(a)
	}
	// In a circuit or a linear program, the zeros on the diagonal make no field. Constraints may leave the first block singular.
	return iterations * factorIf(!a.IsMeshLike() || a.HasConstraints() && f != Augmented, m.ForWrongSplit)
}
