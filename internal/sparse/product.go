package sparse

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
)

// Product is A·B, formed a row at a time by Gustavson's method.
type Product struct {
	A, B Rows
	// Cols counts the columns of B.
	Cols int
}

// Sorted returns the product with sorted rows.
func (p Product) Sorted(threads int) Rows { return p.form(threads, (*RowSum).DrainSorted) }

// Unsorted is cheaper, and good enough for a factor of another product. A row may
// repeat an index, with a zero.
func (p Product) Unsorted(threads int) Rows { return p.form(threads, (*RowSum).Drain) }

func (p Product) form(threads int, drain func(*RowSum, *Rows)) Rows {
	longest := p.B.Longest()
	return Build(p.A.Len(), threads, func() RowMaker {
		sum := NewRowSum(p.Cols)
		return func(i int, out *Rows) {
			idx, val := p.A.Row(i)
			sum.Add(&p.B, longest, idx, val)
			drain(sum, out)
		}
	})
}

// Refresh recomputes the values of a product of matrices with the same patterns.
func (p Product) Refresh(product *Rows, threads int) {
	n := product.Len()
	threads = max(1, min(threads, n/(2*rowsPerPiece)))
	dense := make([][]float64, threads)
	par.For(threads, (n+rowsPerPiece-1)/rowsPerPiece, func(worker, piece int) {
		if dense[worker] == nil {
			dense[worker] = mem.Make[float64](p.Cols)
		}
		lo := piece * rowsPerPiece
		simd.Refresh(dense[worker], (*simd.Rows)(&p.A), (*simd.Rows)(&p.B), (*simd.Rows)(product), lo, min(n, lo+rowsPerPiece))
	})
}

// SamePattern reports whether two matrices store the same entries.
func SamePattern(a, b Rows) bool { return sameIndices(a.Ptr, b.Ptr) && sameIndices(a.Idx, b.Idx) }

func sameIndices[E int | int32](a, b []E) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}
