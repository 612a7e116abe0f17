package direct_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/direct"
	"github.com/precon-go/precon/pc/order"
)

type constructor func(direct.Config) (*direct.Solver, error)

var methods = map[string]constructor{"lu": direct.NewLU, "cholesky": direct.NewCholesky, "ldl": direct.NewLDL}

func single(c *direct.Config) { c.Precision = direct.Single }

func build(t *testing.T, create constructor, changes ...func(*direct.Config)) *direct.Solver {
	t.Helper()
	config := direct.DefaultConfig()
	for _, change := range changes {
		change(&config)
	}
	s, err := create(config)
	require.NoError(t, err)
	return s
}

// requireSolves checks the residuals of s, which is set up, with a and its transpose.
func requireSolves(t *testing.T, s *direct.Solver, a *la.CSR, tolerance float64) {
	t.Helper()
	for form, m := range map[pc.Form]*la.CSR{pc.Plain: a, pc.Transposed: a.Transpose()} {
		b := testmat.Product(m, testmat.Vector(1, la.GlobalSize(a)))
		x := make([]float64, len(b))
		require.NoError(t, form.Apply(t.Context(), s, x, b))
		require.LessOrEqual(t, testmat.Residual(m, x, b), tolerance, "form %d, %+v", form, s.Stats())
	}
}

func solved(t *testing.T, s *direct.Solver, a *la.CSR) direct.Stats {
	t.Helper()
	require.NoError(t, s.Setup(t.Context(), a, pc.Env{}))
	requireSolves(t, s, a, 1e-11)
	return s.Stats()
}

// scattered has entries of either sign and of very different sizes. Its rows are shuffled if it is unsymmetric.
func scattered(t *testing.T, rng *rand.Rand, n, perRow int, symmetric bool) *la.CSR {
	entries, rows := la.NewTriplets(n, n), rng.Perm(n)
	for i := range n {
		for k := range 1 + rng.IntN(perRow) {
			j, v := rng.IntN(n), rng.NormFloat64()*math.Exp(rng.NormFloat64())
			switch {
			case symmetric:
				entries.Add(i, j, v)
				entries.Add(j, i, v)
				entries.Add(i, i, 1.01*math.Abs(v))
				entries.Add(j, j, 1.01*math.Abs(v))
			case k == 0:
				entries.Add(rows[i], i, math.Copysign(1, v)+v)
			default:
				entries.Add(rows[i], j, v)
			}
		}
	}
	return testmat.Assemble(t, entries)
}

func TestContract(t *testing.T) {
	for name, create := range methods {
		t.Run(name, func(t *testing.T) { pctest.Contract(t, build(t, create)) })
		t.Run(name+" in single precision", func(t *testing.T) { pctest.Contract(t, build(t, create, single)) })
	}
}

func TestSolutionAndConditionMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var delayed, substituted, near int
	const trials = 240
	for trial := range trials {
		n, symmetric, create := 1+rng.IntN(130), trial%3 == 0, direct.NewLU
		a := scattered(t, rng, n, 1+rng.IntN(9), symmetric)
		if symmetric {
			a, create = testmat.Scaled(a, float64(1-trial%2*2)), direct.NewCholesky
		}
		s := build(t, create, func(c *direct.Config) {
			c.Ordering, c.Threshold = order.Ordering(rng.IntN(5)), []float64{0, 0.01, 0.5, 1}[rng.IntN(4)]
		})
		stats, inverse := solved(t, s, a), pctest.Inverse(t, a)
		delayed, substituted = delayed+stats.Delayed, substituted+stats.Substituted

		sizes, skeel := make([]float64, n), 0.0
		a.DoNonZero(func(i, _ int, v float64) { sizes[i] += math.Abs(v) })
		for i := range n {
			skeel = max(skeel, floats.Norm(floats.MulTo(make([]float64, n), inverse.RawRowView(i), sizes), 1))
		}
		require.LessOrEqual(t, stats.Condition, 1.001*skeel)
		near += sparse.One(stats.Condition > skeel/5)

		b := testmat.Vector(2, n)
		var want mat.VecDense
		want.MulVec(inverse, mat.NewVecDense(n, b))
		require.LessOrEqual(t, testmat.Distance(pctest.Apply(t, s, b), want.RawVector().Data), 1e-12*skeel)
	}
	assert.Positive(t, delayed)
	assert.Positive(t, substituted)
	assert.Greater(t, near, trials*9/10)
}

