package pc

import (
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
)

// Factored is a Preconditioner that holds M as a product of sparse matrices. It differs from an
// [Explicit] one in that only a caller who needs M's entries, as for a Schur complement, multiplies them.
type Factored interface {
	Preconditioner
	// Product returns M. The caller must not modify it.
	Product() (*la.CSR, error)
}

// DistributedExplicit is a Preconditioner that can hand out M when its rows are spread over processes.
type DistributedExplicit interface {
	Preconditioner
	// DistributedMatrix returns M, divided as the operator of the last Setup is, or nil if that was not distributed.
	DistributedMatrix() *dist.Matrix
}
