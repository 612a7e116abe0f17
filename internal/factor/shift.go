// Package factor holds the type behind ilu.Shift, at the import path that it was released with.
package factor

import "fmt"

// Shift says what a factorisation by levels does about an unusable pivot.
type Shift int

// The shifts, which package ilu documents.
const (
	ShiftNone Shift = iota
	ShiftNonzero
	ShiftPositiveDefinite
	ShiftInBlocks
)

// String returns PETSc's name for the shift.
func (s Shift) String() string {
	if !s.known() {
		return fmt.Sprintf("Shift(%d)", int(s))
	}
	return [...]string{"none", "nonzero", "positive_definite", "inblocks"}[s]
}

func (s Shift) known() bool { return s >= ShiftNone && s <= ShiftInBlocks }