// indefinite has about four points a wavelength, so that many pivots cancel during the elimination.
func indefinite(t *testing.T) *la.CSR { return testmat.Generate(t, gallery.Helmholtz2D(100, 150, 1)) }

func TestDelayedPivotsAddFillAndKeepTheFactorsAccurate(t *testing.T) {
	a := indefinite(t)
	s := build(t, direct.NewLU, func(c *direct.Config) { c.Threshold = 0.5 })
	predicted, err := s.Analyse(t.Context(), a, pc.Env{})
	require.NoError(t, err)
	stats := solved(t, s, a)
	assert.Greater(t, stats.Delayed, 400)
	assert.Greater(t, stats.Entries, predicted.Entries+stats.Delayed, "a delayed column is longer in its later front")
	assert.Zero(t, stats.Perturbed)

	stats = solved(t, build(t, direct.NewLU, func(c *direct.Config) { c.Threshold = 0 }), a)
	assert.Zero(t, stats.Delayed)
	assert.Equal(t, predicted.Entries, stats.Entries)
}

func TestBitsDoNotDependOnThreads(t *testing.T) {
	strict := func(c *direct.Config) { c.Threshold = 0.5 }
	for name, c := range map[string]struct {
		s *direct.Solver
		a *la.CSR
		// delays is the least number of delayed pivots that makes the case what its name says.
		delays int
	}{
		"cholesky":        {build(t, direct.NewCholesky), testmat.Generate(t, gallery.Mesh3D(20, 1)), 0},
		"lu":              {build(t, direct.NewLU), testmat.Generate(t, gallery.ConvDiff3D(20, 100)), 0},
		"saddle point":    {build(t, direct.NewLU, strict), testmat.Generate(t, gallery.Stokes2D(50, 1)), 0},
		"scattered":       {build(t, direct.NewLU, strict), scattered(t, rand.New(rand.NewPCG(1, 1)), 2500, 6, false), 10},
		"many delays":     {build(t, direct.NewLU, strict), indefinite(t), 400},
		"ldl":             {build(t, direct.NewLDL, strict), indefinite(t), 100},
		"ldl with pairs":  {build(t, direct.NewLDL), saddlePoint(t, rand.New(rand.NewPCG(1, 1)), 1500, 700, 0), 0},
		"single cholesky": {build(t, direct.NewCholesky, single), testmat.Generate(t, gallery.Mesh3D(20, 1)), 0},
		"single lu":       {build(t, direct.NewLU, single), testmat.Generate(t, gallery.ConvDiff3D(20, 100)), 0},
	} {
		var first []float64
		var firstStats direct.Stats
		for _, threads := range []int{1, 2, 5} {
			require.NoError(t, c.s.Setup(t.Context(), c.a, pc.Env{Threads: threads}))
			requireSolves(t, c.s, c.a, 1e-11)
			b := testmat.Vector(1, la.GlobalSize(c.a))
			x, stats := pctest.Apply(t, c.s, b), c.s.Stats()
			require.GreaterOrEqual(t, stats.Delayed, c.delays, name)
			stats.Reused = false
			if threads == 1 {
				first, firstStats = x, stats
			}
			require.True(t, slices.Equal(first, x), "%s on %d threads", name, threads)
			require.Equal(t, firstStats, stats, name)
			dst, ctx := make([]float64, len(b)), t.Context()
			require.Zero(t, testmat.Allocations(func() { _ = c.s.Apply(ctx, dst, b) }), name)
		}
	}
}

