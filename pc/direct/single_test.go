package direct_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/direct"
)

func TestSinglePrecisionGivesTheSolutionOfDoubleInHalfTheMemory(t *testing.T) {
	for name, a := range map[string]*la.CSR{
		"lu":       testmat.Generate(t, gallery.Stokes2D(30, 1)),
		"cholesky": testmat.Generate(t, gallery.Mesh3D(14, 1)),
		"ldl":      saddlePoint(t, rand.New(rand.NewPCG(1, 1)), 1500, 600, 0),
	} {
		// None of these scales is within the range of float32.
		for _, scale := range []float64{1, 1e-120, 1e120} {
			a := testmat.Scaled(a, scale)
			inDouble, inSingle := build(t, methods[name]), build(t, methods[name], single)
			want, got := solved(t, inDouble, a), solved(t, inSingle, a)
			require.Equal(t, direct.Single, got.Precision, name)
			assert.Empty(t, warnings(inSingle), name)
			assert.Less(t, float64(got.Bytes), 0.6*float64(want.Bytes), name)
			assert.Equal(t, want.Inertia, got.Inertia, name)
			assert.Equal(t, want.DeterminantSign, got.DeterminantSign, name)
			assert.InDelta(t, want.LogDeterminant, got.LogDeterminant, 0.05, name)
			assert.InEpsilon(t, want.Condition, got.Condition, 0.1, name)

			b := testmat.Vector(3, la.GlobalSize(a))
			floats.Scale(1/math.Sqrt(scale), b)
			assert.Less(t, testmat.Distance(pctest.Apply(t, inSingle, b), pctest.Apply(t, inDouble, b)), 1e-9, name)
			clear(b)
			assert.Equal(t, b, pctest.Apply(t, inSingle, b), name)
		}
	}
}

func TestSinglePrecisionSolvesTheRowsBesideAPenalty(t *testing.T) {
	p := testmat.Penalty(t, 40, 1e30)
	for name, create := range methods {
		inDouble, inSingle := build(t, create), build(t, create, single)
		solved(t, inDouble, p.A)
		require.Equal(t, direct.Single, solved(t, inSingle, p.A).Precision, name)
		assert.Less(t, testmat.Distance(pctest.Apply(t, inSingle, p.B), pctest.Apply(t, inDouble, p.B)), 1e-10, name)
	}
}

func TestTooCoarseAPrecisionIsReportedAndReplaced(t *testing.T) {
	a := testmat.NearlyFloating(t)
	for name, create := range methods {
		s := build(t, create, single)
		predicted, err := s.Analyse(t.Context(), a, pc.Env{})
		require.NoError(t, err)
		assert.Equal(t, direct.Double, solved(t, s, a).Precision, name)
		assert.Regexp(t, "single precision is too coarse.*-pc_precision double", warnings(s), name)

		err = build(t, create, single, func(c *direct.Config) { c.MaxBytes = predicted.Bytes }).Setup(t.Context(), a, pc.Env{})
		require.ErrorIs(t, err, pc.ErrTooLarge, name)
		assert.ErrorContains(t, err, "single precision is too coarse", name)
	}
}

func TestSinglePrecisionDoesNotHideASingularOrIndefiniteMatrix(t *testing.T) {
	for name, create := range methods {
		for _, side := range []int{3, 10, 60} {
			a := testmat.ZeroRowSums(t, gallery.Mesh2D(side, 1))
			assert.ErrorIs(t, build(t, create, single).Setup(t.Context(), a, pc.Env{}), la.ErrSingular, name)
		}
	}
	assert.ErrorIs(t, build(t, direct.NewCholesky, single).Setup(t.Context(), indefinite(t), pc.Env{}), pc.ErrIndefinite)
}

func TestSeveralRightHandSidesGetTheBitsOfEachAlone(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, c := range map[string]struct {
		s *direct.Solver
		a *la.CSR
	}{
		"cholesky":     {build(t, direct.NewCholesky), testmat.Generate(t, gallery.Mesh3D(18, 1))},
		"ldl":          {build(t, direct.NewLDL), indefinite(t)},
		"lu":           {build(t, direct.NewLU), testmat.Generate(t, gallery.Stokes2D(40, 1))},
		"single":       {build(t, direct.NewLU, single), testmat.Generate(t, gallery.ConvDiff3D(14, 100))},
		"refined":      {build(t, direct.NewLU, func(c *direct.Config) { c.Threshold = 0 }), testmat.Cancelling(t, 30)},
		"substitution": {build(t, direct.NewLU), scattered(t, rng, 300, 3, false)},
	} {
		require.NoError(t, c.s.Setup(t.Context(), c.a, pc.Env{Threads: 2}))
		n := la.GlobalSize(c.a)
		var x, b [][]float64
		for k := range 19 {
			x, b = append(x, make([]float64, n)), append(b, testmat.Vector(uint64(k), n))
		}
		clear(b[4])
		require.NoError(t, c.s.ApplyMany(t.Context(), x, b))
		for k := range b {
			require.True(t, slices.Equal(pctest.Apply(t, c.s, b[k]), x[k]), "%s, right-hand side %d", name, k)
		}
	}
}
