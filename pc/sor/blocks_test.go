package sor_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/sor"
)

var variants = []sor.Config{
	{Omega: 1, Iterations: 1}, {Omega: 1.3, Iterations: 2}, {Omega: 0.8, Iterations: 2, Sweep: sor.Forward},
	{Omega: 1.1, Iterations: 1, Sweep: sor.Backward},
}

// visit calls update in the order of the sweeps.
func visit(config sor.Config, count int, update func(k int)) {
	for range config.Iterations {
		for k := 0; k < count && config.Sweep != sor.Backward; k++ {
			update(k)
		}
		for k := count - 1; k >= 0 && config.Sweep != sor.Forward; k-- {
			update(k)
		}
	}
}

// relaxNodes is block SOR as textbooks give it, from the guess x.
func relaxNodes(t *testing.T, a *la.CSR, nodes [][]int, x, b []float64, config sor.Config) []float64 {
	x = slices.Clone(x)
	visit(config, len(nodes), func(k int) {
		node, product := nodes[k], testmat.Product(a, x)
		block, step := mat.NewDense(len(node), len(node), nil), mat.NewVecDense(len(node), nil)
		for r, i := range node {
			step.SetVec(r, b[i]-product[i])
			for c, j := range node {
				block.Set(r, c, a.At(i, j))
			}
		}
		require.NoError(t, step.SolveVec(block, step))
		for r, i := range node {
			x[i] += config.Omega * step.AtVec(r)
		}
	})
	return x
}

func TestAgreesWithRelaxationByNodes(t *testing.T) {
	for _, shuffle := range []bool{false, true} {
		a, nodes := pctest.Chain(t, slices.Repeat([]int{3, 4, 1, 3, 2}, 4), shuffle)
		n, _ := a.Dims()
		b := testmat.Vector(1, n)
		// The diagonal has zeros, so the default takes the nodes too.
		for k, config := range variants {
			config.Blocks = []sor.Blocks{sor.Auto, sor.Nodes}[k%2]
			p, x := build(t, config), testmat.Vector(2, n)
			require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
			require.InDeltaSlice(t, relaxNodes(t, a, nodes, make([]float64, n), b, config), pctest.Apply(t, p, b), 1e-12)
			want := relaxNodes(t, a, nodes, x, b, config)
			require.NoError(t, p.Smooth(t.Context(), x, b, pc.Plain))
			require.InDeltaSlice(t, want, x, 1e-12)
			pctest.RequireTranspose(t, p, n)
		}
	}
}

func TestWhichUnknownsAreRelaxedTogether(t *testing.T) {
	solid := testmat.Generate(t, gallery.Elasticity2D(8, 1))
	n, _ := solid.Dims()
	var pairs [][]int
	for i := 0; i < n; i += 2 {
		pairs = append(pairs, []int{i, i + 1})
	}
	result := func(a *la.CSR, blocks sor.Blocks, blockSize int) ([]float64, error) {
		p, x := build(t, sor.Config{Omega: 1, Iterations: 1, Blocks: blocks}), make([]float64, la.GlobalSize(a))
		if err := p.Setup(t.Context(), a, pc.Env{Description: la.Description{BlockSize: blockSize}}); err != nil {
			return nil, err
		}
		return x, p.Apply(t.Context(), x, testmat.Vector(1, len(x)))
	}
	singularBlock := testmat.Dense(t, []float64{1, 1, 1, 0}, []float64{1, 1, 0, 0}, []float64{0, 1, 3, 0}, []float64{0, 0, 0, 1})
	byPoints := relax(solid, testmat.Vector(1, n), sor.DefaultConfig())
	byNodes := relaxNodes(t, solid, pairs, make([]float64, n), testmat.Vector(1, n), sor.DefaultConfig())
	for k, c := range []struct {
		a         *la.CSR
		blocks    sor.Blocks
		blockSize int
		want      []float64
	}{
		{solid, sor.Auto, 0, byPoints}, {solid, sor.Auto, 2, byNodes}, {solid, sor.Points, 2, byPoints}, {solid, sor.Nodes, 0, byNodes},
		{singularBlock, sor.Auto, 2, relax(singularBlock, testmat.Vector(1, 4), sor.DefaultConfig())},
	} {
		got, err := result(c.a, c.blocks, c.blockSize)
		require.NoError(t, err, k)
		assert.Less(t, testmat.Distance(got, c.want), 1e-12, k)
	}
	_, err := result(singularBlock, sor.Nodes, 2)
	assert.ErrorIs(t, err, pc.ErrZeroPivot)
	_, err = result(singularBlock, sor.Auto, 3)
	assert.ErrorIs(t, err, la.ErrShape)
	_, err = sor.New(sor.Config{Omega: 1, Iterations: 1, Blocks: 3})
	assert.ErrorIs(t, err, pc.ErrConfig)
}

func TestAgreesWithComplexRelaxation(t *testing.T) {
	z := pctest.RandomComplex(1, 25)
	for k, config := range variants {
		config.Blocks = sor.Blocks(k % 3)
		pctest.RequireComplex(t, build(t, config), z, func(b []complex128) []complex128 {
			x := make([]complex128, len(b))
			visit(config, len(z), func(i int) {
				residual := b[i]
				for j, v := range z[i] {
					residual -= v * x[j]
				}
				x[i] += complex(config.Omega, 0) * residual / z[i][i]
			})
			return x
		})
	}
}
