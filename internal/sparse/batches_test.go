package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/simd"
)

// nodeMatrix has full blocks of the given height at random places, some of them next to the diagonal, and a few long rows.
func nodeMatrix(rng *rand.Rand, count, height int, shape Shape) (r Rows) {
	r.Ptr = []int{0}
	for node := range count {
		others := []int{node}
		for range rng.IntN(30/height + 600*One(node%5000 == 4999)) {
			others = append(others, rng.IntN(count), min(count-1, max(0, node+rng.IntN(2001)-1000)))
		}
		slices.Sort(others)
		others = slices.Compact(others)
		for i := node * height; i < (node+1)*height; i++ {
			for e := range height * len(others) {
				if j := others[e/height]*height + e%height; shape == Whole || shape == Lower && j < i || shape == Upper && j > i {
					r.Add(int32(j), rng.NormFloat64()/float64(height*len(others)))
				}
			}
			r.EndRow()
		}
	}
	return r
}

func plainProduct(r *Rows, x []float64) []float64 {
	y := make([]float64, r.Len())
	for i := range y {
		idx, val := r.Row(i)
		for e, j := range idx {
			y[i] += val[e] * x[j]
		}
	}
	return y
}

func TestBatchesMatchCompressedRows(t *testing.T) {
	if !simd.HasAssembly() {
		t.Skip("batches are not used with the portable kernels")
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, shape := range []Shape{Whole, Lower, Upper} {
		r := nodeMatrix(rng, batchWindow+2003, 1, shape)
		m := r.Batched(shape, 1)
		require.NotNil(t, m)
		require.True(t, slices.Equal(m.Val, r.Batched(shape, 3).Val))
		if shape != Whole {
			requireSubstitutes(t, rng, &r, m)
			continue
		}
		x, got := normals(rng, r.Len()), make([]float64, r.Len())
		m.Multiply(got, x, 0, 100)
		m.Multiply(got, x, 100, len(m.Ptr)-1)
		require.True(t, floats.EqualApprox(plainProduct(&r, x), got, 1e-12))
	}
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func requireSubstitutes(t *testing.T, rng *rand.Rand, r *Rows, m Substitution) {
	x := normals(rng, r.Len())
	y := plainProduct(r, x)
	floats.Add(y, x)
	m.Substitute(y)
	require.True(t, floats.EqualApprox(x, y, 1e-12))
	y = plainProduct(new(r.Transpose(r.Len(), 1)), x)
	floats.Add(y, x)
	m.SubstituteTransposed(y)
	require.True(t, floats.EqualApprox(x, y, 1e-12))
}

func TestAChainIsNotBatched(t *testing.T) {
	r := Rows{Ptr: []int{0, 0}}
	for i := int32(1); i < LeastPacked; i++ {
		if i%2 == 0 {
			r.Add(i-2, 1)
		}
		r.Add(i-1, 1)
		r.EndRow()
	}
	require.Nil(t, r.Batched(Lower, 1))
}
