package la

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
)

// blocks stores the entries between each two nodes as a dense block, with zeros for those that have cancelled.
type blocks struct {
	a      *CSR
	stored simd.Blocks
}

// inBlocks returns nil if they would not be faster, or if there is no memory for them.
func (a *CSR) inBlocks(threads int) *blocks {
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
	return &blocks{a, a.data.OnBlocks(pattern, sparse.Double, threads)}
}

func (b *blocks) Dims() (rows, cols int)                     { return b.a.Dims() }
func (b *blocks) Apply(dst, x []float64)                     { b.ApplyThreads(dst, x, 0) }
func (b *blocks) ApplyThreads(dst, x []float64, threads int) { multiply(b.a, b, dst, x, threads) }

// multiplyRows does the nodes that end in [lo, hi).
func (b *blocks) multiplyRows(dst, x []float64, lo, hi int) {
	lo, hi = lo-lo%b.stored.Height, hi-hi%b.stored.Height
	sparse.SetProduct(dst[lo:hi], 1, &b.stored, x, lo)
}
