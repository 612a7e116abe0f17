package factor

import (
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// Scaled is a preconditioner (LU)⁻¹·R made of the factors of R·A, where R is block diagonal. That lets
// factors whose pivots are real numbers divide by complex ones, or by blocks. The zero value has not been set up.
type Scaled struct {
	*LU
	// rows is R, or nil for the identity.
	rows    *la.CSR
	product la.Threaded
	scratch *pc.Scratch
}

// Scaled returns the preconditioner for which f holds the factors of rows·A.
func (f *LU) Scaled(rows *la.CSR) Scaled {
	return Scaled{LU: f, rows: rows, product: la.PackForMany(rows, 1), scratch: new(pc.Scratch)}
}

// Reorder says that row and column k of f stand for order[k] of the user's matrix.
func (f *LU) Reorder(order []int32) { f.rowOrder, f.colOrder = order, order }

// Solve follows the rules of [LU.Solve].
func (s Scaled) Solve(dst, x []float64) error {
	if s.rows == nil {
		return s.LU.Solve(dst, x)
	}
	if err := CheckLengths(len(s.inverse), dst, x); err != nil {
		return err
	}
	between := s.scratch.Borrow(len(x))
	defer s.scratch.Return(between)
	s.product.ApplyThreads(*between, x, 1)
	return s.LU.Solve(dst, *between)
}

// SolveTransposed is Solve with the transpose.
func (s Scaled) SolveTransposed(dst, x []float64) error {
	err := s.LU.SolveTransposed(dst, x)
	if err == nil && s.rows != nil {
		between := s.scratch.Borrow(len(x))
		defer s.scratch.Return(between)
		copy(*between, dst)
		s.rows.ApplyTranspose(dst, *between)
	}
	return err
}
