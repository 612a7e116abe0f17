package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/simd"
)

// withCancelled drops one entry in eight.
func withCancelled(rng *rand.Rand, r Rows) Rows {
	r.Val = slices.Clone(r.Val)
	for e := range r.Val {
		r.Val[e] *= float64(One(rng.IntN(8) > 0))
	}
	return r.WithoutZeros()
}

func TestBlocksMatchCompressedRowsAlsoWhereEntriesHaveCancelled(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for size := 2; size <= simd.MaxBlock; size++ {
		whole := nodeMatrix(rng, 5000, size, Whole)
		thinned := withCancelled(rng, whole)
		assert.True(t, Square(size).IsWholeIn(&whole))
		assert.False(t, Square(size).IsWholeIn(&thinned))
		for _, r := range []Rows{whole, thinned} {
			require.Equal(t, size, r.BlockSize())
			m := r.OnBlocks(Square(size).Pattern(&r, 3), Double, 3)
			x, got := normals(rng, r.Len()), make([]float64, r.Len())
			new(Multiplier).AddProduct(got, nil, 1, &m, x, 3)
			require.True(t, floats.EqualApprox(plainProduct(&r, x), got, 1e-12))
		}
		for _, shape := range []Shape{Lower, Upper} {
			r := withCancelled(rng, nodeMatrix(rng, 5000, size, shape))
			m := r.Packed(shape, 2)
			require.IsType(t, new(nodeSubstitution), m)
			requireSubstitutes(t, rng, &r, m)
		}
	}
	scalar := nodeMatrix(rng, 6000, 1, Whole)
	assert.Equal(t, 1, scalar.BlockSize())
}

func TestPermuteNodesFillsBlocksAndAddsRows(t *testing.T) {
	const size, nodes = 3, 400
	rng := rand.New(rand.NewPCG(1, 2))
	r := withCancelled(rng, nodeMatrix(rng, nodes, size, Whole))
	source, number := make([]int32, (nodes+1)*size), make([]int32, nodes*size)
	for k, i := range rng.Perm(len(source)) {
		if source[k] = -1; i < len(number) {
			source[k], number[i] = int32(i), int32(k)
		}
	}
	permuted := r.PermuteNodes(size, source, number, 0, len(source), 2)
	require.True(t, Square(size).IsWholeIn(&permuted))
	moved := normals(rng, len(source))
	x, want := make([]float64, len(number)), slices.Clone(moved)
	for i, k := range number {
		x[i] = moved[k]
	}
	for i, v := range plainProduct(&r, x) {
		want[number[i]] = v
	}
	assert.InDeltaSlice(t, want, plainProduct(&permuted, moved), 1e-12)
}

func TestInvertPivotsAndScales(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	for size := 2; size < 9; size++ {
		block, inverse := normals(rng, size*size), make([]float64, size*size)
		block[0] = 0
		floats.Scale(1e-200, block[size:2*size])
		require.True(t, Invert(inverse, slices.Clone(block), size))
		var product mat.Dense
		product.Mul(mat.NewDense(size, size, inverse), mat.NewDense(size, size, block))
		assert.True(t, mat.EqualApprox(mat.NewDiagDense(size, slices.Repeat([]float64{1}, size)), &product, 1e-10))
	}
	assert.False(t, Invert(make([]float64, 4), []float64{1, 2, 2, 4}, 2))
	assert.False(t, Invert(make([]float64, 4), []float64{1, 2, 0, 0}, 2))
}
