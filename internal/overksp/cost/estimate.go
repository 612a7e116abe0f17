package cost

import (
	"math"

	"github.com/precon-go/precon/internal/overksp/facts"
)

// Estimate is what a method should take to reduce the residual by 1e-8. Times are in nanoseconds.
type Estimate struct {
	Setup, Iteration, Iterations float64
}

// Solve returns the time of one solve.
func (e Estimate) Solve() float64 { return e.Iteration * e.Iterations }

// Product returns the time of one product with a.
func (m *Model) Product(a *facts.Matrix) float64 {
	return m.Entry*factorIf(a.Vector, m.ForBlocks)*float64(a.Nonzeros()) + m.Row*float64(a.Unknowns) + 1
}

// Estimate is for any family but Unknown.
func (m *Model) Estimate(a *facts.Matrix, method Method) Estimate {
	if method.Family.IsDirect() {
		return m.direct(a, method)
	}
	var setup, iteration, iterations float64
	switch method.Family {
	case Jacobi:
		setup, iteration, iterations = m.JacobiSetup, m.JacobiIteration, m.withJacobi(a)
		if !method.UsesCG {
			// ILU(0) follows a wind and couples the unknowns of a node. Jacobi does neither.
			iterations *= 1 + a.Rows.Skew*(1+positive(a))
		}
	case ILU:
		setup, iteration, iterations = m.ILUSetup, m.ILUIteration, m.withILU(a)
	case DownwindILU:
		setup, iteration, iterations = m.DownwindSetup, m.ILUIteration, m.withDownwindILU(a)
	case StrongerILU:
		setup, iteration, iterations = m.StrongerILUSetup, m.DenserIteration, m.StrongerILUShare*m.withILU(a)
	case ApproximateInverse:
		setup, iteration, iterations = m.InverseSetup, m.DenserIteration, m.withILU(a)
	case Multigrid:
		setup, iteration, iterations = m.MultigridSetup, m.MultigridIteration, m.withMultigrid(a)*factorIf(!method.UsesCG, m.ForTwoCycles)
	default:
		share := factorIf(method.Family == SplitILUMultigrid, m.SplitShareWithILU)
		setup, iteration, iterations = share*m.SplitSetup, share*m.SplitIteration, m.withSplit(a, method.Family)
	}
	if !method.UsesCG {
		iteration *= 2
	}
	if method.Family <= Multigrid && !a.Complex {
		iterations *= factorIf(a.Diagonal.Zero > 0, m.ForZeroDiagonal)
	}
	if method.Family == Multigrid {
		setup *= factorIf(hasWind(a), math.Pow(m.SetupWithWind, solidity(a))) * factorIf(a.IsNetwork(), m.SetupInNetwork)
	} else if method.Family < Multigrid && a.Scattered {
		setup, iteration = setup*m.ForScattered, iteration*m.ForScattered
	}
	return Estimate{Setup: setup * m.Product(a), Iteration: iteration * m.Product(a), Iterations: iterations}
}

func factorIf(holds bool, factor float64) float64 {
	if holds {
		return factor
	}
	return 1
}

func hasWind(a *facts.Matrix) bool { return a.Rows.Skew > 0.01 }

// Doubt is the factor by which an iteration's time is raised for a comparison with a factorisation, whose time is
// certain. Plates and thin shells defeat all iterations, and their rows look like those of harmless high-order elements.
// Nothing is known of a matrix that is too small to show a mesh.
func (m *Model) Doubt(a *facts.Matrix) float64 {
	if !a.IsMeshLike() && !a.IsNetwork() {
		return m.DoubtIfSmall
	}
	return 1 + m.DoubtIfThin*min(a.Rows.Positive, 1)*(1-solidity(a))
}
