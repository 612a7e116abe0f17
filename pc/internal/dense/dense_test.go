package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
)

func randomMatrix(rng *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, a)
	return a
}

func byColumns[V simd.Value](a mat.Matrix) Matrix[V] {
	rows, cols := a.Dims()
	m := Matrix[V]{Data: make([]V, rows*cols, rows*cols+Slack), Rows: rows, Cols: cols, Step: rows}
	for j := range cols {
		for i := range rows {
			m.Col(j)[i] = V(a.At(i, j))
		}
	}
	return m
}

func TestSubtractMatchesGonumInEveryShapeOnAnyThreads(t *testing.T) {
	checkSubtract[float64](t, 1e-11)
	checkSubtract[float32](t, 1e-3)
}

func checkSubtract[V simd.Value](t *testing.T, tolerance float64) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range [][2]int{{1, 1}, {7, 3}, {17, 9}, {61, 300}, {203, 40}} {
		n, depth := size[0], size[1]
		a, b := randomMatrix(rng, n, depth), randomMatrix(rng, n, depth)
		var product mat.Dense
		product.Mul(a, b.T())
		for _, shape := range []Shape{Full, Lower, PackedLower} {
			var first []V
			for _, threads := range []int{1, 3} {
				c := Target[V]{Matrix[V]{Data: make([]V, Size[V](shape, n)), Rows: n, Cols: n, Step: n}, shape}
				w := NewWorkspace[V](t.Context(), threads)
				for _, overwrite := range []bool{false, true, false} {
					w.Subtract(c, byColumns[V](a), byColumns[V](b), overwrite)
				}
				var got, want []V
				for j := range n {
					top := j * sparse.One(shape != Full)
					got = append(got, c.ColFrom(top, j)...)
					for i := top; i < n; i++ {
						want = append(want, V(-2*product.At(i, j)))
					}
				}
				require.InDeltaSlice(t, want, got, tolerance)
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
		f := Front[float64]{
			Lower: byColumns[float64](a.Slice(0, n, 0, candidates)), Upper: byColumns[float64](a.Slice(0, candidates, candidates, n).T()),
			Rows: sparse.Identity(candidates), Cols: sparse.Identity(candidates),
		}
		NewWorkspace[float64](t.Context(), 1).LU(&f, Pivoting{Threshold: threshold})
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

func TestLDLLeavesTheSchurComplementOfTheColumnsItCannotEliminate(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for _, candidates := range []int{5, 8, 21, 70, 300} {
		const border = 13
		n := candidates + border
		a := randomMatrix(rng, n, n)
		for j := range candidates {
			a.Set(j, j, 0)
			if j%5 == 1 {
				a.Set(candidates+j%border, j, 1e5)
			}
		}
		f := Front[float64]{Lower: byColumns[float64](a.Slice(0, n, 0, candidates)), Rows: sparse.Identity(candidates),
			Coupling: make([]float64, candidates)}
		NewWorkspace[float64](t.Context(), 1).LDL(&f, Pivoting{Threshold: 0.1})
		require.Greater(t, f.Pivots, 0)
		require.Less(t, f.Pivots, candidates)
		require.NotZero(t, f.Coupling[0], "a zero diagonal needs a 2×2 pivot")

		l, d := mat.NewDense(n, f.Pivots, nil), mat.NewSymDense(f.Pivots, nil)
		for j := range f.Pivots {
			l.SetCol(j, slices.Concat(make([]float64, j), []float64{1}, f.Lower.Col(j)[j+1:]))
			d.SetSym(j, j, f.Lower.Col(j)[j])
			if f.Coupling[j] != 0 {
				d.SetSym(j, j+1, f.Coupling[j])
			}
		}
		var product mat.Dense
		product.Product(l, d, l.T())
		names := slices.Concat(f.Rows, sparse.Identity(n)[candidates:])
		for j := range candidates {
			for i := j; i < n; i++ {
				sum := product.At(i, j)
				if j >= f.Pivots {
					sum += f.Lower.Col(j)[i]
				}
				require.InDelta(t, a.At(int(max(names[i], names[j])), int(min(names[i], names[j]))), sum, 1e-7)
			}
		}
	}
}

func BenchmarkSubtract(b *testing.B) {
	b.Run("double", benchmarkSubtract[float64])
	b.Run("single", benchmarkSubtract[float32])
}

func benchmarkSubtract[V simd.Value](b *testing.B) {
	const n, depth = 2000, 256
	a, c := byColumns[V](randomMatrix(rand.New(rand.NewPCG(1, 1)), n, depth)), Target[V]{Matrix: byColumns[V](mat.NewDense(n, n, nil))}
	w := NewWorkspace[V](b.Context(), 1)
	for b.Loop() {
		w.Subtract(c, a, a, false)
	}
	b.ReportMetric(2*n*n*depth*float64(b.N)/float64(b.Elapsed()), "Gflop/s")
}
