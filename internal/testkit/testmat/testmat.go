// Package testmat supplies matrices and plain checks to the project's tests.
package testmat

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/exact"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

// DataPath joins elem to the folder named by PRECON_DATA, and skips the test
// if that is unset.
func DataPath(tb testing.TB, elem ...string) string {
	tb.Helper()
	root := os.Getenv("PRECON_DATA")
	if root == "" {
		tb.Skip("PRECON_DATA is not set, so the public matrices are not available")
	}
	return filepath.Join(append([]string{root}, elem...)...)
}

// Dense returns the matrix with the given rows, without its zeros.
func Dense(tb testing.TB, rows ...[]float64) *la.CSR {
	tb.Helper()
	t := la.NewTriplets(len(rows), len(rows[0]))
	for i, row := range rows {
		for j, v := range row {
			if v != 0 {
				t.Add(i, j, v)
			}
		}
	}
	return Assemble(tb, t)
}

// Assemble returns the matrix of t.
func Assemble(tb testing.TB, t *la.Triplets) *la.CSR {
	tb.Helper()
	a, err := t.CSR()
	require.NoError(tb, err)
	return a
}

// Generate returns the matrix of p.
func Generate(tb testing.TB, p gallery.Problem) *la.CSR {
	tb.Helper()
	a, err := gallery.Assemble(p)
	require.NoError(tb, err)
	return a
}

// Shape describes a random matrix.
type Shape struct {
	N, PerRow int
	// Decades is the range, in powers of ten, of random row and column scales.
	Decades float64
	// Shuffle permutes the rows, which leaves zeros on the diagonal.
	Shuffle bool
}

// Random returns a nonsingular matrix: a diagonally dominant one, scaled and
// permuted as s says.
func Random(tb testing.TB, seed uint64, s Shape) *la.CSR {
	tb.Helper()
	rng := rand.New(rand.NewPCG(seed, 1))
	scale := func() float64 { return math.Pow(10, s.Decades*(rng.Float64()-0.5)) }
	place, colScale := make([]int, s.N), make([]float64, s.N)
	for i := range place {
		place[i], colScale[i] = i, scale()
	}
	if s.Shuffle {
		place = rng.Perm(s.N)
	}
	t := la.NewTriplets(s.N, s.N)
	for i := range s.N {
		rowScale, sum := scale(), 0.1
		for range s.PerRow {
			j, v := rng.IntN(s.N), rng.NormFloat64()
			t.Add(place[i], j, rowScale*v*colScale[j])
			sum += math.Abs(v)
		}
		t.Add(place[i], i, rowScale*1.05*sum*colScale[i])
	}
	return Assemble(tb, t)
}

// Arrow returns a tridiagonal matrix with a dense first row and column.
func Arrow(tb testing.TB, n int) *la.CSR {
	tb.Helper()
	t := la.NewTriplets(n, n)
	for i := range n {
		t.Add(i, i, 4)
		if i > 0 {
			t.Add(i, i-1, -1)
			t.Add(i-1, i, -1.5)
			t.Add(0, i, 1)
			t.Add(i, 0, 1)
		}
	}
	return Assemble(tb, t)
}

// Scaled returns factor·A.
func Scaled(a *la.CSR, factor float64) *la.CSR {
	a = a.Clone()
	_, _, values := a.Arrays()
	for e := range values {
		values[e] *= factor
	}
	return a
}

// Vector returns n seeded normal deviates.
func Vector(seed uint64, n int) []float64 {
	rng := rand.New(rand.NewPCG(seed, 2))
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// Product returns A·x by a plain loop, independent of the tuned kernels.
func Product(a *la.CSR, x []float64) []float64 {
	rows, _ := a.Dims()
	y := make([]float64, rows)
	for i := range y {
		cols, values := a.Row(i)
		for e, j := range cols {
			y[i] += values[e] * x[j]
		}
	}
	return y
}

// RowSums returns A·1.
func RowSums(a *la.CSR) []float64 {
	_, cols := a.Dims()
	ones := make([]float64, cols)
	for i := range ones {
		ones[i] = 1
	}
	return Product(a, ones)
}

// Residual returns ‖b − Ax‖/‖b‖, independently of the solver's arithmetic.
func Residual(a *la.CSR, x, b []float64) float64 { return exact.Residual(a, x, b) }

// Allocations returns how often one call of f allocates once it has warmed up. It takes the
// least of a few counts, since the runtime's own allocations are counted too.
func Allocations(f func()) float64 {
	least := testing.AllocsPerRun(1, f)
	for try := 1; try < 5 && least > 0; try++ {
		least = min(least, testing.AllocsPerRun(1, f))
	}
	return least
}
