package testmat

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

// System is a matrix with a right-hand side.
type System struct {
	A *la.CSR
	B []float64
}

// onBoundary is true of the left and right sides of a grid.
func onBoundary(i, side int) bool { return i%side == 0 || i%side == side-1 }

// Dirichlet returns a Laplacian on a grid whose left and right sides are held
// by replaced rows of the size boundary. The other rows have the size interior.
func Dirichlet(tb testing.TB, side int, boundary, interior float64) System {
	tb.Helper()
	n := side * side
	entries, b := la.NewTriplets(n, n), make([]float64, n)
	Generate(tb, gallery.Poisson2D(side)).DoNonZero(func(i, j int, v float64) {
		if !onBoundary(i, side) {
			entries.Add(i, j, interior*v)
		} else if i == j {
			entries.Add(i, i, boundary)
			b[i] = boundary * (1 + float64(i)/float64(n))
		}
	})
	return System{Assemble(tb, entries), b}
}

// Penalty holds the same sides by adding a large number to the diagonal.
func Penalty(tb testing.TB, side int, penalty float64) System {
	tb.Helper()
	n := side * side
	entries, b := la.NewTriplets(n, n), make([]float64, n)
	Generate(tb, gallery.Poisson2D(side)).DoNonZero(entries.Add)
	for i := range n {
		if onBoundary(i, side) {
			entries.Add(i, i, penalty)
			b[i] = penalty * (1 + float64(i)/float64(n))
		}
	}
	return System{Assemble(tb, entries), b}
}

// ZeroRowSums returns p's matrix with the diagonal that makes each row sum to zero.
func ZeroRowSums(tb testing.TB, p gallery.Problem) *la.CSR {
	tb.Helper()
	a := Generate(tb, p)
	entries := la.NewTriplets(a.Dims())
	a.DoNonZero(func(i, j int, v float64) {
		if i != j {
			entries.Add(i, j, v)
			entries.Add(i, i, -v)
		}
	})
	return Assemble(tb, entries)
}

// BlockDiagonal returns the matrix with the given square blocks.
func BlockDiagonal(tb testing.TB, blocks ...*la.CSR) *la.CSR {
	tb.Helper()
	n := 0
	for _, block := range blocks {
		n += len(block.Diagonal())
	}
	entries, first := la.NewTriplets(n, n), 0
	for _, block := range blocks {
		block.DoNonZero(func(i, j int, v float64) { entries.Add(first+i, first+j, v) })
		first += len(block.Diagonal())
	}
	return Assemble(tb, entries)
}

// RowScale returns the inverse of the largest magnitude in each row.
func RowScale(a *la.CSR) []float64 {
	scale := a.Diagonal()
	for i := range scale {
		_, values := a.Row(i)
		scale[i] = 1 / max(slices.Max(values), -slices.Min(values))
	}
	return scale
}

// RowScaled returns the same system with rows of unit size.
func (s System) RowScaled(tb testing.TB) System {
	tb.Helper()
	scale := RowScale(s.A)
	return System{ScaleRows(tb, s.A, func(i int) float64 { return scale[i] }), floats.MulTo(make([]float64, len(scale)), scale, s.B)}
}

// Solution comes from a dense solve with scaled rows.
func (s System) Solution(tb testing.TB) []float64 {
	tb.Helper()
	s = s.RowScaled(tb)
	var x mat.VecDense
	require.NoError(tb, x.SolveVec(mat.DenseCopyOf(s.A), mat.NewVecDense(len(s.B), s.B)))
	return x.RawVector().Data
}

// LeastSquares returns the least-squares solution of least norm, by a dense SVD.
func (s System) LeastSquares(tb testing.TB) []float64 {
	tb.Helper()
	var svd mat.SVD
	require.True(tb, svd.Factorize(mat.DenseCopyOf(s.A), mat.SVDThin))
	var x mat.VecDense
	svd.SolveVecTo(&x, mat.NewVecDense(len(s.B), s.B), svd.Rank(1e-12))
	return x.RawVector().Data
}

// Distance returns ‖got − want‖/‖want‖.
func Distance(got, want []float64) float64 {
	return floats.Distance(got, want, 2) / floats.Norm(want, 2)
}

// NearlyFloating has many parts whose least eigenvalue is lost in the rounding of single precision.
func NearlyFloating(t testing.TB) *la.CSR {
	var parts []*la.CSR
	for k := range 60 {
		part, err := la.Shift(ZeroRowSums(t, gallery.Mesh2D(6, uint64(k))), 1e-11*float64(1+k), 1)
		require.NoError(t, err)
		parts = append(parts, part)
	}
	return BlockDiagonal(t, parts...)
}
