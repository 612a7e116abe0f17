package matio

import (
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// triangles reports whether a has entries other than zero below, and above, its diagonal.
func triangles(a *la.CSR) (below, above bool) {
	rows, _ := a.Dims()
	for i := 0; i < rows && (!below || !above); i++ {
		a.DoRowNonZero(i, func(_, j int, _ float64) { below, above = below || j < i, above || j > i })
	}
	return below, above
}

// doubtHalf warns of a triangle from a format that cannot say that it is symmetric. PETSc writes only the upper one.
func (s *System) doubtHalf(lowerToo bool) {
	if rows, cols := s.A.Dims(); rows != cols || s.Complex {
		return
	}
	if below, above := triangles(s.A); above && !below || lowerToo && below && !above {
		s.Warnings = append(s.Warnings, "all entries lie in one triangle, so this may be half of a symmetric matrix, as in PETSc's SBAIJ "+
			"files; if it is, use -mat_type sbaij, or in Go System.Mirror")
	}
}

// Mirror makes A the symmetric matrix of which it holds one triangle. One that is
// symmetric already stays as it is, and any other with two triangles is an error.
func (s *System) Mirror() error {
	rows, cols := s.A.Dims()
	below, above := triangles(s.A)
	switch {
	case s.Complex:
		return faultf(ErrUnsupported, "a complex matrix is not mirrored; save it as Matrix Market, which records its symmetry")
	case rows != cols:
		return faultf(la.ErrShape, "a %d×%d matrix cannot be symmetric", rows, cols)
	case below && above && !s.A.IsNearlySymmetric():
		return faultf(ErrAmbiguous, "the matrix has two triangles that differ, so it is no half of a symmetric one")
	case below == above:
		return nil
	}
	stored := sparse.Of(s.A)
	half := stored.WithoutZeros()
	full, err := s.mirror(&half, symmetric)
	if err != nil {
		return err
	}
	a, err := newMatrix(full, cols)
	if err == nil {
		s.A, s.Warnings = a, nil
	}
	return err
}
