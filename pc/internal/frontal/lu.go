package frontal

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
)

// LU is the kernel for P·A·Q = L·U, after Duff and Reid (1984). A front is factorised as
//
//	F₁₁ = L₁₁·U₁₁,   L₂₁ = F₂₁·U₁₁⁻¹,   U₁₂ = L₁₁⁻¹·F₁₂,
//
// with threshold partial pivoting, and its update is F₂₂ − L₂₁·U₁₂.
type LU[V simd.Value] struct{}

func (LU[V]) assembleMatrix(w *worker[V], planned *node) {
	front := &w.front
	for j, v := range w.order[planned.first:planned.end] {
		if own := int(planned.first) + j; own%sparse.Batch == 0 {
			w.Transposed.Prefetch(w.order[own:])
			w.Matrix.Prefetch(w.order[own:])
		}
		column := front.Lower.Col(j)
		idx, val := w.Transposed.Row(int(v))
		for e, u := range idx {
			if i := w.number[u]; i >= planned.first && val[e] != 0 {
				column[w.place[i]] = V(val[e])
			}
		}
		row := front.Upper.Col(j)
		idx, val = w.Matrix.Row(int(v))
		for e, u := range idx {
			if i := w.number[u]; i >= planned.end && val[e] != 0 {
				row[int(w.place[i])-front.Lower.Cols] = V(val[e])
			}
		}
	}
}

func (LU[V]) assembleDelayed(front *dense.Front[V], first int, child dense.Front[V], places []int32) {
	candidates, end := int32(front.Lower.Cols), child.Lower.Cols
	for j := child.Pivots; j < end; j++ {
		to := first + j - child.Pivots
		copy(front.Lower.Col(to)[first:], child.Lower.Col(j)[child.Pivots:end])
		simd.AddAt(front.Lower.Col(to), 0, places, child.Lower.Col(j)[end:])
		for c, v := range child.Upper.Col(j) {
			if places[c] < candidates {
				front.Lower.Col(int(places[c]))[to] = v
			} else {
				front.Upper.Col(to)[places[c]-candidates] = v
			}
		}
	}
}

func (LU[V]) addToCandidates(front *dense.Front[V], c *contribution[V], lo, hi int) {
	for j := lo; j < min(hi, c.split); j++ {
		simd.AddAt(front.Lower.Col(int(c.places[j])), 0, c.places, c.ColFrom(0, j))
	}
	// Upper is transposed. Taking a few columns at a time uses whole cache lines of both.
	const width = 16
	for lo = max(lo, c.split); lo < hi; lo += width {
		places := c.places[lo:min(hi, lo+width)]
		for i, row := range c.places[:c.split] {
			into, at := front.Upper.Col(int(row)), i+lo*c.Step
			for _, place := range places {
				into[int(place)-front.Lower.Cols] += c.Data[at]
				at += c.Step
			}
		}
	}
}

func (LU[V]) eliminate(w *worker[V], force bool) bool {
	rule := dense.Pivoting{Threshold: w.Threshold, Negligible: w.Negligible}
	if w.Threshold > 0 {
		w.dense.LU(&w.front, rule)
	}
	if force {
		w.dense.LU(&w.front, dense.Pivoting{Force: true})
	} else {
		w.front.EliminateVanished(rule)
	}
	return true
}

func (LU[V]) startUpdate(w *dense.Workspace[V], front *dense.Front[V], update dense.Target[V]) {
	w.Subtract(update, borderOfL(front), front.Upper.Part(0, 0, update.Cols, front.Pivots), true)
}

func (LU[V]) forward(s *dense.Substituter[V], front *dense.Front[V], form pc.Form, v []V) {
	lower, pivots, candidates := &front.Lower, front.Pivots, front.Lower.Cols
	if form == pc.Plain {
		s.SolveLower(v, lower, 0, pivots, dense.Unit)
		return
	}
	s.SolveUpperTransposed(v, lower, 0, pivots)
	s.SubtractTransposed(v[pivots:candidates], lower, 0, pivots, v[:pivots])
	s.SubtractProduct(v[candidates:], &front.Upper, 0, 0, v[:pivots])
}

func (LU[V]) backward(s *dense.Substituter[V], front *dense.Front[V], form pc.Form, v []V) {
	lower, pivots, candidates := &front.Lower, front.Pivots, front.Lower.Cols
	if form == pc.Transposed {
		s.SolveLowerTransposed(v, lower, 0, pivots, dense.Unit)
		return
	}
	s.SubtractTransposed(v[:pivots], &front.Upper, 0, 0, v[candidates:])
	s.SubtractProduct(v[:pivots], lower, 0, pivots, v[pivots:candidates])
	s.SolveUpper(v, lower, 0, pivots)
}

func (LU[V]) pivot(front *dense.Front[V], j int) float64 { return float64(front.Lower.Col(j)[j]) }

// replacePivot keeps the rest of L's column, which is part of the factorisation whatever the pivot.
func (LU[V]) replacePivot(front *dense.Front[V], j int) { front.Lower.Col(j)[j] = 1 }
