package la

import (
	"fmt"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
)

// Triplets collects entries in any order. It is not safe for concurrent use.
type Triplets struct {
	rows, cols int
	i, j       []int32
	v          []float64
	err        error
}

// NewTriplets returns an empty collection for a rows×cols matrix.
func NewTriplets(rows, cols int) *Triplets {
	return &Triplets{rows: rows, cols: cols, err: checkDims(rows, cols)}
}

// Grow reserves room for n more entries.
func (t *Triplets) Grow(n int) {
	t.i, t.j, t.v = mem.Grow(t.i, n), mem.Grow(t.j, n), mem.Grow(t.v, n)
}

// Add adds v to the entry in the zero-based row i and column j. An index
// outside the matrix is reported by [Triplets.CSR].
func (t *Triplets) Add(i, j int, v float64) {
	if t.err != nil {
		return
	}
	if i < 0 || i >= t.rows || j < 0 || j >= t.cols {
		t.err = fmt.Errorf("%w: entry (%d, %d) is outside a %d×%d matrix", ErrIndex, i, j, t.rows, t.cols)
		return
	}
	t.i, t.j, t.v = append(t.i, int32(i)), append(t.j, int32(j)), append(t.v, v)
}

// CSR assembles the matrix. Duplicates are summed in the order they were
// added, and zeros stay stored. The collection is left as it was.
func (t *Triplets) CSR() (*CSR, error) {
	if t.err != nil {
		return nil, t.err
	}
	r := sparse.Rows{Ptr: mem.Make[int](t.rows + 2), Idx: mem.Make[int32](len(t.v)), Val: mem.Make[float64](len(t.v))}
	for _, i := range t.i {
		r.Ptr[int(i)+2]++
	}
	for i := range t.rows {
		r.Ptr[i+2] += r.Ptr[i+1]
	}
	for e, i := range t.i {
		at := r.Ptr[i+1]
		r.Ptr[i+1]++
		r.Idx[at], r.Val[at] = t.j[e], t.v[e]
	}
	r.Ptr = r.Ptr[:t.rows+1]
	r.SortAndMerge()
	return NewCSR(t.rows, t.cols, r.Ptr, r.Idx, r.Val)
}
