//go:build mpi

package mpi_test

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/cmd/precon/cli"
	"github.com/precon-go/precon/internal/testkit/disttest"
	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/la/matio"
	"github.com/precon-go/precon/mpi"
)

// The test binary starts itself under mpirun, in the role that this variable names.
const roleVariable = "PRECON_TEST_ROLE"

func TestMain(m *testing.M) {
	if os.Getenv(roleVariable) == "command" {
		registry := precon.Default()
		err := registry.RegisterOperator("whole", "has no rows of its own", func(*precon.Builder) (precon.Problem, error) {
			return precon.ProblemFunc(func() (precon.Operator, error) { return gallery.Assemble(gallery.Poisson2D(3)) }), nil
		})
		if err != nil {
			panic(err)
		}
		cli.Main(registry)
	}
	m.Run()
}

func onRanks(t *testing.T, ranks int, role string, args ...string) (stdout, stderr string, status int) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	cmd := launch.MPI(ctx, ranks, os.Args[0], args...)
	var out, errOut strings.Builder
	cmd.Env, cmd.Stdout, cmd.Stderr = append(cmd.Env, roleVariable+"="+role), &out, &errOut
	err := cmd.Run()
	require.NoError(t, ctx.Err(), "the ranks hang")
	require.NotNil(t, cmd.ProcessState, "%v", err)
	return out.String(), errOut.String(), cmd.ProcessState.ExitCode()
}

func TestLibrary(t *testing.T) {
	if os.Getenv(roleVariable) == "library" {
		require.NoError(t, mpi.Run(func(world *mpi.Comm) error {
			disttest.Run(t, world)
			buffersOutliveTheirExchange(t, world)
			faultsStillPanic(t)
			gatheredSolvesDoNotAllocate(t, world)
			group, members := world.Split(world.Rank()%2), []float64{1}
			group.Sum(members)
			assert.EqualValues(t, (world.Size()+1-world.Rank()%2)/2, members[0])
			handlesServeOtherLibraries(t, group)
			group.Free()
			assert.ErrorContains(t, group.Call(nil), "freed")
			return nil
		}))
		_, err := mpi.Self()
		assert.ErrorIs(t, err, mpi.ErrUnavailable)
		assert.ErrorIs(t, mpi.Run(nil), mpi.ErrUnavailable)
		return
	}
	_, err := mpi.Attach(0)
	assert.ErrorIs(t, err, mpi.ErrUnavailable)
	for ranks := 1; ranks <= 4; ranks++ {
		stdout, stderr, status := onRanks(t, ranks, "library", "-test.run=^TestLibrary$")
		assert.Zero(t, status, "%s%s", stdout, stderr)
		assert.Equal(t, ranks, strings.Count(stdout, "PASS"))
	}
}

func handlesServeOtherLibraries(t *testing.T, group *mpi.Comm) {
	self, err := mpi.Self()
	assert.NoError(t, err)
	assert.Equal(t, 1, self.Size())
	found, err := mpi.Of(struct{ *mpi.Comm }{group})
	assert.NoError(t, err)
	var handle int
	assert.NoError(t, found.Call(func(h int) { handle = h }))
	attached, err := mpi.Attach(handle)
	assert.NoError(t, err)
	assert.Equal(t, []int{group.Rank(), group.Size()}, []int{attached.Rank(), attached.Size()})
	attached.Free()
	launch.Loopback(1, func(c dist.Comm) {
		_, err := mpi.Of(c)
		assert.ErrorIs(t, err, mpi.ErrUnavailable)
	})
}

func buffersOutliveTheirExchange(t *testing.T, world *mpi.Comm) {
	// Memory of this size goes back to the system when C frees it.
	const count = 1 << 22
	next, previous := (world.Rank()+1)%world.Size(), (world.Rank()+world.Size()-1)%world.Size()
	e := world.NewExchange([]dist.Route{{Peer: next, Count: count}}, []dist.Route{{Peer: previous, Count: count}})
	send, receive := e.Buffers()
	send[0] = float64(world.Rank())
	e.Start()
	e.Wait()
	for range 3 {
		runtime.GC()
		time.Sleep(10 * time.Millisecond) // for cleanups to run
	}
	assert.EqualValues(t, previous, receive[0])
}

