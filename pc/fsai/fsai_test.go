package fsai_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/drop"
	"github.com/precon-go/precon/pc/fsai"
)

func build(t *testing.T, a *la.CSR, config fsai.Config) (*fsai.Preconditioner, error) {
	p, err := fsai.New(config)
	require.NoError(t, err)
	return p, p.Setup(t.Context(), a, pc.Env{})
}

// denseFactor solves for each row of G with gonum.
func denseFactor(t *testing.T, a *la.CSR, levels int) *mat.Dense {
	n, _ := a.Dims()
	graph, g := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	a.DoNonZero(func(i, j int, _ float64) { graph.Set(i, j, 1) })
	var reach mat.Dense
	reach.Pow(graph, levels)
	for i := range n {
		var pattern []int
		for j := range i + 1 {
			if reach.At(i, j) != 0 {
				pattern = append(pattern, j)
			}
		}
		last := len(pattern) - 1
		local, unit := mat.NewDense(last+1, last+1, nil), mat.NewVecDense(last+1, nil)
		local.Apply(func(r, c int, _ float64) float64 { return a.At(pattern[r], pattern[c]) }, local)
		unit.SetVec(last, 1)
		var row mat.VecDense
		require.NoError(t, row.SolveVec(local, unit))
		for at, j := range pattern {
			g.Set(i, j, row.AtVec(at)/math.Sqrt(row.AtVec(last)))
		}
	}
	return g
}

func TestAgreesWithDenseSolves(t *testing.T) {
	const n = 70
	var product mat.Dense
	b := testmat.Random(t, 1, testmat.Shape{N: n, PerRow: 2, Decades: 2})
	product.Mul(b.T(), b)
	a, err := la.FromMatrix(&product)
	require.NoError(t, err)
	x, got := testmat.Vector(1, n), make([]float64, n)
	for levels := range 4 {
		g, config := denseFactor(t, a, levels), fsai.DefaultConfig()
		config.Levels = levels
		var want mat.Dense
		want.Product(g.T(), g, mat.NewVecDense(n, x))
		for _, sign := range []float64{1, -1} {
			p, err := build(t, testmat.Scaled(a, sign), config)
			require.NoError(t, err)
			require.NoError(t, p.Apply(t.Context(), got, x))
			for i := range got {
				assert.InDelta(t, sign*want.At(i, 0), got[i], 1e-9*mat.Norm(&want, 2))
			}
		}
	}
}

func TestDroppingAndTheCapThinTheFactor(t *testing.T) {
	a, config := testmat.Generate(t, gallery.Aniso2D(12, 1e-3)), fsai.DefaultConfig()
	config.Levels = 4
	full, err := build(t, a, config)
	require.NoError(t, err)
	assert.Empty(t, full.Summary().Warnings)

	config.Drop = drop.Adaptive{Scale: 1}
	dropped, err := build(t, a, config)
	require.NoError(t, err)
	assert.Less(t, dropped.Summary().NNZ, full.Summary().NNZ/2)

	config.Drop, config.MaxEntries = drop.None{}, 4
	capped, err := build(t, a, config)
	require.NoError(t, err)
	assert.LessOrEqual(t, capped.Summary().NNZ, 4*144)
	assert.Contains(t, capped.Summary().Warnings[0], "capped")
}

func TestArrowMatrixStaysSparse(t *testing.T) {
	const n = 100_000
	entries := la.NewTriplets(n, n)
	entries.Add(0, 0, n)
	for i := 1; i < n; i++ {
		entries.Add(i, i, 4)
		entries.Add(i, 0, 1)
		entries.Add(0, i, 1)
	}
	p, err := build(t, testmat.Assemble(t, entries), fsai.DefaultConfig())
	require.NoError(t, err)
	assert.LessOrEqual(t, p.Summary().NNZ, 2*n)
}

func TestRefusals(t *testing.T) {
	_, err := build(t, testmat.Dense(t, []float64{1, 2}, []float64{2, 1}), fsai.DefaultConfig())
	assert.ErrorIs(t, err, pc.ErrIndefinite)
	assert.ErrorContains(t, err, "row 1")

	config := fsai.DefaultConfig()
	config.MaxBytes = 1 << 19
	_, err = build(t, testmat.Generate(t, gallery.Poisson2D(100)), config)
	assert.ErrorIs(t, err, pc.ErrTooLarge)
}

func TestReusePatternKeepsWhatDroppingLeft(t *testing.T) {
	config := fsai.DefaultConfig()
	config.Drop, config.ReusePattern = drop.Fixed{Tol: 0.05}, true
	anisotropic, isotropic := testmat.Generate(t, gallery.Aniso2D(8, 1e-3)), testmat.Generate(t, gallery.Poisson2D(8))
	entriesAfter := func(config fsai.Config, matrices ...*la.CSR) (int, *mat.Dense) {
		p, err := fsai.New(config)
		require.NoError(t, err)
		var m *mat.Dense
		for _, a := range matrices {
			m = pctest.Dense(t, p, a)
		}
		return p.Summary().NNZ, m
	}
	few, _ := entriesAfter(config, anisotropic)
	many, _ := entriesAfter(config, isotropic)
	require.Less(t, few, many)
	kept, m := entriesAfter(config, anisotropic, isotropic)
	assert.Equal(t, few, kept)
	// The values are new: G·A·Gᵀ has a unit diagonal, so M·A has the trace n.
	m.Mul(m, isotropic)
	assert.InDelta(t, 64, mat.Trace(m), 1e-11)

	afresh, _ := entriesAfter(config, anisotropic, testmat.Generate(t, gallery.Poisson2D(5)), isotropic)
	assert.Equal(t, many, afresh)
}
