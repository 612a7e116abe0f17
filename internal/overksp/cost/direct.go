package cost

import (
	"math"

	"github.com/precon-go/precon/internal/overksp/facts"
)

// direct is a guess for a mesh, from the size of its separators.
func (m *Model) direct(a *facts.Matrix, method Method) Estimate {
	n, stored := float64(a.Unknowns), float64(a.Stored)
	if a.IsFactorisedWithoutZeros() {
		stored = float64(a.Nonzeros())
	}
	operations := math.Pow(m.Planar*math.Pow(stored, 1.5), 1-solidity(a)) * math.Pow(m.Solid*n*stored, solidity(a))
	entries, passes := stored+m.Sparseness*math.Sqrt(n*operations), 1.0
	ordering := (m.DirectEntry*stored + m.DirectRow*n) * factorIf(a.NodeSize > 1, m.ForNodes)
	switch method.Family {
	case LDL:
		ordering *= m.ForLDL
	case LU:
		operations, entries, ordering = 2*operations, 2*entries, m.ForLU*ordering
	default:
	}
	e := Estimate{Setup: m.Operation*operations + m.FactorEntry*entries, Iteration: m.SolveEntry * entries, Iterations: 1}
	if method.Single {
		e.Setup, passes = e.Setup/2, m.ForSingleSolve
	}
	e.Setup, e.Iteration = (e.Setup+ordering)*OnOneRank(a), passes*e.Iteration*OnOneRank(a)
	return e
}

// OnOneRank is how much dearer work becomes when one rank does it for all. The others share theirs imperfectly.
func OnOneRank(a *facts.Matrix) float64 { return max(1, float64(a.Ranks)/2) }

// solidity goes from 0 for a 2D mesh to 1 for a 3D one. A thin solid lies between.
func solidity(a *facts.Matrix) float64 {
	const planarUpTo, solidFrom = 2.25, 2.75
	return min(max((a.Dimension-planarUpTo)/(solidFrom-planarUpTo), 0), 1)
}
