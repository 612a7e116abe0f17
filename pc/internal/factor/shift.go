package factor

import (
	"math"

	shift "github.com/precon-go/precon/internal/factor"

	"github.com/precon-go/precon/internal/sparse"
)

// Shift says what a factorisation by levels does about an unusable pivot.
type Shift = shift.Shift

// The shifts, which package ilu documents.
const (
	ShiftNone             = shift.ShiftNone
	ShiftNonzero          = shift.ShiftNonzero
	ShiftPositiveDefinite = shift.ShiftPositiveDefinite
	ShiftInBlocks         = shift.ShiftInBlocks
)

const (
	// DefaultShiftAmount stands in for zero. Near √ε, it balances the change
	// to the matrix against the rounding errors that a small pivot amplifies.
	DefaultShiftAmount = 1e-8
	// negligible is the ratio below which a pivot is taken for rounding error.
	negligible = 100 * 0x1p-52
	// bisections is the number of trials in PETSc's search for a positive
	// definite shift.
	bisections = 5
	// maxRestarts lets the default amount double until it dominates any row.
	maxRestarts = 64
)

// dominantShift returns a little more than the least s for which A+sI is
// diagonally dominant with a positive diagonal.
func dominantShift(a *sparse.Rows) float64 {
	shift := negligible * sparse.MaxAbs(a.Val)
	for i := range a.Len() {
		idx, val := a.Row(i)
		deficit := 0.0
		for e, j := range idx {
			if int(j) == i {
				deficit -= val[e]
			} else {
				deficit += math.Abs(val[e])
			}
		}
		shift = max(shift, deficit)
	}
	return 1.1 * shift
}

// shiftSearch bisects for the fraction of dominantShift that is needed.
type shiftSearch struct {
	tooSmall, enough, current float64
	trials                    int
}

func (s *shiftSearch) canRefine() bool { return s.trials > 0 && s.trials < bisections }

// next returns the fraction to try, given how the current one fared.
func (s *shiftSearch) next(worked bool) float64 {
	if worked {
		s.enough = s.current
	} else {
		s.tooSmall = s.current
	}
	switch {
	case s.trials < bisections:
		s.current = (s.tooSmall + s.enough) / 2
	case s.trials == bisections:
		s.current = s.enough
	default: // rounding hides the dominance
		s.current *= 2
	}
	s.trials++
	return s.current
}
