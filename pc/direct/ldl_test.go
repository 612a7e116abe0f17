package direct_test

import (
	"math"
	"math/rand/v2"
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
	"github.com/precon-go/precon/pc/order"
)

// symmetricEntries adds each entry on both sides of the diagonal, with the unknowns shuffled.
type symmetricEntries struct {
	*la.Triplets
	place []int
}

func newSymmetricEntries(rng *rand.Rand, n int) symmetricEntries {
	return symmetricEntries{la.NewTriplets(n, n), rng.Perm(n)}
}

func (s symmetricEntries) add(i, j int, v float64) {
	s.Add(s.place[i], s.place[j], v)
	if i != j {
		s.Add(s.place[j], s.place[i], v)
	}
}

// saddlePoint is [H Bᵀ; B −δ·I], with H positive definite and B of full rank. It has as many negative eigenvalues as constraints.
func saddlePoint(t *testing.T, rng *rand.Rand, variables, constraints int, delta float64) *la.CSR {
	s := newSymmetricEntries(rng, variables+constraints)
	near := func(i int) int { return (i + 1 + rng.IntN(min(30, variables-1))) % variables }
	for i := range variables {
		j, v := near(i), rng.Float64()
		s.add(i, j, -v)
		s.add(i, i, v+0.1)
		s.add(j, j, v)
	}
	for k := range constraints {
		i := k * variables / constraints
		s.add(variables+k, i, 3)
		s.add(variables+k, near(i), rng.Float64())
		s.add(variables+k, near(i), -rng.Float64())
		if delta != 0 {
			s.add(variables+k, variables+k, -delta)
		}
	}
	return testmat.Assemble(t, s.Triplets)
}

// anySigns has a random diagonal, of which the given share is zero. A chain of pairs keeps it from being singular.
func anySigns(t *testing.T, rng *rand.Rand, pairs, perRow int, zeroShare float64) *la.CSR {
	n := 2 * pairs
	s := newSymmetricEntries(rng, n)
	for i := range n {
		s.add(i, i^1, 1+rng.Float64())
		if rng.Float64() >= zeroShare {
			s.add(i, i, rng.NormFloat64()*math.Exp(3*rng.NormFloat64()))
		}
		for range rng.IntN(perRow) {
			if j := rng.IntN(n); j != i {
				s.add(i, j, rng.NormFloat64())
			}
		}
	}
	return testmat.Assemble(t, s.Triplets)
}

func TestLDLMatchesDenseEigenvalues(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	delayed := 0
	for trial := range 200 {
		a := anySigns(t, rng, 1+rng.IntN(50), 1+rng.IntN(5), []float64{0, 0.5, 1}[trial%3])
		s := build(t, direct.NewLDL, func(c *direct.Config) {
			c.Ordering, c.Threshold = order.Ordering(rng.IntN(5)), []float64{0.001, 0.01, 0.5, 1}[rng.IntN(4)]
		})
		stats, want := solved(t, s, a), pctest.Spectrum(t, a)
		delayed += stats.Delayed
		require.Equal(t, direct.Inertia{Positive: want.Positive, Negative: want.Negative}, stats.Inertia)
		require.Equal(t, 1-2*(want.Negative%2), stats.DeterminantSign)
		require.InDelta(t, want.LogDeterminant, stats.LogDeterminant, 1e-6)
		require.Empty(t, warnings(s))
	}
	assert.Positive(t, delayed)
}

func TestZeroDiagonalsArePairedInTheAnalysis(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	grid := testmat.Generate(t, gallery.ConvDiff2D(30, 10))
	bipartite := newSymmetricEntries(rng, 1800)
	grid.DoNonZero(func(i, j int, v float64) { bipartite.add(i, 900+j, v) })
	for name, c := range map[string]struct {
		a        *la.CSR
		negative int
	}{
		"constraints": {saddlePoint(t, rng, 3000, 1200, 0), 1200},
		"no diagonal": {testmat.Assemble(t, bipartite.Triplets), 900},
	} {
		s, n := build(t, direct.NewLDL), la.GlobalSize(c.a)
		predicted, err := s.Analyse(t.Context(), c.a, pc.Env{})
		require.NoError(t, err)
		stats := solved(t, s, c.a)
		assert.Equal(t, direct.Inertia{Positive: n - c.negative, Negative: c.negative}, stats.Inertia, name)
		assert.Less(t, stats.Delayed, c.negative/4, name)
		assert.Less(t, float64(stats.Entries), 1.15*float64(predicted.Entries), name)
	}
}

