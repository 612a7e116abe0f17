//go:build mpi

package mumps_test

import (
	"math"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/plugins/mumps"
	"github.com/precon-go/precon/precontest"
)

func TestRanksConform(t *testing.T) {
	needRanks(t)
	for _, symmetry := range []string{"auto", "symmetric", "definite"} {
		opts, caps := "-pc_type mumps -pc_mumps_symmetry "+symmetry, precontest.PreconditionerCaps{Symmetric: symmetry != "auto"}
		t.Run(symmetry, func(t *testing.T) {
			precontest.PreconditionerOnRanks(t, world, registry(t), opts, caps)
			if world.Size() == 1 {
				precontest.Preconditioner(t, registry(t), opts, caps)
			}
		})
	}
}

func TestRanksFactoriseEachKind(t *testing.T) {
	needRanks(t)
	poisson := generate(t, gallery.Poisson3D(8))
	for _, c := range []struct {
		name        string
		a           *la.CSR
		asked, used mumps.Symmetry
	}{
		{"convection", generate(t, gallery.ConvDiff3D(8, 30)), mumps.Detect, mumps.Unsymmetric},
		{"zero diagonal", withRowsSwapped(t, generate(t, gallery.ConvDiff2D(10, 30))), mumps.Detect, mumps.Unsymmetric},
		{"saddle point", generate(t, gallery.Stokes2D(8, 1)), mumps.Detect, mumps.Symmetric},
		{"waves", generate(t, gallery.Helmholtz2D(15, 20, 1)), mumps.Symmetric, mumps.Symmetric},
		{"positive", poisson, mumps.Definite, mumps.Definite},
		{"negative", times(t, -1, poisson), mumps.Definite, mumps.Definite},
		{"symmetry ignored", poisson, mumps.Unsymmetric, mumps.Unsymmetric},
		{"one row", dense(t, 1, 3), mumps.Detect, mumps.Symmetric},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, config := divide(t, c.a), mumps.DefaultConfig()
			config.Symmetry = c.asked
			solver := s.factorise(t, config)
			s.assertInverts(t, solver)
			stats, summary := solver.Stats(), solver.Summary()
			assert.Equal(t, c.used, stats.Symmetry)
			assert.Empty(t, summary.Warnings)
			entries := []float64{float64(summary.NNZ)}
			world.Sum(entries)
			assert.EqualValues(t, stats.Entries, entries[0])
		})
	}
}

func TestRanksTakeEveryOrdering(t *testing.T) {
	needRanks(t)
	for _, a := range []*la.CSR{generate(t, gallery.Poisson2D(12)), dense(t, 2, 2, 1, 1, 2), dense(t, 2, 1, 0, 0, 1), dense(t, 1, 3)} {
		s, config := divide(t, a), mumps.DefaultConfig()
		for config.Ordering = mumps.AMD; config.Ordering <= mumps.METIS; config.Ordering++ {
			solver := s.factorise(t, config)
			s.assertInverts(t, solver)
			used, notes := solver.Stats().Ordering, strings.Join(solver.Summary().Notes, "")
			assert.Equal(t, used != config.Ordering, strings.Contains(notes, "ordered by "+used.String()))
			if config.Ordering <= mumps.PORD && la.GlobalSize(a) > 2 {
				assert.Equal(t, config.Ordering, used)
			}
		}
	}
}

func TestRanksEstimateTheCondition(t *testing.T) {
	needRanks(t)
	a := generate(t, gallery.ConvDiff2D(9, 20))
	var inverse, both mat.Dense
	require.NoError(t, inverse.Inverse(a))
	magnitudes := mat.DenseCopyOf(a)
	for _, m := range []*mat.Dense{&inverse, magnitudes} {
		m.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, m)
	}
	both.Mul(&inverse, magnitudes)
	assert.InEpsilon(t, mat.Norm(&both, math.Inf(1)), divide(t, a).factorise(t, mumps.DefaultConfig()).Summary().Condition, 1e-6)
}

