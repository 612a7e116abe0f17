package cli_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/cmplxs"

	"github.com/precon-go/precon/cmd/precon/cli"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la/matio"
)

func TestTransposeSolvesTheTransposedSystem(t *testing.T) {
	a, b := workspace(t), [][]float64{testmat.Vector(1, 144), testmat.Vector(2, 144)}
	require.NoError(t, matio.WriteVectorsFile("b.mtx", b...))
	for _, ranks := range []int{1, 3} {
		stdout, status := cli.RunOnRanks(t.Context(), ranks, "solve a.mtx -transpose -rhs b.mtx -o x.mtx")
		require.Zero(t, status, stdout)
		assert.Contains(t, stdout, "Aᵀx = b")
		x, err := matio.ReadVectorsFile("x.mtx")
		require.NoError(t, err)
		for i := range b {
			assert.Less(t, testmat.Residual(a.Transpose(), x[i], b[i]), 1.001e-8)
		}
	}
	for _, line := range []string{"a.mtx -transpose", "-problem damped2d -n 9 -transpose", "-problem damped2d -n 9 -conjugate_transpose"} {
		assert.Less(t, *runJSON(t, 0, "solve "+line).Actual, 1e-7, line)
	}
	assert.Contains(t, run(t, "solve a.mtx -transpose -json").stdout, `"transpose": true`)
	compared := runJSON(t, 0, "compare a.mtx -transpose", "-pc_type ilu", "-pc_type lu")
	assert.Contains(t, compared.Runs[1].RHS, "Aᵀ·1")
	assert.Less(t, *compared.Runs[1].Actual, 1e-10)
}

func TestEachFormOfAMatrixWithAComplexRightHandSide(t *testing.T) {
	t.Chdir(t.TempDir())
	const matrix, array = "%%MatrixMarket matrix coordinate ", "%%MatrixMarket matrix array "
	for name, content := range map[string]string{
		"complex.mtx": matrix + "complex general\n2 2 3\n1 1 1 0\n1 2 0 1\n2 2 1 0\n",
		"real.mtx":    matrix + "real general\n2 2 3\n1 1 1\n1 2 2\n2 2 1\n",
		"b.mtx":       array + "complex general\n2 1\n1 0\n0 3\n",
	} {
		require.NoError(t, os.WriteFile(name, []byte(content), 0o600))
	}
	for line, want := range map[string][]complex128{
		"complex.mtx -rhs b.mtx -transpose": {1, 2i}, "complex.mtx -rhs b.mtx -conjugate_transpose": {1, 4i},
		"real.mtx -rhs b.mtx": {1 - 6i, 3i}, "real.mtx -rhs b.mtx -transpose": {1, -2 + 3i}, "real.mtx -x0 b.mtx": {1, 1},
	} {
		for _, ranks := range []int{1, 2} {
			stdout, status := cli.RunOnRanks(t.Context(), ranks, "solve -o x.mtx "+line)
			require.Zero(t, status, stdout)
			assert.Equal(t, strings.HasPrefix(line, "complex"), strings.Contains(stdout, "real form"), stdout)
			x, err := matio.ReadComplexVectorsFile("x.mtx")
			require.NoError(t, err)
			assert.True(t, cmplxs.EqualApprox(want, x[0], 1e-10), "%s: %v", line, x)
		}
	}
	// A saved M has the size of the real form.
	require.Zero(t, run(t, "solve real.mtx -rhs b.mtx -pc_save m.mtx").status)
	m, err := matio.ReadFile("m.mtx")
	require.NoError(t, err)
	assert.Len(t, m.Diagonal(), 4)
	assert.True(t, runJSON(t, 0, "solve real.mtx -rhs b.mtx -pc_load m.mtx").Converged)
}

func TestAWarningOfThePreconditionerIsPrintedOnce(t *testing.T) {
	workspace(t)
	require.NoError(t, matio.WriteVectorsFile("b.mtx", testmat.Vector(1, 144), testmat.Vector(2, 144)))
	for _, tolerance := range []string{"0.02", "9"} {
		stdout := run(t, "solve a.mtx -rhs b.mtx -pc_type psai -pc_psai_epsilon 0.05 -drop fixed -drop_tol "+tolerance).stdout
		assert.Equal(t, 1, strings.Count(stdout, "is too large"), stdout)
		assert.NotContains(t, stdout, "right-hand side 0: ")
	}
}