func TestAQuasiDefiniteMatrixTakesNoPivoting(t *testing.T) {
	for _, delta := range []float64{1, 1e-4, 1e-8} {
		a, s := saddlePoint(t, rand.New(rand.NewPCG(1, 1)), 2000, 900, delta), build(t, direct.NewLDL)
		predicted, err := s.Analyse(t.Context(), a, pc.Env{})
		require.NoError(t, err)
		stats := solved(t, s, a)
		assert.Zero(t, stats.Delayed, delta)
		assert.Equal(t, predicted.Entries, stats.Entries, delta)
		assert.Equal(t, direct.Inertia{Positive: 2000, Negative: 900}, stats.Inertia, delta)
	}
}

func TestPivotingTakesOverWhereAQuasiDefiniteMatrixIsUnstable(t *testing.T) {
	for _, delta := range []float64{1e-11, 1e-14, 1e-30} {
		a, s := saddlePoint(t, rand.New(rand.NewPCG(1, 1)), 2000, 900, delta), build(t, direct.NewLDL)
		assert.Equal(t, direct.Inertia{Positive: 2000, Negative: 900}, solved(t, s, a).Inertia, delta)
		assert.Empty(t, warnings(s), delta)
	}
}

func TestRedundantConstraintsCountAsZeroEigenvalues(t *testing.T) {
	const variables, constraints, repeated = 300, 100, 3
	s := newSymmetricEntries(rand.New(rand.NewPCG(1, 1)), variables+constraints+repeated)
	for i := range variables {
		s.add(i, i, 2.5)
		s.add(i, (i+1)%variables, -1)
	}
	for k := range constraints + repeated {
		for j := range 4 {
			s.add(variables+k, (3*(k%constraints)+j)%variables, math.Sqrt(float64((1+k)*(1+j))))
		}
	}
	a := testmat.Assemble(t, s.Triplets)
	require.ErrorIs(t, build(t, direct.NewLDL).Setup(t.Context(), a, pc.Env{}), la.ErrSingular)
	stats := solved(t, build(t, direct.NewLDL, func(c *direct.Config) { c.AllowSingular = true }), a)
	assert.Equal(t, direct.Inertia{Positive: variables, Negative: constraints, Zero: repeated}, stats.Inertia)
	assert.Zero(t, stats.DeterminantSign)
	assert.Equal(t, math.Inf(-1), stats.LogDeterminant)
}

func TestLDLDoesNotDependOnTheUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	a := saddlePoint(t, rng, 400, 150, 0)
	plain, units, logOfUnits := solved(t, build(t, direct.NewLDL), a), make([]float64, 550), 0.0
	for i := range units {
		units[i] = math.Pow(10, 100*rng.Float64()-50)
		logOfUnits += math.Log(units[i])
	}
	want, scaled := testmat.Vector(1, 550), a.Clone()
	b := testmat.Product(a, want)
	require.NoError(t, scaled.Scale(units, units, 1))
	s := build(t, direct.NewLDL)
	require.NoError(t, s.Setup(t.Context(), scaled, pc.Env{}))
	x := pctest.Apply(t, s, floats.MulTo(b, b, units))
	assert.Less(t, testmat.Distance(floats.MulTo(x, x, units), want), 1e-10)
	assert.Equal(t, plain.Inertia, s.Stats().Inertia)
	assert.InDelta(t, plain.LogDeterminant+2*logOfUnits, s.Stats().LogDeterminant, 1e-6)
}

func TestLDLRefusesAMatrixThatIsNotSymmetric(t *testing.T) {
	err := build(t, direct.NewLDL).Setup(t.Context(), testmat.Dense(t, []float64{0, 1}, []float64{2, 0}), pc.Env{})
	assert.ErrorContains(t, err, "has 1 in row 0, column 1 (counting from 0) but 2 across the diagonal; use -pc_type lu")
}
