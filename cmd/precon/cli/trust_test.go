package cli_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/la/matio"
)

// write puts a system into s.mtx and b.mtx of an empty folder.
func write(t *testing.T, sys testmat.System) {
	t.Chdir(t.TempDir())
	require.NoError(t, errors.Join(matio.WriteFile("s.mtx", sys.A), matio.WriteVectorsFile("b.mtx", sys.B)))
}

func TestTheReportShowsWhyToDoubtASolution(t *testing.T) {
	write(t, testmat.Penalty(t, 12, 1e30))
	const explicit = "solve s.mtx -ksp_type cg -pc_type icc -ksp_error_estimate"
	r := runJSON(t, 0, explicit)
	assert.Greater(t, *r.Scaled, 1e-5)
	assert.Greater(t, *r.Actual, 0.1)
	assert.Greater(t, *r.Estimate, 0.1)
	assert.Contains(t, r.Warnings[0], "-ksp_norm_type scaled")
	assert.Regexp(t, `(?s)scaled \d.*\nestimate .*\nerror .*\nwarning .*-ksp_norm_type scaled`, run(t, explicit).stdout)
	assert.Contains(t, run(t, "compare s.mtx", "-pc_type ilu").stdout, "run 1: warning: x may be wrong")

	r = runJSON(t, 0, "solve s.mtx")
	assert.Less(t, *r.Actual, 1e-6)
	assert.Empty(t, r.Warnings)
	assert.Nil(t, runJSON(t, 0, "solve s.mtx -rhs b.mtx").Actual)
}

func TestSingularSystemsInTheCommand(t *testing.T) {
	grid := testmat.ZeroRowSums(t, gallery.Poisson2D(5))
	write(t, testmat.System{A: testmat.BlockDiagonal(t, grid, grid), B: testmat.Vector(1, 50)})
	assert.Regexp(t, `(?s)2 connected parts.*zero in 50 rows.*singular.*-ksp_constant_null_space`, run(t, "info s.mtx").stdout)
	assert.Equal(t, "DIVERGED_INCONSISTENT", runJSON(t, 1, "solve s.mtx -rhs b.mtx").Reason)
	assert.Greater(t, *runJSON(t, 0, "solve s.mtx -rhs b.mtx -ksp_constant_null_space").Removed, 0.01)
	assert.Contains(t, runJSON(t, 0, "solve s.mtx").Notes[0], "A·1 is zero")

	require.NoError(t, matio.WriteVectorsFile("zero.mtx", make([]float64, 50)))
	assert.Contains(t, run(t, "solve s.mtx -rhs zero.mtx -x0 b.mtx").stdout, "the initial guess was not used")

	require.NoError(t, matio.WriteVectorsFile("short.mtx", slices.Repeat([]float64{1}, 49)))
	for file, says := range map[string]string{"b.mtx": "not a null space", "short.mtx": "49 rows",
		"missing": "-null_space", "b.mtx -o b.mtx": "overwrite"} {
		assert.Contains(t, runJSON(t, 2, "solve s.mtx -null_space "+file).Error, says)
	}
}