func gatheredSolvesDoNotAllocate(t *testing.T, world *mpi.Comm) {
	a, err := dist.Scatter(world, testmat.Generate(t, gallery.Poisson2D(6)))
	assert.NoError(t, err)
	s, err := precon.New("-ksp_type preonly -pc_type lu -threads 1")
	assert.NoError(t, err)
	assert.NoError(t, s.Setup(t.Context(), a))
	rows, _ := a.Dims()
	ctx, x, b := t.Context(), make([]float64, rows), testmat.Vector(1, rows)
	assert.Zero(t, testing.AllocsPerRun(10, func() { _, err = s.Solve(ctx, x, b) }))
	assert.NoError(t, err)
}

func faultsStillPanic(t *testing.T) {
	signals, set := os.LookupEnv("UCX_ERROR_SIGNALS")
	assert.True(t, set && signals == "")
	var missing *mpi.Comm
	assert.Panics(t, func() { t.Log(missing.Rank()) })
}

// Each rank gets its own folder and environment, as on separate machines.
func TestOptionsComeFromRankZero(t *testing.T) {
	dirs := []string{t.TempDir(), t.TempDir()}
	a := testmat.ZeroRowSums(t, gallery.Poisson2D(9))
	require.NoError(t, errors.Join(
		os.WriteFile(filepath.Join(dirs[0], "opts"), []byte("-pc_type jacobi -null_space null.mtx"), 0o600),
		matio.WriteFile(filepath.Join(dirs[0], "a.mtx"), a),
		matio.WriteVectorsFile(filepath.Join(dirs[0], "b.mtx"), testmat.Vector(1, 81)),
		matio.WriteVectorsFile(filepath.Join(dirs[0], "null.mtx"), slices.Repeat([]float64{1}, 81))))
	self, err := os.Executable()
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	const script = `if [ "$OMPI_COMM_WORLD_RANK" = 0 ]; then cd "$1"; export PRECON_OPTIONS="-ksp_type cg"; ` +
		`else cd "$2"; export PRECON_OPTIONS="-ksp_type bcgs -ksp_rtol 0.1"; fi; exec "$0" solve a.mtx -rhs b.mtx -options_file opts`
	cmd := launch.MPI(ctx, 3, "sh", "-c", script, self, dirs[0], dirs[1])
	cmd.Env = append(cmd.Env, roleVariable+"=command")
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.Regexp(t, `(?s)-ksp_type cg -pc_type jacobi.* converged .*scaled.*of b was removed`, string(output))
}

func TestCommand(t *testing.T) {
	dir, a, b := t.TempDir(), testmat.Generate(t, gallery.ConvDiff2D(15, 100)), testmat.Vector(1, 225)
	text, binary := filepath.Join(dir, "a.mtx"), filepath.Join(dir, "a.petsc")
	rhs, x := filepath.Join(dir, "b.mtx"), filepath.Join(dir, "x.mtx")
	require.NoError(t, errors.Join(matio.WriteFile(text, a), matio.WriteFile(binary, a), matio.WriteVectorsFile(rhs, b)))
	var serial int
	for i, source := range []string{text, text, binary, "-problem convdiff2d -n 15"} {
		ranks := i + 1
		stdout, stderr, status := onRanks(t, ranks, "command", strings.Fields(fmt.Sprintf("solve %s -pc_type psai -json -rhs %s -o %s",
			source, rhs, x))...)
		require.Zero(t, status, stderr)
		var report struct{ Iterations, Ranks, NNZ int }
		require.NoError(t, json.Unmarshal([]byte(stdout), &report), "one report")
		serial = cmp.Or(serial, report.Iterations)
		assert.Equal(t, []int{serial, ranks, a.NNZ()}, []int{report.Iterations, report.Ranks, report.NNZ})
		solution, err := matio.ReadVectorsFile(x)
		require.NoError(t, err)
		assert.LessOrEqual(t, testmat.Residual(a, solution[0], b), 1.001e-8)
		require.NoError(t, os.Remove(x))
	}

	out, err := matio.Create(binary)
	require.NoError(t, err)
	require.NoError(t, errors.Join(out.WriteMatrix(a), out.WriteVectors(b, b), out.Commit()))
	for ranks := 1; ranks <= 2; ranks++ {
		stdout, _, _ := onRanks(t, ranks, "command", "solve", binary)
		assert.Contains(t, stdout, "the second as an initial guess")
	}

	zeroAtTheEnd := filepath.Join(dir, "zero.mtx")
	require.NoError(t, matio.WriteFile(zeroAtTheEnd, testmat.Dense(t, []float64{1, 0, 0}, []float64{0, 1, 1}, []float64{0, 1, 0})))
	for args, want := range map[string]struct {
		status int
		says   string
	}{
		text:                                    {0, ""},
		text + " -pc_type jacobi -ksp_max_it 1": {1, "did not converge"},
		zeroAtTheEnd + " -pc_type jacobi":       {2, "rank 2: zero pivot"},
		text + " -pc_type ilu":                  {2, "bjacobi"},
		text + " -o " + dir + "/no/x":           {2, "-o"},
		dir + "/missing":                        {2, "missing"},
	} {
		_, stderr, status := onRanks(t, 3, "command", strings.Fields("solve "+args)...)
		assert.Equal(t, want.status, status, args)
		assert.Contains(t, stderr, want.says, args)
		assert.Equal(t, min(status, 1), strings.Count("\n"+stderr, "\nprecon: "), "%s: %s", args, stderr)
	}
}

