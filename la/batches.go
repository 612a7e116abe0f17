package la

import (
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
)

// PackForMany is [Pack] for some dozens of products or more. It also copies a large square matrix
// with short, uneven rows into a layout that is faster for those. That costs about ten products.
func PackForMany(a *CSR, threads int) Threaded {
	packed := Pack(a, threads)
	if rows, ok := packed.(*CSR); ok && a.rows == a.cols {
		if stored := rows.data.Batched(sparse.Whole, par.Threads(threads)); stored != nil {
			return &batches{rows, stored}
		}
	}
	return packed
}

type batches struct {
	a      *CSR
	stored *simd.Batches
}

func (b *batches) Dims() (rows, cols int)                     { return b.a.Dims() }
func (b *batches) Apply(dst, x []float64)                     { b.ApplyThreads(dst, x, 0) }
func (b *batches) ApplyThreads(dst, x []float64, threads int) { multiply(b.a, b, dst, x, threads) }

// multiplyRows takes the same share of the batches as [lo, hi) is of the rows.
func (b *batches) multiplyRows(dst, x []float64, lo, hi int) {
	count := len(b.stored.Ptr) - 1
	b.stored.Multiply(dst, x, lo*count/b.a.rows, hi*count/b.a.rows)
}
