package psai_test

import (
	"context"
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
	"github.com/precon-go/precon/pc/psai"
)

func product(t *testing.T, a *la.CSR, factors int, trial psai.Trial, env pc.Env) *psai.Product {
	config := psai.DefaultConfig()
	config.LMax = 2
	p, err := psai.NewProduct(config, factors, trial)
	require.NoError(t, err)
	require.NoError(t, p.Setup(t.Context(), a, env))
	return p
}

func TestFurtherFactorsBringTheProductNearerTheInverse(t *testing.T) {
	a := testmat.Generate(t, gallery.Helmholtz2D(22, 25, 1))
	for _, side := range []pc.Side{pc.Right, pc.Left} {
		distance := func(m mat.Matrix) float64 {
			var r mat.Dense
			if side == pc.Left {
				r.Mul(m, mat.DenseCopyOf(a))
			} else {
				r.Mul(mat.DenseCopyOf(a), m)
			}
			for i := range r.RawMatrix().Rows {
				r.Set(i, i, r.At(i, i)-1)
			}
			return mat.Norm(&r, 2)
		}
		one, three := product(t, a, 1, nil, pc.Env{Side: side}), product(t, a, 3, nil, pc.Env{Side: side, Threads: 3})
		require.Greater(t, three.Factors(), 1)
		first, err := one.Matrix()
		require.NoError(t, err)
		m, err := three.Matrix()
		require.NoError(t, err)
		assert.Less(t, distance(mat.DenseCopyOf(m)), 0.8*distance(mat.DenseCopyOf(first)))

		x, got := testmat.Vector(1, 22*22), make([]float64, 22*22)
		require.NoError(t, three.ApplyTranspose(t.Context(), got, x))
		assert.InDeltaSlice(t, testmat.Product(m.Transpose(), x), got, 1e-10*mat.Norm(m, 1))
		got = pctest.Apply(t, three, x)
		assert.InDeltaSlice(t, testmat.Product(m, x), got, 1e-10*mat.Norm(m, 1))
		assert.True(t, slices.Equal(got, pctest.Apply(t, product(t, a, 3, nil, pc.Env{Side: side, Threads: 1}), x)), "threads change M")
	}
}

func TestAFactorIsAddedOnlyInDoubt(t *testing.T) {
	assert.Equal(t, 1, product(t, testmat.Dense(t, []float64{2, 1}, []float64{1, 2}), 4, nil, pc.Env{}).Factors())
	a := testmat.Generate(t, gallery.Helmholtz2D(22, 25, 1))
	p := product(t, a, 4, func(context.Context, la.Operator, pc.Preconditioner, pc.Env) bool { return true }, pc.Env{})
	assert.Equal(t, 1, p.Factors())
	assert.False(t, p.Summary().Factored)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, p.Setup(cancelled, a, pc.Env{}), context.Canceled)
	_, err := p.Matrix()
	assert.ErrorIs(t, err, pc.ErrNotSetUp)
	_, err = psai.NewProduct(psai.DefaultConfig(), 0, nil)
	assert.ErrorContains(t, err, "-pc_psai_factors is 0")
}
