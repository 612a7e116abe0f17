// Package simplicial factorises a column at a time, in compressed sparse form. That
// is faster than dense blocks where the factors stay as sparse as those of a circuit.
package simplicial

import (
	"iter"
	"math"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// factors is L·D·Lᵀ, or L·U with D on the diagonal of U. The diagonal of L is ones.
type factors struct {
	kind elimination.Kind
	// lower and upper have the columns of the triangles, without the diagonal.
	lower, upper sparse.Rows
	pivots       []float64
	// Step k has the matrix's row rows[k] and column cols[k].
	rows, cols []int32
	outcome    elimination.Outcome
	scratch    pc.Scratch
}

func (f *factors) Outcome() elimination.Outcome { return f.outcome }

func (f *factors) Pivots(upTo float64) iter.Seq[elimination.Pivot] {
	return func(yield func(elimination.Pivot) bool) {
		for k, pivot := range f.pivots {
			if math.Abs(pivot) > upTo {
				continue
			}
			replace := func() {
				f.pivots[k] = 1
				if f.kind == elimination.Cholesky {
					_, column := f.lower.Row(k)
					clear(column)
				}
			}
			if !yield(elimination.Pivot{Column: int(f.cols[k]), Size: math.Abs(pivot), Replace: replace}) {
				return
			}
		}
	}
}

func (f *factors) Solve(form pc.Form, v []float64) {
	borrowed := f.scratch.Borrow(len(v))
	defer f.scratch.Return(borrowed)
	x, equations, unknowns := *borrowed, f.rows, f.cols
	if form == pc.Transposed {
		equations, unknowns = unknowns, equations
	}
	for k, i := range equations {
		x[k] = v[i]
	}
	switch {
	case f.kind == elimination.Cholesky:
		for k, pivot := range f.pivots {
			subtractColumn(x, &f.lower, k)
			x[k] /= pivot
		}
		f.solveLowerTransposed(x)
	case form == pc.Transposed:
		for k, pivot := range f.pivots {
			x[k] = remainder(x, &f.upper, k) / pivot
		}
		f.solveLowerTransposed(x)
	default:
		for k := range x {
			subtractColumn(x, &f.lower, k)
		}
		for k := len(x) - 1; k >= 0; k-- {
			x[k] /= f.pivots[k]
			subtractColumn(x, &f.upper, k)
		}
	}
	for k, j := range unknowns {
		v[j] = x[k]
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