func TestRanksReuseTheAnalysis(t *testing.T) {
	needRanks(t)
	a := generate(t, gallery.ConvDiff2D(10, 30))
	solver := divide(t, a).factorise(t, mumps.DefaultConfig())
	assert.False(t, solver.Stats().Reused)
	// Only the last rank sees the new entry.
	wider := mapped(t, a, func(add func(i, j int, v float64), i, j int, v float64) {
		if add(i, j, v); i == 99 && j == 99 {
			add(i, 0, 1)
		}
	})
	for _, next := range []struct {
		a      *la.CSR
		reused bool
	}{{generate(t, gallery.ConvDiff2D(10, 5)), true}, {wider, false}, {times(t, 1e30, wider), true}} {
		s := divide(t, next.a)
		require.NoError(t, solver.Setup(t.Context(), s.a, pc.Env{}))
		assert.Equal(t, next.reused, solver.Stats().Reused)
		s.assertInverts(t, solver)
	}

	// Each rank goes on alone.
	require.NoError(t, solver.Setup(t.Context(), a, pc.Env{}))
	system{a, a, 0, 100}.assertInverts(t, solver)
}

func TestRanksRetryWithMoreWorkspace(t *testing.T) {
	needRanks(t)
	s, config := divide(t, withRowsSwapped(t, generate(t, gallery.ConvDiff2D(24, 30)))), mumps.DefaultConfig()
	config.ExtraWorkspace = 0
	solver := s.factorise(t, config)
	assert.Positive(t, solver.Stats().Retries)
	assert.Positive(t, solver.Stats().Delayed)
	s.assertInverts(t, solver)
}

func TestRanksSolveFieldsAndBlocks(t *testing.T) {
	needRanks(t)
	s := divide(t, generate(t, gallery.Stokes2D(4, 1)))
	result, err := s.solve(t, "-ksp_type fgmres -pc_type fieldsplit -pc_fieldsplit_detect_saddle_point "+
		"-pc_fieldsplit_schur_fact_type full -pc_fieldsplit_schur_precondition selfp "+
		"-fieldsplit_pc_type mumps -fieldsplit_0_ksp_type preonly -fieldsplit_1_ksp_rtol 1e-12")
	assert.NoError(t, err)
	assert.Equal(t, 1, result.Iterations)
	_, err = divide(t, generate(t, gallery.Poisson2D(8))).solve(t, "-ksp_type cg -pc_type bjacobi -pc_bjacobi_blocks 3 -sub_pc_type mumps")
	assert.NoError(t, err)
}

func TestRanksSolveWithoutAllocating(t *testing.T) {
	needRanks(t)
	s := divide(t, generate(t, gallery.ConvDiff2D(6, 30)))
	solver, ctx := s.factorise(t, mumps.DefaultConfig()), t.Context()
	x, b := make([]float64, s.hi-s.lo), s.own(randomVector(36))
	var err error
	assert.Zero(t, testing.AllocsPerRun(10, func() { err = solver.Apply(ctx, x, b) }))
	assert.NoError(t, err)
}

func TestRanksFreeAbandonedFactors(t *testing.T) {
	needRanks(t)
	s := divide(t, generate(t, gallery.Poisson2D(4)))
	setUp := func() *mumps.Solver {
		solver, err := mumps.New(mumps.DefaultConfig())
		require.NoError(t, err)
		require.NoError(t, solver.Setup(t.Context(), s.a, pc.Env{}))
		return solver
	}
	kept, onFirst := setUp(), setUp()
	if world.Rank() > 0 {
		onFirst = nil
	}
	setUp()
	// Cleanups run some time after a collection, so this goes on until they have on all ranks. Only a failure takes many rounds.
	const mostRounds = 200
	rounds := 0
	for others := []float64{1}; others[0] > 0 && rounds < mostRounds; rounds++ {
		runtime.GC()
		assert.NoError(t, setUp().Close())
		others[0] = math.Abs(float64(kept.Instances() - 2))
		world.Sum(others)
	}
	assert.Less(t, rounds, mostRounds)
	s.assertInverts(t, kept)
	runtime.KeepAlive(onFirst)
}
