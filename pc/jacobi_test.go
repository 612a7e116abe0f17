package pc_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
)

func described(blockSize int) pc.Env {
	return pc.Env{Description: la.Description{BlockSize: blockSize}}
}

func TestPointBlockJacobiInvertsTheBlocksOfTheNodes(t *testing.T) {
	for name, c := range map[string]struct {
		sizes     []int
		shuffle   bool
		blockSize int
	}{
		"described": {sizes: slices.Repeat([]int{5}, 8), blockSize: 5},
		"found":     {sizes: slices.Repeat([]int{3}, 41)},
		"scattered": {sizes: slices.Repeat([]int{3, 4, 1, 3, 2}, 5), shuffle: true},
	} {
		t.Run(name, func(t *testing.T) {
			a, nodes := pctest.Chain(t, c.sizes, c.shuffle)
			n, _ := a.Dims()
			blocks := mat.NewDense(n, n, nil)
			for _, node := range nodes {
				for _, i := range node {
					for _, j := range node {
						blocks.Set(i, j, a.At(i, j))
					}
				}
			}
			p := new(pc.PointBlockJacobi)
			require.NoError(t, p.Setup(t.Context(), a, described(c.blockSize)))
			m, err := p.Matrix()
			require.NoError(t, err)
			pctest.RequireClose(t, pctest.Inverse(t, blocks), m, 1e-13)
			x := testmat.Vector(1, n)
			assert.InDeltaSlice(t, testmat.Product(m, x), pctest.Apply(t, p, x), 1e-13)
			pctest.RequireTranspose(t, p, n)
		})
	}
}

func TestADescribedBlockSizeWinsOverTheNodes(t *testing.T) {
	a, p := testmat.Generate(t, gallery.Elasticity2D(6, 1)), new(pc.PointBlockJacobi)
	n, _ := a.Dims()
	x := testmat.Vector(1, n)
	require.NoError(t, p.Setup(t.Context(), a, described(1)))
	assert.InEpsilonSlice(t, apply(t, new(pc.Jacobi), a, x), pctest.Apply(t, p, x), 1e-14)
}

func TestPointBlockJacobiJudgesABlockWhateverItsUnits(t *testing.T) {
	p := new(pc.PointBlockJacobi)
	regular := testmat.Dense(t, []float64{1, 1e-30}, []float64{1e40, -1e10})
	require.NoError(t, p.Setup(t.Context(), regular, described(2)))
	assert.InEpsilonSlice(t, []float64{1, 1e30}, pctest.Apply(t, p, []float64{2, 0}), 1e-14)

	// The third row is a combination of the others, up to rounding.
	singular := testmat.Dense(t, []float64{0.1, 0.2, 0.3}, []float64{0.4, 0.5, 0.6}, []float64{0.7, 0.8, 0.9})
	err := p.Setup(t.Context(), testmat.BlockDiagonal(t, testmat.Shifted(t, singular, 1), singular), described(3))
	assert.ErrorIs(t, err, pc.ErrZeroPivot)
	assert.ErrorContains(t, err, "3×3 diagonal block that starts in row 3")
	assert.ErrorIs(t, p.Apply(t.Context(), nil, nil), pc.ErrNotSetUp)

	assert.ErrorIs(t, p.Setup(t.Context(), singular, described(2)), la.ErrShape)
	assert.ErrorIs(t, p.Setup(t.Context(), testmat.Scaled(singular, math.NaN()), described(3)), la.ErrNotFinite)
	assert.ErrorIs(t, p.Setup(t.Context(), testmat.Scaled(singular, 0), described(3)), la.ErrSingular)
}

func TestJacobiDividesByAComplexDiagonal(t *testing.T) {
	z := pctest.RandomComplex(1, 30)
	dividing := func(by func(complex128) complex128) func([]complex128) []complex128 {
		return func(b []complex128) []complex128 {
			for i := range b {
				b[i] /= by(z[i][i])
			}
			return b
		}
	}
	for _, p := range []pc.Explicit{new(pc.Jacobi), new(pc.PointBlockJacobi)} {
		pctest.RequireComplex(t, p, z, dividing(func(d complex128) complex128 { return d }))
		m, err := p.Matrix()
		require.NoError(t, err)
		assert.True(t, m.IsRealForm())
	}
	z[2][2] *= 3
	pctest.RequireComplex(t, &pc.Jacobi{Abs: true}, z, dividing(func(d complex128) complex128 { return complex(cmplx.Abs(d), 0) }))

	z[4][4], z[4][5], z[5][4] = 0, 1, 1
	err := new(pc.Jacobi).Setup(t.Context(), z.RealForm(t), pc.Env{})
	assert.ErrorIs(t, err, pc.ErrZeroPivot)
	assert.ErrorContains(t, err, "row 8 ")
}

func TestBlocksAreTheSameOnAnyThreadsAndRanks(t *testing.T) {
	chain, _ := pctest.Chain(t, slices.Repeat([]int{3}, 4000), false)
	for nodeSize, c := range map[int]struct {
		a     *la.CSR
		build func() pc.Preconditioner
	}{
		2: {pctest.RandomComplex(1, 50).RealForm(t), func() pc.Preconditioner { return new(pc.Jacobi) }},
		3: {chain, func() pc.Preconditioner { return new(pc.PointBlockJacobi) }},
	} {
		n, _ := c.a.Dims()
		x, p, spread := testmat.Vector(1, n), c.build(), make([]float64, n)
		require.NoError(t, p.Setup(t.Context(), c.a, pc.Env{Threads: 1}))
		want := pctest.Apply(t, p, x)
		assert.Equal(t, want, apply(t, c.build(), c.a, x))
		launch.Loopback(3, func(world dist.Comm) {
			a, err := dist.ScatterNodes(world, c.a, nodeSize)
			if p := c.build(); assert.NoError(t, err) && assert.NoError(t, p.Setup(t.Context(), a, pc.Env{})) {
				lo, _ := a.Extent()
				rows, _ := a.Dims()
				assert.NoError(t, p.Apply(t.Context(), spread[lo:lo+rows], x[lo:lo+rows]))
			}
		})
		assert.InDeltaSlice(t, want, spread, 1e-14)
	}
}
