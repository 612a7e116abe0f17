package dense

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/sparse"
)

func randomMatrix(rng *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, a)
	return a
}

func byColumns(a mat.Matrix) Matrix {
	rows, cols := a.Dims()
	m := Matrix{Data: make([]float64, rows*cols, rows*cols+Slack), Rows: rows, Cols: cols, Step: rows}
	for j := range cols {
		mat.Col(m.Col(j), j, a)
	}
	return m
}

func TestSubtractMatchesGonumInEveryShapeOnAnyThreads(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range [][2]int{{1, 1}, {7, 3}, {17, 9}, {61, 300}, {203, 40}} {
		n, depth := size[0], size[1]
		a, b := randomMatrix(rng, n, depth), randomMatrix(rng, n, depth)
		var product mat.Dense
		product.Mul(a, b.T())
		for _, shape := range []Shape{Full, Lower, PackedLower} {
			var first []float64
			for _, threads := range []int{1, 3} {
				c := Target{Matrix{Data: make([]float64, shape.Size(n)), Rows: n, Cols: n, Step: n}, shape}
				w := NewWorkspace(t.Context(), threads)
				for _, overwrite := range []bool{false, true, false} {
					w.Subtract(c, byColumns(a), byColumns(b), overwrite)
				}
				var got, want []float64
				for j := range n {
					top := j * sparse.One(shape != Full)
					got = append(got, c.ColFrom(top, j)...)
					for i := top; i < n; i++ {
						want = append(want, -2*product.At(i, j))
					}
				}
				require.InDeltaSlice(t, want, got, 1e-11)
				if threads == 1 {
					first = got
				}
				require.Equal(t, first, got)
			}
		}
	}
}

func TestLULeavesTheSchurComplementOfTheColumnsItCannotEliminate(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for _, candidates := range []int{3, 8, 21, 70} {
		const border, threshold = 13, 0.1
		n := candidates + border
		a := randomMatrix(rng, n, n)
		for j := 1; j < candidates; j += 3 {
			a.Set(candidates+j%border, j, 1e6)
		}
		f := Front{
			Lower: byColumns(a.Slice(0, n, 0, candidates)), Upper: byColumns(a.Slice(0, candidates, candidates, n).T()),
			Rows: sparse.Identity(candidates), Cols: sparse.Identity(candidates),
		}
		NewWorkspace(t.Context(), 1).LU(&f, Pivoting{Threshold: threshold})
		require.Greater(t, f.Pivots, 0)
		require.Less(t, f.Pivots, candidates)

		stored := func(i, j int) float64 {
			if j < candidates {
				return f.Lower.Col(j)[i]
			}
			return f.Upper.Col(i)[j-candidates]
		}
		original := func(names []int32, k int) int {
			if k < candidates {
				return int(names[k])
			}
			return k
		}
		for i := range n {
			for j := range n {
				if min(i, j) >= candidates {
					continue
				}
				sum := stored(i, j)
				if j < min(i, f.Pivots) {
					require.LessOrEqual(t, math.Abs(sum), 1/threshold)
					sum *= stored(j, j)
				}
				for k := range min(i, j, f.Pivots) {
					sum += stored(i, k) * stored(k, j)
				}
				require.InDelta(t, a.At(original(f.Rows, i), original(f.Cols, j)), sum, 1e-7)
			}
		}
	}
}

func BenchmarkSubtract(b *testing.B) {
	const n, depth = 2000, 256
	a, c := byColumns(randomMatrix(rand.New(rand.NewPCG(1, 1)), n, depth)), Target{Matrix: byColumns(mat.NewDense(n, n, nil))}
	w := NewWorkspace(b.Context(), 1)
	for b.Loop() {
		w.Subtract(c, a, a, false)
	}
	b.ReportMetric(2*n*n*depth*float64(b.N)/float64(b.Elapsed()), "Gflop/s")
}
