package dense

import (
	"math"

	"github.com/precon-go/precon/internal/simd"
)

// Cholesky overwrites the leading columns of a symmetric matrix, which a holds from the diagonal
// down, with those of its factor L. It calls unusable with the column of a pivot that is not
// positive, and its value. That returns a positive one to go on with, or zero to stop.
func (w *Workspace) Cholesky(a Matrix, unusable func(j int, pivot float64) float64) (finished bool) {
	return w.choleskyColumns(&a, 0, a.Cols, unusable)
}

func (w *Workspace) choleskyColumns(a *Matrix, lo, hi int, unusable func(int, float64) float64) bool {
	if hi-lo > lanes {
		mid := lo + half(hi-lo)
		if !w.choleskyColumns(a, lo, mid, unusable) {
			return false
		}
		rest := Target{a.Part(mid, mid, a.Rows-mid, hi-mid), Lower}
		w.Subtract(rest, a.Part(mid, lo, rest.Rows, mid-lo), a.Part(mid, lo, rest.Cols, mid-lo), false)
		return w.choleskyColumns(a, mid, hi, unusable)
	}
	for j := lo; j < hi; j++ {
		column, row := a.Col(j)[j:], a.Data[lo*a.Step+j:]
		pivot := column[0]
		for k := range j - lo {
			pivot -= row[k*a.Step] * row[k*a.Step]
		}
		if !(pivot > 0) {
			pivot = unusable(j, pivot)
			if pivot == 0 {
				return false
			}
		}
		column[0] = math.Sqrt(pivot)
		simd.SubtractColumns(column[1:], row[1:], a.Step, row, a.Step, j-lo, 1/column[0])
	}
	return true
}
