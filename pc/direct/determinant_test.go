package direct_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc/direct"
	"github.com/precon-go/precon/pc/order"
)

func TestTheDeterminantMatchesGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for trial := range 200 {
		n, symmetric := 1+rng.IntN(100), trial%3 == 0
		a := testmat.Scaled(scattered(t, rng, n, 1+rng.IntN(9), symmetric), []float64{1e100, -1e-100}[trial%2])
		create, inertia := direct.NewLU, direct.Inertia{}
		if symmetric {
			create, inertia = direct.NewCholesky, direct.Inertia{Positive: n * (1 - trial%2), Negative: n * (trial % 2)}
		}
		stats := solved(t, build(t, create, func(c *direct.Config) {
			c.Ordering, c.Threshold = order.Ordering(rng.IntN(5)), []float64{0.01, 0.5, 1}[rng.IntN(3)]
		}), a)
		logarithm, sign := mat.LogDet(mat.DenseCopyOf(a))
		require.Equal(t, int(sign), stats.DeterminantSign)
		require.InDelta(t, logarithm, stats.LogDeterminant, 1e-6)
		require.Equal(t, inertia, stats.Inertia)
	}
}

func TestTheInertiaCountsTheNullSpaceOfASemidefiniteMatrix(t *testing.T) {
	for _, side := range []int{4, 40} {
		a := testmat.Scaled(testmat.ZeroRowSums(t, gallery.Mesh2D(side, 1)), -1)
		for _, create := range []constructor{direct.NewCholesky, direct.NewLDL} {
			stats := solved(t, build(t, create, func(c *direct.Config) { c.AllowSingular = true }), a)
			assert.Equal(t, direct.Inertia{Negative: side*side - 1, Zero: 1}, stats.Inertia)
		}
	}
}

func TestPerturbedFactorsClaimNoDeterminant(t *testing.T) {
	stats := solved(t, build(t, direct.NewLU, func(c *direct.Config) { c.Threshold = 0 }), testmat.Cancelling(t, 30))
	require.Positive(t, stats.Perturbed)
	assert.Zero(t, stats.DeterminantSign)
	assert.Zero(t, stats.LogDeterminant)
}
