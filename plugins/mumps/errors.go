//go:build mpi

package mumps

import (
	"fmt"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// Error is a failure that MUMPS has reported. It is the same on all ranks, and wraps
// the error of package la or pc that stands for it, if there is one.
type Error struct {
	// Code is INFOG(1), and Detail is INFOG(2).
	Code, Detail int
}

// Error explains the code.
func (e *Error) Error() string {
	return fmt.Sprintf("%s (MUMPS error %d, with INFOG(2) = %d)", e.explanation(), e.Code, e.Detail)
}

func (e *Error) explanation() string {
	switch e.Code {
	case -2:
		return "the matrix is singular: it has no entries"
	case -5, -7:
		return fmt.Sprintf("the analysis could not allocate %d numbers", count(e.Detail))
	case -6:
		return fmt.Sprintf("the matrix is singular by its pattern, which allows a rank of %d at most", e.Detail)
	case -8, -9:
		return "the workspace is too small for the factorisation"
	case -10:
		return "the matrix is singular: a pivot is zero"
	case -11, -14:
		return "the workspace is too small for a solve"
	case -13:
		return fmt.Sprintf("the factorisation or a solve could not allocate %d numbers", count(e.Detail))
	case -17, -20:
		return "a buffer for messages is too small"
	case -25:
		return "BLACS could not be started, as happens if ScaLAPACK was built for another MPI"
	case -40:
		return "a pivot is zero or has the wrong sign"
	case -50:
		return "the ordering failed"
	case -51:
		return "the graph of the matrix is too large for an ordering with 32-bit indices"
	case -69:
		return "the MUMPS library has integers of another size than its headers"
	}
	return "MUMPS has failed, for a reason that its users' guide lists under Error diagnostics"
}

// Unwrap implements the interface of package errors.
func (e *Error) Unwrap() []error {
	switch e.Code {
	case -2, -6:
		return []error{la.ErrSingular}
	case -10:
		return []error{la.ErrSingular, pc.ErrZeroPivot}
	case -5, -7, -13:
		return []error{pc.ErrTooLarge, la.ErrNoMemory}
	case -40:
		return []error{pc.ErrIndefinite}
	}
	return nil
}

// wantsWorkspace reports whether a larger ICNTL(14) is the remedy.
func (e *Error) wantsWorkspace() bool {
	return slices.Contains([]int{-8, -9, -11, -14, -17, -20}, e.Code)
}
