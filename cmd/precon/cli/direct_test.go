package cli_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheReportHasTheInertiaAndDeterminantOfTheUsersMatrix(t *testing.T) {
	t.Chdir(t.TempDir())
	const header = "%%MatrixMarket matrix coordinate real symmetric\n"
	// The determinants are −4 and 0.
	require.NoError(t, os.WriteFile("a.mtx", []byte(header+"3 3 4\n1 1 2\n2 2 2\n3 1 1\n3 2 1\n"), 0o600))
	require.NoError(t, os.WriteFile("singular.mtx", []byte(header+"2 2 3\n1 1 1\n2 1 1\n2 2 1\n"), 0o600))

	r := runJSON(t, 0, "solve a.mtx -pc_type ldl")
	assert.JSONEq(t, `{"positive": 2, "negative": 1, "zero": 0}`, string(r.PC["inertia"]))
	assert.Regexp(t, `^1\.38629`, string(r.PC["log_determinant"]))
	assert.Equal(t, "-1", string(r.PC["determinant_sign"]))
	assert.Regexp(t, `(?s)single precision.*2 positive, 1 negative.*negative, with log\|det A\| = 1\.38629`,
		run(t, "solve a.mtx -pc_type ldl -pc_precision single").stdout)

	r = runJSON(t, 0, "solve a.mtx -pc_type lu")
	assert.NotContains(t, r.PC, "inertia")
	assert.Equal(t, "-1", string(r.PC["determinant_sign"]))

	r = runJSON(t, 0, "solve singular.mtx -pc_type cholesky -pc_factor_shift_type nonzero")
	assert.JSONEq(t, `{"positive": 1, "negative": 0, "zero": 1}`, string(r.PC["inertia"]))
	assert.Equal(t, []string{"null", "0"}, []string{string(r.PC["log_determinant"]), string(r.PC["determinant_sign"])})

	// These factorise another matrix.
	for _, opts := range []string{"-pc_type lu -pc_scale", "-pc_type bjacobi -sub_pc_type ldl"} {
		assert.NotContains(t, runJSON(t, 0, "solve a.mtx "+opts).PC, "log_determinant", opts)
	}
}