func TestAnalysisPredictsAndIsReused(t *testing.T) {
	for name, create := range methods {
		for _, side := range []int{6, 40} {
			s, a := build(t, create), testmat.Generate(t, gallery.Mesh2D(side, 1))
			predicted, err := s.Analyse(t.Context(), a, pc.Env{})
			require.NoError(t, err)
			require.ErrorIs(t, s.Apply(t.Context(), nil, nil), pc.ErrNotSetUp)
			require.NoError(t, a.Scale(slices.Repeat([]float64{-3}, side*side), nil, 1))
			stats := solved(t, s, a)
			assert.True(t, stats.Reused, name)
			assert.Equal(t, predicted.Entries, stats.Entries, name)
			assert.LessOrEqual(t, stats.Operations, predicted.Operations, name)

			shifted, err := la.Shift(a, -1, 1)
			require.NoError(t, err)
			assert.True(t, solved(t, s, shifted).Reused, name)
			assert.False(t, solved(t, s, testmat.Generate(t, gallery.Mesh2D(side, 2))).Reused, name)
		}
	}
}

func TestMatchingIsKeptUntilTheValuesSpoilIt(t *testing.T) {
	s := build(t, direct.NewLU)
	assert.True(t, solved(t, s, testmat.Generate(t, gallery.Stokes2D(20, 1))).Matched)
	assert.True(t, solved(t, s, testmat.Generate(t, gallery.Stokes2D(20, 2))).Reused)

	assert.True(t, solved(t, s, testmat.Dense(t, []float64{1e-9, 1}, []float64{1, 1e-9})).Matched)
	assert.False(t, solved(t, s, testmat.Dense(t, []float64{1, 1e-9}, []float64{1e-9, 1})).Matched)
}

func TestATriangularMatrixGetsNoFill(t *testing.T) {
	const n = 3000
	rng := rand.New(rand.NewPCG(1, 1))
	entries, rows, cols := la.NewTriplets(n, n), rng.Perm(n), rng.Perm(n)
	for i := range n {
		entries.Add(rows[i], cols[i], 5)
		for range 4 {
			entries.Add(rows[i], cols[rng.IntN(i+1)], 1)
		}
	}
	a := testmat.Assemble(t, entries)
	stats := solved(t, build(t, direct.NewLU), a)
	assert.Equal(t, []int{n, a.Stored()}, []int{stats.Substituted, stats.Entries})
}

func TestFrontsAddFewZerosToABand(t *testing.T) {
	const side = 14
	s := build(t, direct.NewCholesky, func(c *direct.Config) { c.Ordering = order.Natural })
	assert.Less(t, float64(solved(t, s, testmat.Generate(t, gallery.Poisson3D(side))).Entries), 1.15*math.Pow(side, 5))
}

func TestTheCallersOrderIsUsed(t *testing.T) {
	const n = 200
	a, hubLast := testmat.Arrow(t, n), slices.Concat(sparse.Identity(n)[1:], []int32{0})
	entries := func(p []int32) int {
		stats := solved(t, build(t, direct.NewLU, func(c *direct.Config) { c.Permutation = p }), a)
		assert.Equal(t, "given", stats.Ordering)
		return stats.Entries
	}
	assert.Equal(t, n*n, entries(sparse.Identity(n)))
	assert.Less(t, entries(hubLast), 6*n)

	short := build(t, direct.NewLU, func(c *direct.Config) { c.Permutation = []int32{1, 0} })
	assert.ErrorContains(t, short.Setup(t.Context(), a, pc.Env{}), "has 2 elements, and the matrix 200 rows")
}

func TestBadSettings(t *testing.T) {
	for _, config := range []direct.Config{
		{Ordering: -1}, {MaxBytes: -1}, {Threshold: 2}, {Precision: 3}, {Threshold: math.NaN()},
		{Permutation: []int32{0, 0}}, {Permutation: []int32{1, 2}},
	} {
		_, err := direct.NewLU(config)
		assert.ErrorIs(t, err, pc.ErrConfig, "%+v", config)
	}
}

func TestFactorsPastTheMemoryAreRefusedBeforeAnyWork(t *testing.T) {
	a := testmat.Generate(t, gallery.Poisson3D(22))
	env := pc.Env{Progress: func(_, _ int) { t.Error("the factorisation has begun") }}
	natural := func(c *direct.Config) { c.Ordering = order.Natural }
	err := build(t, direct.NewLU, natural, func(c *direct.Config) { c.MaxBytes = 1 << 20 }).Setup(t.Context(), a, env)
	assert.ErrorIs(t, err, pc.ErrTooLarge)
	assert.ErrorContains(t, err, "raise -pc_factor_max_memory, or try -pc_factor_mat_ordering_type auto")

	defer mem.Pretend(30 << 20)()
	err = build(t, direct.NewLU, natural).Setup(t.Context(), a, env)
	assert.ErrorIs(t, err, pc.ErrTooLarge)
	assert.ErrorIs(t, err, la.ErrNoMemory)
}

