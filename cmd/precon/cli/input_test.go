package cli_test

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/cmd/precon/cli"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

// inputFiles changes to an empty folder with the given files.
func inputFiles(t *testing.T, contents map[string]string) {
	t.Chdir(t.TempDir())
	for name, content := range contents {
		require.NoError(t, os.WriteFile(name, []byte(content), 0o600))
	}
}

// outputOf requires that a command succeeds, and returns all that it prints.
func outputOf(t *testing.T, line string, more ...string) string {
	t.Helper()
	o := run(t, line, more...)
	require.Zero(t, o.status, "%s: %s", line, o.stderr)
	return o.stdout + o.stderr
}

func requireSolution(t *testing.T, want []float64, line string, more ...string) {
	t.Helper()
	outputOf(t, line+" -o x.mtx", more...)
	x, err := matio.ReadRightHandSidesFile("x.mtx")
	require.NoError(t, err)
	require.InDeltaSlice(t, want, slices.Concat(x.B...), 1e-7, line)
}

func TestBlockedHalfIsWarnedOfAndMirroredByEveryCommand(t *testing.T) {
	inputFiles(t, nil)
	half, err := la.NewCSR(4, 4, []int{0, 4, 8, 10, 12}, []int32{0, 1, 2, 3, 0, 1, 2, 3, 2, 3, 2, 3},
		[]float64{4, -1, 0, 0, -1, 4, -1, 0, 4, -1, -1, 4})
	require.NoError(t, err)
	require.NoError(t, errors.Join(matio.WriteFile("half.petsc", half), matio.WriteVectorsFile("b.mtx", []float64{3, 2, 2, 3})))
	for _, line := range []string{"solve half.petsc", "info half.petsc", "convert half.petsc whole.mtx"} {
		assert.Contains(t, outputOf(t, line), "use -mat_type sbaij", line)
		assert.NotContains(t, outputOf(t, line+" -mat_type sbaij"), "use -mat_type sbaij", line)
	}
	requireSolution(t, []float64{1, 1, 1, 1}, "solve half.petsc -rhs b.mtx -mat_type sbaij")
	requireSolution(t, []float64{1, 1, 1, 1}, "solve whole.mtx -rhs b.mtx")
}

func TestBlockSizeOfTheInfoFileReachesTheSolver(t *testing.T) {
	inputFiles(t, nil)
	outputOf(t, "gen -problem elasticity2d -n 24 -o a.petsc")
	iterations := func(args string) int { return runJSON(t, 0, "solve -ksp_type cg -pc_type amg "+args).Iterations }
	scalar, blocked := iterations("a.petsc -mat_block_size 1"), iterations("a.petsc -mat_block_size 2")
	require.NotEqual(t, scalar, blocked)
	// Multigrid finds the nodes of two unknowns by itself, so only another size shows that the file is read.
	require.NoError(t, os.WriteFile("a.petsc.info", []byte("-matload_block_size 4\n"), 0o600))
	require.NotEqual(t, blocked, iterations("a.petsc"))
	require.NoError(t, os.WriteFile("a.petsc.info", []byte("-matload_block_size 2\n"), 0o600))
	assert.Equal(t, blocked, iterations("a.petsc"))
	assert.Equal(t, scalar, iterations("a.petsc -mat_block_size 1"))
	assert.Contains(t, outputOf(t, "info a.petsc"), "block size 2")
	assert.Contains(t, outputOf(t, "convert a.petsc a.mtx"), "solve it with -mat_block_size 2")
	assert.Equal(t, blocked, iterations("a.mtx -mat_block_size 2"))
}

func TestRowIsOneRightHandSide(t *testing.T) {
	const array = "%%MatrixMarket matrix array real general\n"
	inputFiles(t, map[string]string{"a.txt": "2 0\n0 4\n", "one.mtx": array + "1 1\n2\n", "row.mtx": array + "1 2\n2\n8\n"})
	require.NoError(t, matio.WriteVectorsFile("row.npy", []float64{2}, []float64{8}))
	for _, rhs := range []string{"row.npy", "row.mtx"} {
		requireSolution(t, []float64{1, 2}, "solve a.txt -rhs "+rhs)
		requireSolution(t, []float64{1, 4}, "solve one.mtx -rhs "+rhs)
	}
}

