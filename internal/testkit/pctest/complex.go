package pctest

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/cmplxs"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// Complex is a dense complex matrix, by rows. Its zeros are outside the pattern.
type Complex [][]complex128

// RandomComplex returns a diagonally dominant matrix. Its diagonal has all phases, and some
// of its entries, on the diagonal too, are real or imaginary.
func RandomComplex(seed uint64, n int) Complex {
	rng, z := rand.New(rand.NewPCG(seed, 3)), make(Complex, n)
	draw := func() complex128 {
		re, im := rng.NormFloat64(), rng.NormFloat64()
		return []complex128{complex(re, im), complex(re, 0), complex(0, im)}[rng.IntN(3)]
	}
	for i := range z {
		z[i] = make([]complex128, n)
		for range 4 {
			z[i][rng.IntN(n)] = draw()
		}
		z[i][i] = cmplx.Rect(8, 7*rng.Float64())
		if i%3 == 0 {
			z[i][i] = 8i
		}
	}
	return z
}

// RealForm stores all four entries of each block.
func (z Complex) RealForm(t *testing.T) *la.CSR {
	t.Helper()
	entries := la.NewComplexTriplets(len(z), len(z))
	for i, row := range z {
		for j, v := range row {
			if v != 0 {
				entries.Add(i, j, v)
			}
		}
	}
	a, err := entries.RealForm()
	require.NoError(t, err)
	return a
}

// RequireComplex checks that p, on the real form of z with and without its stored zeros, is the complex map want.
func RequireComplex(t *testing.T, p pc.Preconditioner, z Complex, want func(b []complex128) []complex128) {
	t.Helper()
	whole := z.RealForm(t)
	pruned, err := la.FromMatrix(whole)
	require.NoError(t, err)
	b := testmat.Vector(1, 2*len(z))
	for _, a := range []*la.CSR{whole, pruned} {
		require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
		require.InDeltaSlice(t, la.Interleaved(want(la.AsComplex(slices.Clone(b)))), Apply(t, p, b), 1e-10)
		RequireTranspose(t, p, len(b))
	}
}

// Solve takes z for L and U, without the unit diagonal of L, and overwrites b with the solution.
func (z Complex) Solve(b []complex128) []complex128 {
	for i, row := range z {
		for j := range i {
			b[i] -= row[j] * b[j]
		}
	}
	for i, row := range slices.Backward(z) {
		for j := i + 1; j < len(row); j++ {
			b[i] -= row[j] * b[j]
		}
		b[i] /= row[i]
	}
	return b
}

// ByLevels returns the factors of ILU(k).
func (z Complex) ByLevels(levels int) Complex {
	lu, level := make(Complex, len(z)), make([][]int, len(z))
	for i := range z {
		lu[i], level[i] = slices.Clone(z[i]), make([]int, len(z))
		for j, v := range z[i] {
			if v == 0 && i != j {
				level[i][j] = levels + 1
			}
		}
		for k := range z {
			if level[i][k] > levels {
				lu[i][k] = 0
			} else if k < i {
				lu[i][k] /= lu[k][k]
				for j := k + 1; j < len(z); j++ {
					lu[i][j] -= lu[i][k] * lu[k][j]
					level[i][j] = min(level[i][j], level[i][k]+level[k][j]+1)
				}
			}
		}
	}
	return lu
}

// RequireCommutesWithI checks that a preconditioner that is set up for n real unknowns is a complex map.
func RequireCommutesWithI(t *testing.T, p pc.Preconditioner, n int) {
	t.Helper()
	timesI := func(x []float64) []float64 {
		cmplxs.Scale(1i, la.AsComplex(x))
		return x
	}
	x := testmat.Vector(1, n)
	want := timesI(Apply(t, p, x))
	require.Less(t, testmat.Distance(Apply(t, p, timesI(x)), want), 1e-12)
}
