package testmat

import (
	"flag"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/precon-go/precon/la"
)

// Columns gives plain access to the nonzero columns of a matrix, for reference
// implementations of the approximate inverses.
type Columns struct {
	Rows   [][]int
	Values [][]float64
}

// ColumnsOf returns the columns of a.
func ColumnsOf(a *la.CSR) Columns {
	_, n := a.Dims()
	c := Columns{make([][]int, n), make([][]float64, n)}
	a.DoNonZero(func(i, j int, v float64) { c.Rows[j], c.Values[j] = append(c.Rows[j], i), append(c.Values[j], v) })
	return c
}

// LeastSquares minimises ‖A·m − e_k‖₂ on a pattern by gonum's Householder QR.
func (c Columns) LeastSquares(k int, pattern []int) []float64 {
	local := map[int]int{k: 0}
	for _, j := range pattern {
		for _, i := range c.Rows[j] {
			if _, seen := local[i]; !seen {
				local[i] = len(local)
			}
		}
	}
	a := blas64.General{Rows: len(local), Cols: len(pattern), Stride: len(pattern), Data: make([]float64, len(local)*len(pattern))}
	for at, j := range pattern {
		for e, i := range c.Rows[j] {
			a.Data[local[i]*a.Stride+at] = c.Values[j][e]
		}
	}
	b := blas64.General{Rows: a.Rows, Cols: 1, Stride: 1, Data: make([]float64, a.Rows)}
	b.Data[0] = 1
	size := []float64{0}
	lapack64.Gels(blas.NoTrans, a, b, size, -1)
	lapack64.Gels(blas.NoTrans, a, b, make([]float64, int(size[0])), int(size[0]))
	return b.Data[:len(pattern)]
}

// Residual returns A·m − e_k and its 2-norm.
func (c Columns) Residual(k int, pattern []int, m []float64) (r map[int]float64, norm float64) {
	r = map[int]float64{k: -1}
	for at, j := range pattern {
		for e, i := range c.Rows[j] {
			r[i] += m[at] * c.Values[j][e]
		}
	}
	for _, v := range r {
		norm += v * v
	}
	return r, math.Sqrt(norm)
}

// Condition returns that of the least-squares problem on a pattern, with unit columns.
func (c Columns) Condition(pattern []int) float64 {
	if len(pattern) == 0 {
		return 1
	}
	local := mat.NewDense(len(c.Rows), len(pattern), nil)
	for at, j := range pattern {
		for e, i := range c.Rows[j] {
			local.Set(i, at, c.Values[j][e]/floats.Norm(c.Values[j], 2))
		}
	}
	return mat.Cond(local, 2)
}

// Tolerance is how far the residuals of two sound solvers of a problem with the
// given condition may differ. The normal equations square it, and the engine keeps
// their solution while its squared residual is right to 1e-10.
func Tolerance(condition float64) float64 {
	return 1e-13*condition + min(1e-14*condition*condition, 1e-5)
}

// RequireSameColumns checks that two approximate right inverses of a agree as well
// as conditioning allows: in each column of A·M, and less sharply in their entries.
// The condition is that of each column's pattern, or the given one if that is larger.
func RequireSameColumns(tb require.TestingT, a, want, got *la.CSR, leastCondition float64) {
	columns, wanted, found := ColumnsOf(a), ColumnsOf(want), ColumnsOf(got)
	for k := range wanted.Rows {
		pattern := slices.Compact(slices.Sorted(slices.Values(slices.Concat(wanted.Rows[k], found.Rows[k]))))
		condition := max(leastCondition, columns.Condition(pattern))
		difference, _ := columns.Residual(k, wanted.Rows[k], wanted.Values[k])
		other, _ := columns.Residual(k, found.Rows[k], found.Values[k])
		for i, v := range other {
			difference[i] -= v
		}
		size := 1.0
		for at, j := range wanted.Rows[k] {
			size = max(size, math.Abs(wanted.Values[k][at])*floats.Norm(columns.Values[j], 2))
		}
		for i, v := range difference {
			require.InDelta(tb, 0, v, Tolerance(condition), "entry (%d, %d) of A·M, condition %.1e", i, k, condition)
		}
		for _, j := range pattern {
			tol := Tolerance(condition) * max(size, condition) / floats.Norm(columns.Values[j], 2)
			require.InDelta(tb, want.At(j, k), got.At(j, k), tol, "entry (%d, %d) of M, condition %.1e", j, k, condition)
		}
	}
}

// Property runs a rapid property with a fixed seed, unless -rapid.seed gives another.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		require.NoError(t, seed.Value.Set("1"))
	}
	require.NoError(t, flag.Set("rapid.nofailfile", "true"))
	rapid.Check(t, property)
}

// Draw returns a small random matrix, which may be badly scaled or have zeros
// on its diagonal.
func Draw(tb testing.TB, t *rapid.T) *la.CSR {
	return Random(tb, rapid.Uint64().Draw(t, "seed"), Shape{
		N: rapid.IntRange(1, 60).Draw(t, "n"), PerRow: rapid.IntRange(0, 3).Draw(t, "per row"),
		Decades: float64(rapid.IntRange(0, 6).Draw(t, "decades")), Shuffle: rapid.Bool().Draw(t, "shuffle"),
	})
}
