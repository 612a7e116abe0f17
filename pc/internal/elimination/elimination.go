// Package elimination is what the two methods of complete factorisation, frontal and simplicial, have in common.
package elimination

import (
	"errors"
	"fmt"
	"iter"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// Kind is a factorisation.
type Kind int

// The kinds.
const (
	LU Kind = iota
	Cholesky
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
	// Cholesky needs no transpose.
	Matrix, Transposed *sparse.Rows
	// Threshold is the least size of LU's pivots, relative to the largest entries in their columns.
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

// Pivot is one of the factors' pivots.
type Pivot struct {
	// Column is that of the matrix, and Size the pivot's magnitude.
	Column int
	Size   float64
	// Replace sets a pivot that has vanished to 1. If the matrix is singular, solves then
	// give the solution, where there is one, whose unknown in that column is zero.
	Replace func()
}

// Factors are those of one matrix.
type Factors interface {
	// Solve overwrites a right-hand side with the solution. It is safe for concurrent use.
	Solve(form pc.Form, v []float64)
	// Pivots yields those up to the given size, in the order of elimination.
	Pivots(upTo float64) iter.Seq[Pivot]
	Outcome() Outcome
}