type inputReport struct {
	Iterations int
	Warnings   []string
}

func solveOnRanks(t *testing.T, ranks int, args string) (r inputReport) {
	stdout, stderr, status := onRanks(t, ranks, "command", strings.Fields("solve -json "+args)...)
	require.Zero(t, status, stderr)
	require.NoError(t, json.Unmarshal([]byte(stdout), &r))
	return r
}

func TestBlockedHalfIsWarnedOfAndMirrored(t *testing.T) {
	const n, blockSize = 12, 3
	dir, whole := t.TempDir(), testmat.Generate(t, gallery.Poisson2D(4))
	ptr, b := []int{0}, make([]float64, n)
	var cols []int32
	var values []float64
	for i := range n {
		for j := range n {
			if b[i] += whole.At(i, j); j >= i-i%blockSize {
				cols, values = append(cols, int32(j)), append(values, whole.At(i, j))
			}
		}
		ptr = append(ptr, len(cols))
	}
	half, err := la.NewCSR(n, n, ptr, cols, values)
	require.NoError(t, err)
	require.NoError(t, errors.Join(matio.WriteFile(dir+"/a.petsc", half), matio.WriteVectorsFile(dir+"/b.mtx", b)))
	for ranks := 2; ranks <= 3; ranks++ {
		args := fmt.Sprintf("%[1]s/a.petsc -rhs %[1]s/b.mtx -o %[1]s/x.mtx", dir)
		assert.Contains(t, strings.Join(solveOnRanks(t, ranks, args).Warnings, ""), "-mat_type sbaij")
		assert.Empty(t, solveOnRanks(t, ranks, args+" -mat_type sbaij").Warnings)
		x, err := matio.ReadVectorsFile(dir + "/x.mtx")
		require.NoError(t, err)
		assert.InDeltaSlice(t, slices.Repeat([]float64{1}, n), x[0], 1e-6)
	}
}

// Four ranks would cut a node of this matrix in two, unless they know its size.
func TestBlockSizeComesFromTheInfoFile(t *testing.T) {
	const options = " -ksp_type cg -pc_type amg"
	path := filepath.Join(t.TempDir(), "a.petsc")
	_, stderr, status := onRanks(t, 1, "command", "gen", "-problem", "elasticity2d", "-n", "25", "-o", path)
	require.Zero(t, status, stderr)
	a, err := matio.ReadFile(path)
	require.NoError(t, errors.Join(err, matio.WriteFile(path+".gz", a)))
	scalar, blocked := solveOnRanks(t, 4, path+options+" -mat_block_size 1"), solveOnRanks(t, 4, path+options+" -mat_block_size 2")
	require.NotContains(t, []int{scalar.Iterations, solveOnRanks(t, 4, path+options).Iterations}, blocked.Iterations)
	require.NoError(t, os.WriteFile(path+".info", []byte("-matload_block_size 2\n"), 0o600))
	assert.Equal(t, blocked.Iterations, solveOnRanks(t, 4, path+options).Iterations, "read by rows")
	assert.Equal(t, blocked.Iterations, solveOnRanks(t, 4, path+".gz"+options).Iterations, "read by rank 0")
	assert.Equal(t, scalar.Iterations, solveOnRanks(t, 4, path+options+" -mat_block_size 1").Iterations)
}

func TestProblemWithoutRowsRunsOnOneRank(t *testing.T) {
	_, stderr, status := onRanks(t, 2, "command", "solve", "-problem", "whole")
	assert.NotZero(t, status)
	assert.Contains(t, stderr, "run it on one rank")
	solveOnRanks(t, 1, "-problem whole")
}
