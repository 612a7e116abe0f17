// Package elimination is what the two methods of complete factorisation, frontal and simplicial, have in common.
package elimination

import (
	"errors"
	"fmt"
	"iter"
	"math"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// ZeroPivot stands in for the pivot of a column of zeros.
const ZeroPivot = 0x1p-200

// ErrTooMuchFill reports that pivoting would make the factors larger than allowed.
var ErrTooMuchFill = errors.New("pivoting adds too much fill")

// IndefiniteError reports the first pivot of Cholesky that is not positive.
type IndefiniteError struct{ Row int }

func (e *IndefiniteError) Error() string {
	return fmt.Sprintf("the pivot in row %d is not positive", e.Row)
}

// Input is a matrix whose entries are at most about 1, and how to factorise it.
type Input struct {
	// A symmetric factorisation needs no transpose.
	Matrix, Transposed *sparse.Rows
	// RowScale and ColScale are for a symmetric factorisation, which scales the entries as it reads them.
	RowScale, ColScale []float64
	// KeepSigns lets LDLᵀ take any pivot that has the sign of the matrix's diagonal entry. All do if it is quasi-definite.
	KeepSigns bool
	// Threshold is the least size of a pivot, relative to the largest entry in its column.
	Threshold float64
	// Negligible is the size up to which a pivot may be nothing but rounding. LU leaves such a
	// column to the end, unless its row is as small. Cholesky takes a negative one for zero if its column vanishes too.
	Negligible float64
	// SpareBytes limits what pivoting may add to the factors.
	SpareBytes int64
	Threads    int
	Progress   func(done, total int)
}

// Size is that of a factorisation.
type Size struct {
	// Entries counts those of L, and for LU those of U above the diagonal too.
	Entries    int
	Operations float64
}

// Outcome is what a factorisation turned out to need.
type Outcome struct {
	Size
	// Delayed counts each time that a column was put off, and Perturbed the pivots that were enlarged.
	Delayed, Perturbed int
}

// Pivot is one of the factors' pivots. A 2×2 pivot counts as two, whose values are its eigenvalues.
type Pivot struct {
	// Row and Column are those of the matrix.
	Row, Column int32
	// Front and Step say where the factors have it.
	Front, Step int32
	Value       float64
}

// Factors are those of one matrix.
type Factors interface {
	// Solve overwrites right-hand sides, which v has one after another, with the solutions. It is safe for concurrent use.
	Solve(form pc.Form, v []float64)
	// Pivots yields all, in the order of elimination.
	Pivots() iter.Seq[Pivot]
	// Replace sets a pivot that has vanished to 1. If the matrix is singular, solves then
	// give the solution, where there is one, whose unknown in that column is zero.
	Replace(p Pivot)
	Outcome() Outcome
}

// ScaleFor returns the power of two that brings a size into [1/2, 1), as far as the range allows.
func ScaleFor(size float64) float64 {
	exponent := int(math.Float64bits(size) >> 52 & 0x7ff)
	return math.Float64frombits(uint64(max(1, 2045-exponent)) << 52)
}
