// Package simplicial factorises a column at a time, in compressed sparse form. That
// is faster than dense blocks where the factors stay as sparse as those of a circuit.
package simplicial

import (
	"iter"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// factors is what L·D·Lᵀ and L·U have in common. The diagonal of L is ones.
type factors struct {
	// lower has the columns of L, without the diagonal.
	lower  sparse.Rows
	pivots []float64
	// Step k has the matrix's row rows[k] and column cols[k].
	rows, cols []int32
	outcome    elimination.Outcome
	scratch    pc.Scratch
}

func (f *factors) Outcome() elimination.Outcome { return f.outcome }

func (f *factors) Pivots() iter.Seq[elimination.Pivot] {
	return func(yield func(elimination.Pivot) bool) {
		for k, pivot := range f.pivots {
			if !yield(elimination.Pivot{Row: f.rows[k], Column: f.cols[k], Step: int32(k), Value: pivot}) {
				return
			}
		}
	}
}

// solveEach calls substitute on each right-hand side in the order of elimination. Factors this
// sparse are no larger than a few vectors, so that sharing a pass over them would gain nothing.
func (f *factors) solveEach(form pc.Form, all []float64, substitute func(x []float64)) {
	borrowed := f.scratch.Borrow(len(f.pivots))
	defer f.scratch.Return(borrowed)
	x, equations, unknowns := *borrowed, f.rows, f.cols
	if form == pc.Transposed {
		equations, unknowns = unknowns, equations
	}
	for v := range slices.Chunk(all, max(1, len(x))) {
		for k, i := range equations {
			x[k] = v[i]
		}
		substitute(x)
		for k, j := range unknowns {
			v[j] = x[k]
		}
	}
}

func (f *factors) solveLowerTransposed(x []float64) {
	for k := len(x) - 1; k >= 0; k-- {
		x[k] = remainder(x, &f.lower, k)
	}
}

// subtractColumn takes x[k] times column k of a triangle from x.
func subtractColumn(x []float64, t *sparse.Rows, k int) {
	factor, val := x[k], t.Val[t.Ptr[k]:t.Ptr[k+1]]
	for e, i := range t.Idx[t.Ptr[k]:t.Ptr[k+1]] {
		x[i] -= val[e] * factor
	}
}

// remainder returns x[k] less the product of x with column k of a triangle.
func remainder(x []float64, t *sparse.Rows, k int) float64 {
	sum, val := x[k], t.Val[t.Ptr[k]:t.Ptr[k+1]]
	for e, i := range t.Idx[t.Ptr[k]:t.Ptr[k+1]] {
		sum -= val[e] * x[i]
	}
	return sum
}
