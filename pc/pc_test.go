package pc_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/ilu"
)

func apply(t *testing.T, p pc.Preconditioner, a la.Operator, x []float64) []float64 {
	require.NoError(t, p.Setup(t.Context(), a, pc.Env{Threads: 3}))
	dst := testmat.Vector(9, len(x))
	require.NoError(t, p.Apply(t.Context(), dst, x))
	return dst
}

func TestJacobiDividesByTheDiagonal(t *testing.T) {
	const n = 50_001
	a, x := testmat.Random(t, 1, testmat.Shape{N: n, PerRow: 1, Decades: 3}), testmat.Vector(1, n)
	want := a.Diagonal()
	for i := range want {
		want[i] = x[i] / want[i]
	}
	assert.InEpsilonSlice(t, want, apply(t, new(pc.Jacobi), a, x), 1e-15)

	err := new(pc.Jacobi).Setup(t.Context(), testmat.Dense(t, []float64{1, 1}, []float64{1, 0}), pc.Env{})
	assert.ErrorIs(t, err, pc.ErrZeroPivot)
	assert.ErrorContains(t, err, "row 1")
}

func TestCompositeMatchesDenseFormulas(t *testing.T) {
	shape := testmat.Shape{N: 12, PerRow: 3}
	a, first, second := testmat.Random(t, 1, shape), testmat.Random(t, 2, shape), testmat.Random(t, 3, shape)
	var sum, overlap, product mat.Dense
	sum.Add(first, second)
	overlap.Product(second, a, first)
	product.Sub(&sum, &overlap)
	x := testmat.Vector(1, 12)
	for how, m := range map[pc.Composition]*mat.Dense{pc.Additive: &sum, pc.Multiplicative: &product} {
		p, err := pc.NewComposite(how, pc.NewMat(first), pc.NewMat(second))
		require.NoError(t, err)
		var want mat.VecDense
		want.MulVec(m, mat.NewVecDense(12, x))
		assert.InDeltaSlice(t, want.RawVector().Data, apply(t, p, a, x), 1e-11)
		assert.Equal(t, first.NNZ()+second.NNZ(), pc.Summarize(p).NNZ)
	}
	_, err := pc.NewComposite(pc.Additive)
	assert.ErrorIs(t, err, pc.ErrConfig)
}

func TestBlockJacobiSolvesEachDiagonalBlock(t *testing.T) {
	a, x := testmat.Random(t, 1, testmat.Shape{N: 11, PerRow: 5}), testmat.Vector(1, 11)
	dense := mat.DenseCopyOf(a)
	exact := func() (pc.Preconditioner, error) { return ilu.NewThreshold(ilu.ThresholdConfig{}) }
	for count, bounds := range map[int][]int{1: {0, 11}, 3: {0, 4, 8, 11}, 99: {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}} {
		p, err := pc.NewBlockJacobi(count, exact)
		require.NoError(t, err)
		got := apply(t, p, a, x)
		for i, lo := range bounds[:len(bounds)-1] {
			hi := bounds[i+1]
			var want mat.VecDense
			require.NoError(t, want.SolveVec(dense.Slice(lo, hi, lo, hi), mat.NewVecDense(hi-lo, x[lo:hi])))
			assert.InDeltaSlice(t, want.RawVector().Data, got[lo:hi], 1e-12)
		}
	}
}

func TestVariationShowsThroughCombinators(t *testing.T) {
	for _, varying := range []bool{false, true} {
		blocks, err := pc.NewBlockJacobi(2, func() (pc.Preconditioner, error) {
			return pc.NewComposite(pc.Additive, pc.None{}, pc.Shell{Varying: varying})
		})
		require.NoError(t, err)
		assert.Equal(t, varying, pc.Varies(blocks))
	}
}

func TestMatRefusesTheWrongSize(t *testing.T) {
	assert.ErrorIs(t, pc.NewMat(testmat.Arrow(t, 3)).Setup(t.Context(), testmat.Arrow(t, 4), pc.Env{}), la.ErrShape)
}
