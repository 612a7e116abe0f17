package survey

import (
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// Symmetry says how near a matrix is to its transpose. A larger value is nearer.
type Symmetry int

// The degrees of symmetry. Differences are measured against the largest entries of their rows.
const (
	Nonsymmetric Symmetry = iota
	// SymmetricAfterElimination has identity rows whose columns were left in place, and is symmetric without those unknowns.
	SymmetricAfterElimination
	// NearlySymmetric differs from its transpose by no more than single precision would explain.
	NearlySymmetric
	// Symmetric differs by no more than the rounding of an assembly.
	Symmetric
)

// String describes the degree in a few words.
func (s Symmetry) String() string {
	switch s {
	case SymmetricAfterElimination:
		return "symmetric once the identity rows are eliminated"
	case NearlySymmetric:
		return "symmetric to about six digits"
	case Symmetric:
		return "symmetric"
	}
	return "not symmetric"
}

// Symmetry returns the degree of the matrix's symmetry.
func (s *Survey) Symmetry() Symmetry { return s.symmetry() }

// probeSymmetry compares A·x with Aᵀ·x for a random x, which is far faster than finding each entry's mirror
// image. As x is zero on the identity rows, their columns show in those rows of the difference and nowhere else.
func (s *Survey) probeSymmetry() Symmetry {
	const rounding, singlePrecision = 1e-12, 1e-7
	var a la.Transposable = s.block
	if s.spread != nil {
		a = s.spread
	}
	isIdentity := s.markIdentityRows()
	x, plain, transposed := mem.Make[float64](s.n), mem.Make[float64](s.n), mem.Make[float64](s.n)
	for i := range x {
		x[i] = sparse.Noise(s.first+i) * float64(sparse.One(!isIdentity[i]))
	}
	la.Apply(plain, a, x, s.threads)
	a.ApplyTranspose(transposed, x)
	var inexact, inColumns, elsewhere int
	for i := 0; i < s.n && elsewhere == 0; i++ {
		gap := math.Abs(plain[i] - transposed[i])
		if gap <= rounding*math.Abs(plain[i]) {
			continue
		}
		_, inside := s.block.Row(i)
		_, outside := s.outside(i)
		size := float64(len(inside)+len(outside)) * max(sparse.MaxAbs(inside), sparse.MaxAbs(outside))
		switch {
		case isIdentity[i]:
			inColumns++
		case gap <= rounding*size:
		case gap <= singlePrecision*size:
			inexact++
		default:
			elsewhere++
		}
	}
	switch counts := s.sum(elsewhere, inColumns, inexact); {
	case counts[0] > 0:
		return Nonsymmetric
	case counts[1] > 0:
		return SymmetricAfterElimination
	case counts[2] > 0:
		return NearlySymmetric
	}
	return Symmetric
}
