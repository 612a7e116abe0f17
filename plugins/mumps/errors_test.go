//go:build mpi

package mumps_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/mpi"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/plugins/mumps"
)

func TestRanksFollowEachRemedy(t *testing.T) {
	needRanks(t)
	const definite, shifted = "-pc_mumps_symmetry definite", "-pc_factor_shift_type nonzero"
	neumann, poisson := floating(t, gallery.Poisson2D(9)), generate(t, gallery.Poisson2D(9))
	for _, c := range []struct {
		name string
		a    *la.CSR
		opts string
		want error
		// The message has the remedy's option, and all but a number's value.
		remedy, value string
	}{
		{"unsymmetric", generate(t, gallery.ConvDiff2D(5, 30)), definite, pc.ErrConfig, "-pc_mumps_symmetry unsymmetric", ""},
		{"negative pivot", dense(t, 2, 1, 2, 2, 1), definite, pc.ErrIndefinite, "-pc_mumps_symmetry symmetric", ""},
		{"zero pivot", dense(t, 2, 0, 1, 1, 0), definite, pc.ErrIndefinite, "-pc_mumps_symmetry symmetric", ""},
		{"limit", poisson, "-pc_factor_max_memory 1K", pc.ErrTooLarge, "-pc_factor_max_memory", "1G"},
		{"singular", neumann, "", la.ErrSingular, shifted, ""},
		{"null space", neumann, "", la.ErrSingular, "-ksp_constant_null_space", ""},
		{"exactly singular", dense(t, 2, 1, 2, 3, 6), "", la.ErrSingular, shifted, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := divide(t, c.a)
			_, err := s.solve(t, c.opts)
			assert.ErrorIs(t, err, c.want)
			assert.ErrorContains(t, err, c.remedy)
			_, err = s.solve(t, c.opts+" "+c.remedy+" "+c.value)
			assert.NoError(t, err)
		})
	}

	tinyPivots := divide(t, dense(t, 3, 1e-13, 1, 0.7, 1.1, 1e-13, 0.3, 0.9, 0.4, 1e-13))
	result, _ := tinyPivots.solve(t, "-pc_factor_column_pivot 1e-20")
	assert.Contains(t, strings.Join(result.Warnings, ""), "raise -pc_factor_column_pivot")
	result, err := tinyPivots.solve(t, "-pc_factor_column_pivot 0.1")
	assert.NoError(t, err)
	assert.Empty(t, result.Warnings)
}

func TestRanksRefuseFactorsBeyondTheMachine(t *testing.T) {
	needRanks(t)
	// Ten thousand times the workspace of these factors is terabytes.
	s := divide(t, generate(t, gallery.Poisson3D(40)))
	_, err := s.solve(t, "-mat_mumps_icntl_14 1000000 -pc_mumps_ordering amd -pc_mumps_symmetry unsymmetric")
	assert.ErrorIs(t, err, pc.ErrTooLarge)
	assert.ErrorIs(t, err, la.ErrNoMemory)
	assert.ErrorContains(t, err, "the factors would take")
	assert.ErrorContains(t, err, "an iterative method with -pc_type amg or bjacobi")
	for _, remedy := range []string{"amg", "bjacobi"} {
		_, err = s.solve(t, "-ksp_type cg -ksp_rtol 1e-3 -pc_type "+remedy)
		assert.NoError(t, err)
	}
}

