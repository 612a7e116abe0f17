package la

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
)

// runs is a copy of a whose rows keep their order, in blocks or in quads.
type runs struct {
	a      *CSR
	stored sparse.Layout
	// height is the number of rows that are multiplied together.
	height int
}

// inBlocks stores the entries between each two nodes as a dense block, with zeros for those that
// have cancelled. It returns nil if that would not be faster, or if there is no memory for it.
func (a *CSR) inBlocks(threads int) *runs {
	if a.Stored() < sparse.LeastPacked || a.rows != a.cols {
		return nil
	}
	size := a.data.BlockSize()
	if size == 1 {
		return nil
	}
	pattern := sparse.Square(size).Pattern(&a.data, threads)
	if !mem.Spares(8 * int64(pattern.Entries())) {
		return nil
	}
	return &runs{a, new(a.data.OnBlocks(pattern, sparse.Double, threads)), size}
}

func (a *CSR) inQuads(threads int) *runs {
	return &runs{a, new(a.data.InQuads(sparse.Whole, sparse.WholeRows, sparse.Double, threads)), 1}
}

func (r *runs) Dims() (rows, cols int)                     { return r.a.Dims() }
func (r *runs) Apply(dst, x []float64)                     { r.ApplyThreads(dst, x, 0) }
func (r *runs) ApplyThreads(dst, x []float64, threads int) { multiply(r.a, r, dst, x, threads) }

// multiplyRows does the nodes that end in [lo, hi).
func (r *runs) multiplyRows(dst, x []float64, lo, hi int) {
	lo, hi = lo-lo%r.height, hi-hi%r.height
	sparse.SetProduct(dst[lo:hi], 1, r.stored, x, lo)
}
