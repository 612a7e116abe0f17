package frontal

import (
	"cmp"

	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
)

// LDL is the kernel for P·A·Pᵀ = L·D·Lᵀ, after Duff and Reid (1983). L has a unit diagonal,
// and D has blocks of one or two rows. A front is factorised as
//
//	F₁₁ = L₁₁·D·L₁₁ᵀ,   L₂₁ = F₂₁·L₁₁⁻ᵀ·D⁻¹,
//
// with threshold pivoting, and its update is F₂₂ − L₂₁·D·L₂₁ᵀ.
type LDL[V simd.Value] struct{ lowerTriangle[V] }

func (LDL[V]) eliminate(w *worker[V], force bool) bool {
	// Where no column may be delayed, pivots are still chosen within the front.
	// Above the largest threshold, a matrix may have no pivot at all.
	const withinFront, largest = 0.01, 0.4
	w.dense.LDL(&w.front, dense.Pivoting{
		Threshold: min(cmp.Or(w.Threshold, withinFront), largest), Negligible: w.Negligible, Signs: w.signs, Force: force,
	})
	return true
}

func (LDL[V]) startUpdate(w *dense.Workspace[V], front *dense.Front[V], update dense.Target[V]) {
	w.SubtractLDL(update, front, front.Lower.Cols, 0, true)
}

func (LDL[V]) forward(s *dense.Substituter[V], front *dense.Front[V], _ pc.Form, v []V) {
	s.SolveLower(v, &front.Lower, 0, front.Pivots, dense.Unit)
	for k := range s.Count {
		front.SolveDiagonal(s.Vector(v, k))
	}
}

func (LDL[V]) backward(s *dense.Substituter[V], front *dense.Front[V], _ pc.Form, v []V) {
	s.SolveLowerTransposed(v, &front.Lower, 0, front.Pivots, dense.Unit)
}

func (LDL[V]) pivot(front *dense.Front[V], j int) float64 { return front.Eigenvalue(j) }

// replacePivot takes all of a 2×2 pivot, whose eigenvalues are too much alike for one to vanish alone.
func (LDL[V]) replacePivot(front *dense.Front[V], j int) {
	first, size := front.Block(j)
	front.Coupling[first] = 0
	for k := range size {
		setUnitColumn(front, first+k)
	}
}
