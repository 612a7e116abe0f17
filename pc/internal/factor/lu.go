// Package factor computes and applies the triangular factors behind the ilu,
// icc and sor preconditioners.
package factor

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// LU is a product (I+L)·D·(I+U) that approximates a reordered matrix. Both
// triangles have a unit diagonal, so no scaling stands between one unknown of
// a substitution and the next. A nil *LU is one that has not been set up.
type LU struct {
	lower, upper sparse.Rows
	// A finished triangle may have moved to a faster layout, or shed its zeros. So many entries have left the two.
	packedLower, packedUpper sparse.Substitution
	moved                    int
	inverse                  []float64 // of D
	// The k-th row and column of the product stand for rowOrder[k] and
	// colOrder[k] of the user's matrix. Both are nil in the natural order.
	rowOrder, colOrder []int32
	// warning is a format of package setting, or empty.
	warning string
	scratch pc.Scratch
}

// FromTriangles returns the product with the given strict triangles and inverse
// of D, or an error if any has overflowed.
func FromTriangles(lower, upper sparse.Rows, inverse []float64, env pc.Env) (*LU, error) {
	f := &LU{lower: lower, upper: upper, inverse: inverse}
	for i := range inverse {
		if err := f.checkRow(i, env); err != nil {
			return nil, err
		}
	}
	return f.batch(env), nil
}

// Summary counts the stored entries and lists the warnings.
func (f *LU) Summary(prefix setting.Prefix) pc.Summary {
	if f == nil {
		return pc.Summary{}
	}
	summary := pc.Summary{NNZ: f.offDiagonal() + len(f.inverse), Serial: true}
	if f.warning != "" {
		summary.Warnings = []string{prefix.Sprintf(f.warning)}
	}
	return summary
}

func (f *LU) offDiagonal() int { return f.moved + len(f.lower.Idx) + len(f.upper.Idx) }

// batch moves each triangle to the layout in which it is solved fastest. The rows must be complete and sorted.
func (f *LU) batch(env pc.Env) *LU {
	move := func(triangle *sparse.Rows, shape sparse.Shape) sparse.Substitution {
		f.moved += len(triangle.Idx)
		if len(triangle.Idx) >= sparse.LeastPacked && triangle.HasManyZeros() && triangle.BlockSize() == 1 {
			*triangle = triangle.WithoutZeros()
		}
		packed := triangle.Packed(shape, env.ThreadCount())
		if packed != nil {
			*triangle = sparse.Rows{}
		}
		f.moved -= len(triangle.Idx)
		return packed
	}
	f.packedLower, f.packedUpper = move(&f.lower, sparse.Lower), move(&f.upper, sparse.Upper)
	return f
}

// userRow returns the user's number for row i of the factors.
func (f *LU) userRow(i int) int {
	if f.rowOrder == nil {
		return i
	}
	return int(f.rowOrder[i])
}

// Solve sets dst to the inverse of the product times x. The two may be the
// same vector. It is safe for concurrent use.
func (f *LU) Solve(dst, x []float64) error {
	if f == nil {
		return pc.ErrNotSetUp
	}
	if err := CheckLengths(len(f.inverse), dst, x); err != nil {
		return err
	}
	if f.rowOrder == nil {
		f.substitute(dst, x)
		return nil
	}
	borrowed := f.scratch.Borrow(len(x))
	y := *borrowed
	for k, i := range f.rowOrder {
		y[k] = x[i]
	}
	f.substitute(y, y)
	for k, j := range f.colOrder {
		dst[j] = y[k]
	}
	f.scratch.Return(borrowed)
	return nil
}

// SolveTransposed is Solve with the transposed product. It goes through the
// triangles by columns, which is slower.
func (f *LU) SolveTransposed(dst, x []float64) error {
	if f == nil {
		return pc.ErrNotSetUp
	}
	if err := CheckLengths(len(f.inverse), dst, x); err != nil {
		return err
	}
	borrowed := f.scratch.Borrow(len(x))
	defer f.scratch.Return(borrowed)
	y := *borrowed
	copy(y, x)
	for k, j := range f.colOrder {
		y[k] = x[j]
	}
	if f.packedUpper != nil {
		f.packedUpper.SubstituteTransposed(y)
	}
	for i := range f.upper.Len() {
		subtractRow(y, &f.upper, i)
	}
	simd.Multiply(y, y, f.inverse)
	if f.packedLower != nil {
		f.packedLower.SubstituteTransposed(y)
	}
	for i := f.lower.Len() - 1; i >= 0; i-- {
		subtractRow(y, &f.lower, i)
	}
	copy(dst, y)
	for k, i := range f.rowOrder {
		dst[i] = y[k]
	}
	return nil
}

// subtractRow takes y[i] times row i of a triangle from y.
func subtractRow(y []float64, triangle *sparse.Rows, i int) {
	idx, val := triangle.Row(i)
	for e, j := range idx {
		y[j] -= val[e] * y[i]
	}
}

// substitute solves in the factors' own order. y may be b.
func (f *LU) substitute(y, b []float64) {
	if f.packedLower != nil {
		copy(y, b)
		f.packedLower.Substitute(y)
	} else {
		simd.Forward(y, b, f.lower.Ptr, f.lower.Idx, f.lower.Val)
	}
	if f.packedUpper != nil {
		simd.Multiply(y, y, f.inverse)
		f.packedUpper.Substitute(y)
	} else {
		simd.Backward(y, f.inverse, f.upper.Ptr, f.upper.Idx, f.upper.Val)
	}
}
