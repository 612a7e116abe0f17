package facts_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/overksp/facts"
	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/la/survey"
)

func factsOf(t *testing.T, a la.Operator) facts.Matrix {
	surveyed, err := survey.New(a, 1)
	assert.NoError(t, err)
	return facts.Of(a, surveyed, la.Description{})
}

// inEachForm calls check with the facts of a as it is, shuffled, and on three ranks.
func inEachForm(t *testing.T, a *la.CSR, check func(m facts.Matrix)) {
	n := la.GlobalSize(a)
	check(factsOf(t, a))
	check(factsOf(t, testmat.Renumbered(t, a, rand.New(rand.NewPCG(1, 1)).Perm(n))))
	var onRanks [3]facts.Matrix
	launch.Loopback(len(onRanks), func(c dist.Comm) {
		lo, hi := c.Rank()*n/3, (c.Rank()+1)*n/3
		rows := la.NewTriplets(hi-lo, n)
		for i := lo; i < hi; i++ {
			cols, values := a.Row(i)
			for e, j := range cols {
				rows.Add(i-lo, int(j), values[e])
			}
		}
		m, err := dist.NewMatrix(c, testmat.Assemble(t, rows))
		assert.NoError(t, err)
		onRanks[c.Rank()] = factsOf(t, m)
	})
	require.Equal(t, [3]facts.Matrix{onRanks[0], onRanks[0], onRanks[0]}, onRanks)
	require.Equal(t, 3, onRanks[0].Ranks)
	check(onRanks[0])
}

func TestTheRowSumsShowDecayAndWaves(t *testing.T) {
	laplace := testmat.Generate(t, gallery.Poisson2D(100))
	for _, shift := range []float64{0, 1, -0.5} {
		inEachForm(t, testmat.Scaled(testmat.Shifted(t, laplace, shift), -3), func(m facts.Matrix) {
			assert.InDelta(t, shift/(4+shift), m.Rows.LowSum, 1e-12)
			assert.InDelta(t, shift/(4+shift), m.Rows.HighSum, 1e-12)
			assert.Zero(t, m.Rows.Positive+m.Rows.Skew+m.Rows.Contrast)
			assert.InDelta(t, 2, m.Dimension, 0.25)
		})
	}
}

func TestAWindIsSkew(t *testing.T) {
	inEachForm(t, testmat.Generate(t, gallery.ConvDiff3D(30, 300)), func(m facts.Matrix) {
		assert.Equal(t, survey.Nonsymmetric, m.Symmetry)
		assert.Greater(t, m.Rows.Skew, 0.4)
		assert.InDelta(t, 3, m.Dimension, 0.6)
	})
}

func TestTheFieldsOfASaddlePointAreToldApart(t *testing.T) {
	inEachForm(t, testmat.Generate(t, gallery.TaylorHood3D(7)), func(m facts.Matrix) {
		assert.InEpsilon(t, 8*8*8, m.SecondField, 0.05, "a few identity rows may go with the pressures")
		assert.Zero(t, m.SecondWeight)
		assert.Greater(t, m.Zeros, m.Stored/2)
		assert.InDelta(t, 0, m.Rows.LowSum, 1e-12, "the velocities' block is a Laplacian")
		assert.Positive(t, m.Rows.Positive)
	})
}

func TestAGraphWithHubsIsNoMesh(t *testing.T) {
	m := factsOf(t, testmat.Generate(t, gallery.Graph(150, 1)))
	assert.True(t, m.IsNetwork())
	assert.False(t, m.IsMeshLike())
}
