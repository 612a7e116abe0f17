package dense

import (
	"math"

	"github.com/precon-go/precon/internal/simd"
)

// Cholesky is the recursive algorithm of Gustavson (1997) for A = L·Lᵀ. It overwrites the leading columns of
// a symmetric matrix, which a holds from the diagonal down, with those of L.
//
// A pivot between −negligible and zero is taken for that of a singular matrix, if its column vanishes too.
// At any other that is not positive, Cholesky stops and returns the column.
func (w *Workspace[V]) Cholesky(a Matrix[V], negligible float64) (column int, ok bool) {
	return w.choleskyColumns(&a, 0, a.Cols, negligible)
}

func (w *Workspace[V]) choleskyColumns(a *Matrix[V], lo, hi int, negligible float64) (column int, ok bool) {
	if hi-lo <= lanes {
		return choleskyStrip(a, lo, hi, negligible)
	}
	mid := lo + half(hi-lo)
	if column, ok := w.choleskyColumns(a, lo, mid, negligible); !ok {
		return column, false
	}
	rest := Target[V]{a.Part(mid, mid, a.Rows-mid, hi-mid), Lower}
	// A₂₂ ← A₂₂ − L₂₁·L₂₁ᵀ
	w.Subtract(rest, a.Part(mid, lo, rest.Rows, mid-lo), a.Part(mid, lo, rest.Cols, mid-lo), false)
	return w.choleskyColumns(a, mid, hi, negligible)
}

// choleskyStrip is the left-looking algorithm.
func choleskyStrip[V simd.Value](a *Matrix[V], lo, hi int, negligible float64) (failed int, ok bool) {
	for j := lo; j < hi; j++ {
		column, row := a.Col(j)[j:], a.Data[lo*a.Step+j:]
		// lⱼⱼ² = aⱼⱼ − Σₖ lⱼₖ²
		pivot := column[0]
		for k := range j - lo {
			pivot -= row[k*a.Step] * row[k*a.Step]
		}
		if pivot > 0 {
			column[0] = V(math.Sqrt(float64(pivot)))
			// lᵢⱼ = (aᵢⱼ − Σₖ lᵢₖ·lⱼₖ) / lⱼⱼ
			simd.SubtractColumns(column[1:], row[1:], a.Step, row, a.Step, j-lo, 1/column[0])
			continue
		}
		simd.SubtractColumns(column[1:], row[1:], a.Step, row, a.Step, j-lo, 1)
		if !(float64(pivot) >= -negligible) || float64(simd.Largest(column[1:])) > math.Sqrt(negligible) {
			return j, false
		}
		clear(column)
		column[0] = V(math.Sqrt(float64(zeroPivot[V]())))
	}
	return 0, true
}
