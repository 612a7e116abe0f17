package frontal

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc/internal/dense"
)

// lowerTriangle is the assembly of a symmetric front, which is stored from the diagonal down.
type lowerTriangle[V simd.Value] struct{}

func (lowerTriangle[V]) assembleMatrix(w *worker[V], planned *node) {
	number, place, colScale := w.number, w.place, w.ColScale
	for j, v := range w.order[planned.first:planned.end] {
		own := planned.first + int32(j)
		if own%sparse.Batch == 0 {
			w.Matrix.Prefetch(w.order[own:])
		}
		column, rowScale := w.front.Lower.Col(j), w.RowScale[v]
		idx, val := w.Matrix.Row(int(v))
		for e, u := range idx {
			// The structure may have no place for a stored zero.
			if i := number[u]; i >= own && val[e] != 0 {
				column[place[i]] = V(val[e] * rowScale * colScale[u])
			}
		}
		if w.signs != nil {
			w.signs[own] = int8(sparse.One(column[j] > 0) - sparse.One(column[j] < 0))
		}
	}
}

func (lowerTriangle[V]) assembleDelayed(front *dense.Front[V], first int, child dense.Front[V], places []int32) {
	end := child.Lower.Cols
	for j := child.Pivots; j < end; j++ {
		to, from := first+j-child.Pivots, child.Lower.Col(j)
		column := front.Lower.Col(to)
		copy(column[to:], from[j:end])
		for k, v := range from[end:] {
			// The front's own columns come before the delayed ones, so their entries are mirrored.
			if place := int(places[k]); place < first {
				front.Lower.Col(place)[to] = v
			} else {
				column[place] = v
			}
		}
	}
}

func (lowerTriangle[V]) addToCandidates(front *dense.Front[V], c *contribution[V], lo, hi int) {
	for j := lo; j < min(hi, c.split); j++ {
		simd.AddAt(front.Lower.Col(int(c.places[j])), 0, c.places[j:], c.ColFrom(j, j))
	}
}

// setUnitColumn makes column j of L that of the identity. In a singular matrix, a column vanishes with its pivot.
func setUnitColumn[V simd.Value](front *dense.Front[V], j int) {
	column := front.Lower.Col(j)[j:]
	clear(column)
	column[0] = 1
}
