package sparse

import (
	"slices"

	"github.com/precon-go/precon/internal/par"
)

// Factor is a matrix on the right of a product.
type Factor struct {
	Rows
	Cols int
}

// Chain is the product of a matrix with one or more others. It is formed a row at
// a time from the left, so no partial product is ever stored.
type Chain struct {
	left    Rows
	factors []Factor
	longest []int
}

// NewChain returns left·factors[0]·factors[1]···. It shares their arrays.
func NewChain(left Rows, factors ...Factor) *Chain {
	c := &Chain{left: left, factors: factors}
	for i := range factors {
		c.longest = append(c.longest, factors[i].Longest())
	}
	return c
}

// chainWorker computes rows of a chain.
type chainWorker struct {
	*Chain
	sum *RowSum
	idx []int32
	val []float64
}

func (c *Chain) newWorker() *chainWorker {
	cols := 0
	for _, f := range c.factors {
		cols = max(cols, f.Cols)
	}
	return &chainWorker{Chain: c, sum: NewRowSum(cols)}
}

// accumulate leaves row i in the sum.
func (w *chainWorker) accumulate(i int) {
	idx, val := w.left.Row(i)
	for f := range w.factors {
		if f > 0 {
			w.idx, w.val = w.sum.Drain(w.idx, w.val)
			idx, val = w.idx, w.val
		}
		w.sum.Add(&w.factors[f].Rows, w.longest[f], idx, val)
	}
}

// Product returns the product with sorted rows.
func (c *Chain) Product(threads int) Rows {
	return Build(c.left.Len(), threads, func() RowMaker {
		w := c.newWorker()
		return func(i int, out *Rows) {
			w.accumulate(i)
			w.sum.DrainSorted(out)
		}
	})
}

// Refresh recomputes the values of a product of matrices with the same patterns.
func (c *Chain) Refresh(product *Rows, threads int) {
	n := product.Len()
	workers := make([]*chainWorker, threads)
	par.For(min(threads, n/(2*rowsPerPiece)), (n+rowsPerPiece-1)/rowsPerPiece, func(id, piece int) {
		if workers[id] == nil {
			workers[id] = c.newWorker()
		}
		w := workers[id]
		for i := piece * rowsPerPiece; i < min(n, (piece+1)*rowsPerPiece); i++ {
			w.accumulate(i)
			w.sum.DrainAt(product.Row(i))
		}
	})
}

// SamePattern reports whether two matrices store the same entries.
func SamePattern(a, b Rows) bool { return sameIndices(a.Ptr, b.Ptr) && sameIndices(a.Idx, b.Idx) }

func sameIndices[E int | int32](a, b []E) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}
