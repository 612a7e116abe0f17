package frontal

import (
	"iter"
	"math"

	"github.com/precon-go/precon/pc/internal/dense"
	"github.com/precon-go/precon/pc/internal/elimination"
)

func (s *Structure) pivotSize(front *dense.Front, j int) float64 {
	diagonal := front.Lower.Data[j*front.Lower.Step+j]
	if s.kind == elimination.Cholesky {
		return diagonal * diagonal
	}
	return math.Abs(diagonal)
}

// Pivots implements [elimination.Factors].
func (f *Factors) Pivots(upTo float64) iter.Seq[elimination.Pivot] {
	return func(yield func(elimination.Pivot) bool) {
		for k := range int32(len(f.fronts)) {
			if f.parts[k].leastPivot > upTo {
				continue
			}
			front := f.front(k)
			for j := range front.Pivots {
				size, column, unknown := f.pivotSize(&front, j), front.Lower.Col(j)[j:], f.fronts[k].first+int32(j)
				if size > upTo {
					continue
				}
				if f.kind == elimination.LU {
					// The rest of L's column is part of the factorisation, whatever the pivot.
					column, unknown = column[:1], front.Cols[j]
				}
				replace := func() {
					clear(column)
					column[0] = 1
				}
				if !yield(elimination.Pivot{Column: int(f.order[unknown]), Size: size, Replace: replace}) {
					return
				}
			}
		}
	}
}