func TestRanksFindTheNullity(t *testing.T) {
	needRanks(t)
	grid := floating(t, gallery.Poisson2D(7))
	twoParts, err := la.FromBlocks([][]*la.CSR{{grid, nil}, {nil, times(t, 1e6, grid)}}, 1)
	require.NoError(t, err)
	for _, c := range []struct {
		a       *la.CSR
		opts    string
		nullity int
	}{
		{floating(t, gallery.Mesh2D(30, 1)), "", 1}, {floating(t, gallery.ConvDiff2D(9, 20)), "-ksp_type gmres", 1},
		{twoParts, "", 2}, {twoParts, "-pc_mumps_symmetry definite", 2}, {twoParts, "-pc_mumps_symmetry unsymmetric", 2},
	} {
		s := divide(t, c.a)
		result, err := s.solve(t, c.opts+" -pc_factor_shift_type nonzero")
		assert.NoError(t, err, c.opts)
		assert.Contains(t, strings.Join(result.Warnings, ""), fmt.Sprint("null space of dimension ", c.nullity), c.opts)
		result, err = s.solve(t, c.opts+" -ksp_constant_null_space")
		assert.NoError(t, err, c.opts)
		assert.Empty(t, result.Warnings, c.opts)
	}

	// Neither a small eigenvalue nor unknowns in very different units make a matrix singular.
	nearly, err := la.Shift(grid, 1e-11*grid.At(0, 0), 1)
	require.NoError(t, err)
	inUnits := mapped(t, generate(t, gallery.Poisson2D(7)), func(add func(i, j int, v float64), i, j int, v float64) {
		add(i, j, v*[]float64{1, 1e-18}[j%2])
	})
	for _, a := range []*la.CSR{nearly, inUnits} {
		assert.Zero(t, divide(t, a).factorise(t, mumps.DefaultConfig()).Stats().Nullity)
	}
}

func TestRanksRefuseBadInputTogether(t *testing.T) {
	needRanks(t)
	s, isLast := divide(t, generate(t, gallery.Poisson2D(4))), world.Rank() == world.Size()-1
	solver, x := s.factorise(t, mumps.DefaultConfig()), make([]float64, s.hi-s.lo)
	b := s.own(randomVector(16))
	if isLast {
		b = b[1:]
	}
	assert.ErrorIs(t, solver.Apply(t.Context(), x, b), la.ErrShape)
	s.assertInverts(t, solver)

	assert.ErrorIs(t, solver.Setup(t.Context(), divide(t, dense(t, 3)).a, pc.Env{}), la.ErrSingular)
	assert.ErrorIs(t, solver.Apply(t.Context(), x, x), pc.ErrNotSetUp)
	assert.NoError(t, solver.Setup(t.Context(), dense(t, 0), pc.Env{}))
	assert.NoError(t, solver.Apply(t.Context(), nil, nil))

	if spread, ok := s.a.(la.Distributed); ok {
		assert.ErrorContains(t, solver.Setup(t.Context(), struct{ la.Distributed }{spread}, pc.Env{}), "matrix-free")
		config := mumps.DefaultConfig()
		config.AllowSingular = isLast
		other, err := mumps.New(config)
		require.NoError(t, err)
		assert.ErrorIs(t, other.Setup(t.Context(), spread, pc.Env{}), dist.ErrDisagree)
	}
}

func TestMPIMustBeRunning(t *testing.T) {
	solver, err := mumps.New(mumps.DefaultConfig())
	require.NoError(t, err)
	err = solver.Setup(t.Context(), dense(t, 1, 2), pc.Env{})
	assert.ErrorIs(t, err, mpi.ErrUnavailable)
	assert.ErrorContains(t, err, "use mpi.Run")
}

func TestBadSettingsAreNamed(t *testing.T) {
	for _, option := range []string{"pc_factor_column_pivot 0", "pc_factor_column_pivot 2", "mat_mumps_icntl_14 -1"} {
		_, err := registry(t).New("-pc_type bjacobi -sub_pc_type mumps -sub_" + option)
		assert.ErrorContains(t, err, "-sub_"+strings.Fields(option)[0])
	}
	for _, config := range []mumps.Config{{Threshold: 1, Symmetry: 9}, {Threshold: 1, Ordering: -1}, {Threshold: 1, MaxBytes: -1}} {
		_, err := mumps.New(config)
		assert.ErrorIs(t, err, pc.ErrConfig)
	}
}

func TestCodesAreExplained(t *testing.T) {
	err := &mumps.Error{Code: -13, Detail: -3000}
	assert.ErrorIs(t, err, la.ErrNoMemory)
	assert.ErrorContains(t, err, "could not allocate 3000000000 numbers (MUMPS error -13")
	assert.ErrorContains(t, &mumps.Error{Code: -999}, "users' guide")
}
