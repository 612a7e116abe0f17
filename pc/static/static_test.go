package static_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/drop"
	"github.com/precon-go/precon/pc/static"
)

// densePattern multiplies whole 0-1 matrices.
func densePattern(a *la.CSR, config static.Config) *mat.Dense {
	n, _ := a.Dims()
	graph, identity, dense := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.DenseCopyOf(a)
	for i := range n {
		identity.Set(i, i, 1)
	}
	a.DoNonZero(func(i, j int, v float64) {
		if i == j || math.Abs(v) >= config.Prefilter*mat.Norm(dense.ColView(j), 2)*(1-1e-14) {
			graph.Set(i, j, 1)
		}
	})
	var factor, pattern mat.Dense
	last := graph.T()
	switch config.Pattern {
	case static.Power:
		factor.Add(identity, graph)
		last = identity
	case static.Symmetric:
		factor.Add(identity, graph)
		factor.Add(&factor, graph.T())
	case static.Normal:
		factor.Mul(graph.T(), graph)
	}
	pattern.Pow(&factor, config.Levels)
	pattern.Mul(&pattern, last)
	return &pattern
}

func leastSquaresOn(t *testing.T, a *la.CSR, pattern mat.Matrix) *la.CSR {
	sparse, err := la.FromMatrix(pattern)
	require.NoError(t, err)
	n, _ := a.Dims()
	columns, m := testmat.ColumnsOf(a), la.NewTriplets(n, n)
	for k, rows := range testmat.ColumnsOf(sparse).Rows {
		if len(rows) == 0 {
			continue
		}
		for at, v := range columns.LeastSquares(k, rows) {
			m.Add(rows[at], k, v)
		}
	}
	return testmat.Assemble(t, m)
}

func build(t *testing.T, a *la.CSR, config static.Config, side pc.Side) *la.CSR {
	config.Drop = drop.None{}
	p, err := static.New(config)
	require.NoError(t, err)
	require.NoError(t, p.Setup(t.Context(), a, pc.Env{Side: side}))
	m, err := p.Matrix()
	require.NoError(t, err)
	return m
}

func TestAgreesWithWholeMatrixPowersAndQR(t *testing.T) {
	testmat.Property(t, func(rt *rapid.T) {
		a, config := testmat.Draw(t, rt), static.DefaultConfig()
		config.Pattern = static.Pattern(rapid.IntRange(0, 2).Draw(rt, "pattern"))
		config.Levels = rapid.IntRange(0, 3).Draw(rt, "levels")
		config.Prefilter = rapid.SampledFrom([]float64{0, 0, 0.1}).Draw(rt, "prefilter")
		want := leastSquaresOn(t, a, densePattern(a, config))
		testmat.RequireSameColumns(rt, a, want, build(t, a, config, pc.Right), 1)
		testmat.RequireSameColumns(rt, a, want, build(t, a.Transpose(), config, pc.Left).Transpose(), 1)
	})
}

func TestGivenPatternIsThatOfMOnEitherSide(t *testing.T) {
	a, config := testmat.Random(t, 1, testmat.Shape{N: 30, PerRow: 4}), static.DefaultConfig()
	config.Given = testmat.Random(t, 2, testmat.Shape{N: 30, PerRow: 9})
	testmat.RequireSameColumns(t, a, leastSquaresOn(t, a, config.Given), build(t, a, config, pc.Right), 1)
	testmat.RequireSameColumns(t, a.Transpose(), leastSquaresOn(t, a.Transpose(), config.Given.T()),
		build(t, a, config, pc.Left).Transpose(), 1)

	p, err := static.New(config)
	require.NoError(t, err)
	assert.ErrorIs(t, p.Setup(t.Context(), testmat.Arrow(t, 31), pc.Env{}), la.ErrShape)
}