func TestProgressAndCancellation(t *testing.T) {
	a := testmat.Generate(t, gallery.Poisson3D(24))
	for name, create := range methods {
		s := build(t, create)
		var shares []float64
		record := func(done, total int) { shares = append(shares, float64(done)/float64(total)) }
		require.NoError(t, s.Setup(t.Context(), a, pc.Env{Progress: record}))
		assert.True(t, len(shares) > 10 && slices.IsSorted(shares) && shares[len(shares)-1] == 1, "%s: %v", name, shares)

		ctx, cancel := context.WithCancel(t.Context())
		last := 0.0
		err := s.Setup(ctx, a, pc.Env{Progress: func(done, total int) {
			last = float64(done) / float64(total)
			cancel()
		}})
		assert.ErrorIs(t, err, context.Canceled, name)
		assert.Less(t, last, 0.2, name)
		solved(t, s, a)
	}
}

func TestPredictionOrdersOnlyWhatMayBeFactorised(t *testing.T) {
	a := testmat.Generate(t, gallery.Poisson3D(32))
	predict := func(limit float64) (work float64, ordered bool) {
		s := build(t, direct.NewCholesky)
		work, err := s.PredictSetup(t.Context(), a, pc.Env{}, limit)
		require.NoError(t, err)
		return work, solved(t, s, a).Reused
	}
	guess, ordered := predict(300)
	assert.False(t, ordered)
	exact, ordered := predict(1e6)
	assert.True(t, ordered)
	assert.InEpsilon(t, exact, guess, 0.5)
}

func TestFixedUnknownsAddNoFillUntilTheyAreFreed(t *testing.T) {
	for _, side := range []int{4, 14} {
		free := testmat.Generate(t, gallery.Poisson3D(side))
		fixed := free.Clone()
		for i := range side * side * side {
			idx, val := fixed.Row(i)
			for e, j := range idx {
				if int(j) != i && (i%side == side/2 || int(j)%side == side/2) {
					val[e] = 0
				}
			}
		}
		for name, create := range methods {
			s := build(t, create)
			halves, whole := solved(t, s, fixed), solved(t, s, free)
			assert.False(t, whole.Reused, name)
			assert.Less(t, halves.Operations, 0.7*whole.Operations, name)
			assert.True(t, solved(t, s, fixed).Reused, name)
		}
	}
}

func TestLUKeepsTheRowsOfALargeSaddlePointInPlace(t *testing.T) {
	stokes := testmat.Generate(t, gallery.Stokes2D(64, 1))
	a := testmat.ScaleRows(t, stokes, func(i int) float64 { return float64(1 + i%5) })
	lu, ldl := solved(t, build(t, direct.NewLU), a), solved(t, build(t, direct.NewLDL), stokes)
	assert.False(t, lu.Matched)
	assert.Less(t, lu.Delayed, la.GlobalSize(a)/50)
	assert.Less(t, float64(lu.Entries), 2.2*float64(ldl.Entries))
}

func TestCancelledEntriesDoNotSpoilTheOrderOfASolid(t *testing.T) {
	whole := testmat.Generate(t, gallery.Elasticity2D(101, 1))
	// A stiffer diagonal keeps the matrix definite.
	thinned := testmat.Mapped(t, whole, la.GlobalSize(whole), func(to *la.Triplets, i, j int, v float64) {
		if (i+j)%2 == 1 && i*j%13 == 1 {
			j, v = i, math.Abs(v)
		}
		to.Add(i, j, v)
	})
	require.Less(t, thinned.Stored(), whole.Stored())
	want, got := solved(t, build(t, direct.NewCholesky), whole), solved(t, build(t, direct.NewCholesky), thinned)
	assert.InEpsilon(t, want.Entries, got.Entries, 0.02, "both have the same graph of nodes")
}
