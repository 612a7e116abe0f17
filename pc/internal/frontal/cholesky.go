package frontal

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// Cholesky is the kernel for P·A·Pᵀ = L·Lᵀ, which needs no pivoting. A front is factorised as
//
//	F₁₁ = L₁₁·L₁₁ᵀ,   L₂₁ = F₂₁·L₁₁⁻ᵀ,
//
// and its update is F₂₂ − L₂₁·L₂₁ᵀ.
type Cholesky[V simd.Value] struct{ lowerTriangle[V] }

func (Cholesky[V]) eliminate(w *worker[V], _ bool) bool {
	w.front.Pivots = w.front.Lower.Cols
	column, ok := w.dense.Cholesky(w.front.Lower, w.Negligible)
	if !ok {
		w.fail(w.at, &elimination.IndefiniteError{Row: int(w.order[w.front.Rows[column]])})
	}
	return ok
}

func (Cholesky[V]) startUpdate(w *dense.Workspace[V], front *dense.Front[V], update dense.Target[V]) {
	l := borderOfL(front)
	w.Subtract(update, l, l, true)
}

func (Cholesky[V]) forward(s *dense.Substituter[V], front *dense.Front[V], _ pc.Form, v []V) {
	s.SolveLower(v, &front.Lower, 0, front.Pivots, dense.Stored)
}

func (Cholesky[V]) backward(s *dense.Substituter[V], front *dense.Front[V], _ pc.Form, v []V) {
	s.SolveLowerTransposed(v, &front.Lower, 0, front.Pivots, dense.Stored)
}

func (Cholesky[V]) pivot(front *dense.Front[V], j int) float64 {
	root := float64(front.Lower.Col(j)[j])
	return root * root
}

func (Cholesky[V]) replacePivot(front *dense.Front[V], j int) { setUnitColumn(front, j) }