func TestAdviceOnInputWorks(t *testing.T) {
	const complexArray = "%%MatrixMarket matrix array complex general\n"
	inputFiles(t, map[string]string{
		"a.txt": "2 0\n0 4\n", "b.txt": "2\n4\n", "columns.txt": "1.5 2\n3 4\n5 6\n", "z.mtx": complexArray + "1 1\n1 2\n",
		"closed.txt": "1 -1\n-1 1\n",
		"system.txt": "# name: A\n# type: scalar\n2\n# name: b\n# type: scalar\n4\n",
		"handle.txt": "# name: A\n# type: function handle\nsin\n# name: b\n# type: range\n1 3 1\n",
	})
	for _, c := range []struct{ before, says, after string }{
		{"solve", "generate one with -problem", "solve -problem poisson2d -n 3"},
		{"gen", "-problem NAME -o FILE", "gen -problem poisson2d -n 3 -o p.mtx"},
		{"convert a.txt", "IN OUT [-vectors | -o_rhs FILE]", "convert a.txt a.mtx"},
		{"solve a.txt", "no -rhs was given", "solve a.txt -rhs b.txt"},
		{"convert columns.txt c.mtx", "add -vectors", "convert columns.txt c.mtx -vectors"},
		{"convert handle.txt c.mtx", "add -vectors", "convert handle.txt c.mtx -vectors"},
		{"convert columns.txt c.mtx -o_rhs r.mtx", "-vectors in place of -o_rhs", "convert columns.txt c.mtx -vectors"},
		{"convert system.txt s.mtx", "save with -o_rhs FILE", "convert system.txt s.mtx -o_rhs r.mtx"},
		{"convert z.mtx z.petsc", "name a .mtx file", "convert z.mtx copy.mtx"},
		{"solve z.mtx -o x.csv", "name a .mtx file", "solve z.mtx -o x.mtx"},
		{"solve z.mtx -o x.petsc", "for vectors .npy", "solve z.mtx -o x.npy"},
		{"info closed.txt", "suggestion  -ksp_constant_null_space", "solve closed.txt -ksp_constant_null_space"},
		{"info a.txt -json", `"-pc_type auto"`, "solve a.txt -pc_type auto"},
	} {
		o := run(t, c.before)
		assert.Contains(t, o.stdout+o.stderr, c.says)
		assert.NotContains(t, outputOf(t, c.after), c.says)
	}
	requireSolution(t, []float64{2}, "solve s.mtx -rhs r.mtx")
}

func TestARealOperatorTakesComplexVectors(t *testing.T) {
	inputFiles(t, map[string]string{"z.mtx": "%%MatrixMarket matrix array complex general\n2 1\n1 3\n2 4\n"})
	registry := precon.Default()
	require.NoError(t, registry.RegisterOperator("identity", "matrix-free", func(*precon.Builder) (precon.Problem, error) {
		return precon.ProblemFunc(func() (precon.Operator, error) { return la.Func(2, func(dst, x []float64) { copy(dst, x) }), nil }), nil
	}))
	for line, says := range map[string]string{
		"-rhs z.mtx -o -": "array complex", "-x0 z.mtx": "relative to the solution of ones",
		"-transpose": "identity is matrix-free and has no ApplyTranspose",
	} {
		var said strings.Builder
		status := cli.Run(t.Context(), registry, strings.Fields("solve -problem identity "+line), &said, &said)
		assert.Equal(t, line != "-transpose", status == 0, said.String())
		assert.Contains(t, said.String(), says)
	}
}

func TestReportedExportsAreSolved(t *testing.T) {
	paths, small := map[string]string{}, []float64{0.4, 0.6}
	solutions := map[string][]float64{
		"sbaij_bs2.petsc": {1, 1, 1, 1}, "oct_diagA.txt": {1, 1}, "oct_range_b.txt": small, "oct_int_b.txt": small, "oct_handle.txt": small,
		"oct_mask.mat": small, "oct_zeros.mat": small, "matlab_logical.mat": {0.5, 0.5},
		"A_B_b.mat": {102. / 209, 199. / 209, 276. / 209, 278. / 209}, "A_B_f.mat": {102. / 209, 199. / 209, 276. / 209, 278. / 209},
	}
	for name := range solutions {
		paths[name] = testmat.DataPath(t, "reports", name)
	}
	inputFiles(t, nil)
	for name, want := range solutions {
		requireSolution(t, want, "solve -mat_type sbaij", paths[name])
	}
}

// Four ranks would cut a node in two, as nothing but the file says that there are nodes.
func TestCoordinatesAloneKeepNodesOnOneRank(t *testing.T) {
	inputFiles(t, nil)
	outputOf(t, "gen -problem elasticity2d -n 15 -o a.mtx")
	axes := [2][]float64{}
	for node := range 15 * 15 {
		axes[0], axes[1] = append(axes[0], float64(node%15)), append(axes[1], float64(node/15))
	}
	require.NoError(t, matio.WriteVectorsFile("xy.mtx", axes[:]...))
	printed, status := cli.RunOnRanks(t.Context(), 4, "solve a.mtx -coordinates xy.mtx -ksp_type cg -pc_type amg")
	assert.Zero(t, status, printed)
}
