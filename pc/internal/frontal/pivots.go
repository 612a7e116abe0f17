package frontal

import (
	"iter"
	"math"
)

// Pivot is one of the factors' pivots.
type Pivot struct {
	// Column is that of the matrix, and Size the pivot's magnitude.
	Column int
	Size   float64
	// column is the stored one, from the pivot down.
	column []float64
}

// Pivots yields those up to the given size, in the order of elimination.
func (f *Factors) Pivots(upTo float64) iter.Seq[Pivot] {
	return func(yield func(Pivot) bool) {
		for k := range int32(len(f.fronts)) {
			front := f.front(k)
			for j := range front.Pivots {
				column, unknown := front.Lower.Col(j)[j:], f.fronts[k].first+int32(j)
				size := math.Abs(column[0])
				if f.Kind == Cholesky {
					size *= size
				} else {
					unknown = front.Cols[j]
				}
				if size <= upTo && !yield(Pivot{int(f.order[unknown]), size, column}) {
					return
				}
			}
		}
	}
}

// Replace sets a pivot that has vanished to 1. If the matrix is singular, the solves then give
// the solution, where there is one, whose unknown in that column is zero.
func (f *Factors) Replace(p Pivot) {
	if f.Kind == Cholesky {
		clear(p.column)
	}
	p.column[0] = 1
}
