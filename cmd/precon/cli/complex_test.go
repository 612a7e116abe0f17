package cli_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/cmplxs"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la/matio"
)

func TestComplexSystemsGiveComplexSolutions(t *testing.T) {
	t.Chdir(t.TempDir())
	const matrix, array = "%%MatrixMarket matrix coordinate ", "%%MatrixMarket matrix array "
	for name, content := range map[string]string{
		"hermitian.mtx": matrix + "complex hermitian\n2 2 3\n1 1 2 0\n2 1 0 1\n2 2 1 0\n",
		"real.mtx":      matrix + "real general\n2 2 2\n1 1 2\n2 2 4\n",
		"b.mtx":         array + "complex general\n2 1\n2 2\n0 4\n", "b.txt": "1\n0\n",
	} {
		require.NoError(t, os.WriteFile(name, []byte(content), 0o600))
	}
	for line, want := range map[string][]complex128{
		"hermitian.mtx": {1, 1}, "hermitian.mtx -rhs b.mtx": {-2 + 2i, 2 + 6i}, "hermitian.mtx -rhs b.txt -x0 b.mtx": {1, -1i},
		"real.mtx -rhs b.mtx": {1 + 1i, 1i},
	} {
		r := runJSON(t, 0, "solve -o x.mtx "+line)
		assert.Equal(t, 2, r.N)
		x, err := matio.ReadComplexVectorsFile("x.mtx")
		require.NoError(t, err)
		assert.True(t, cmplxs.EqualApprox(want, x[0], 1e-10), "%s: %v", line, x)
	}
	assert.Contains(t, run(t, "solve hermitian.mtx -o x.petsc").stderr, "name a .mtx file")
	assert.NoFileExists(t, "x.petsc")

	require.Zero(t, run(t, "gen -problem damped2d -n 20 -o waves.mtx").status)
	require.Zero(t, run(t, "convert waves.mtx waves.mtx.gz").status)
	generated, read := runJSON(t, 0, "solve -problem damped2d -n 20"), runJSON(t, 0, "solve waves.mtx.gz")
	assert.Equal(t, []int{400, 1920, 400, 1920}, []int{generated.N, generated.NNZ, read.N, read.NNZ})
	assert.Less(t, *read.Actual, 1e-7)
}

func TestPublicComplexFilesSolve(t *testing.T) {
	for _, name := range []string{"hb/cg20.cua", "petsc/nh-complex-int32-float64", "petsc/nh-complex-int64-float64", "mm/suitesparse/c.mtx",
		"mm/suitesparse/cha.mtx", "mm/suitesparse/fullcsa.mtx", "mm/fast_matrix_market/array_hermitian.mtx"} {
		assert.True(t, runJSON(t, 0, "solve", testmat.DataPath(t, "formats", name)).Converged, name)
	}
}
