package cli_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/la/matio"
)

// program is the path of the built command.
type program string

func TestAsAProcess(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the command")
	}
	p := program(filepath.Join(t.TempDir(), "precon"))
	output, err := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-o", string(p), "..").CombinedOutput()
	require.NoError(t, err, "%s", output)
	t.Run("a reader that leaves early", p.testReaderLeavesEarly)
	t.Run("closed streams", p.testClosedStreams)
	t.Run("signals", p.testSignals)
	t.Run("nohup", p.testIgnoredHangUp)
	t.Run("ulimit", p.testUlimit)
}

// command runs a line of the shell's, in which precon takes the shell's place.
func (p program) command(t *testing.T, line string) *exec.Cmd {
	return exec.CommandContext(t.Context(), "sh", "-c", strings.Replace(line, "precon", `exec "$0"`, 1), string(p))
}

func statusOf(c *exec.Cmd) int {
	_ = c.Wait() // the status tells the same
	return c.ProcessState.ExitCode()
}

// startAndReadALine returns once the command is at work.
func startAndReadALine(t *testing.T, c *exec.Cmd) io.ReadCloser {
	stdout, err := c.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, c.Start())
	_, err = bufio.NewReader(stdout).ReadString('\n')
	require.NoError(t, err)
	return stdout
}

const (
	// talkative prints more than a pipe holds, so it cannot end before its reader has acted.
	talkative = "precon solve -problem poisson2d -n 30 -ksp_type richardson -pc_type jacobi -ksp_monitor -ksp_rtol 1e-10 -ksp_max_it 100000"
	// endless makes next to no progress.
	endless = talkative + " -ksp_richardson_scale 1e-4 -ksp_max_it 1e9"
)

func requireOnes(t *testing.T, path string) {
	x, err := matio.ReadVectorsFile(path)
	require.NoError(t, err)
	require.InDelta(t, 1, x[0][450], 1e-6)
}

func (p program) testReaderLeavesEarly(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]int{talkative + " -o x.mtx": 0, endless: 141, "precon gen -problem poisson2d -n 200 -o -": 141} {
		var stderr strings.Builder
		c := p.command(t, line)
		c.Stderr = &stderr
		require.NoError(t, startAndReadALine(t, c).Close())
		assert.Equal(t, want, statusOf(c), line)
		assert.Empty(t, stderr.String(), line)
	}
	assert.Equal(t, []string{"x.mtx"}, files(t))
	requireOnes(t, "x.mtx")
}

func (p program) testClosedStreams(t *testing.T) {
	const solve = "precon solve a.mtx -ksp_monitor "
	for _, c := range []struct {
		line, writes string
		status       int
	}{
		{solve + "-o x.mtx -pc_save m.mtx -plot_convergence c.svg", "c.svg m.mtx x.mtx", 0},
		{solve + "-o x.mtx -pc_type none -ksp_max_it 1", "x.mtx", 1},
		{solve + "-o x.mtx -json", "x.mtx", 141},
		{solve + "-o - -pc_save m.mtx", "m.mtx", 141},
		{solve + "-o x.mtx >&- 2>&-", "x.mtx", 0},
		{solve + "-o - >x.mtx", "x.mtx", 0},
		{solve + "-o x.mtx -rhs missing", "", 2},
		{"precon compare a.mtx -ksp_monitor '-pc_type ilu' -plot_convergence c.svg", "c.svg", 0},
		{"precon convert system.petsc - -o_rhs b.mtx", "b.mtx", 141},
		{"precon convert system.petsc plain.mtx", "plain.mtx", 0},
		{"precon info a.mtx", "", 141},
		{"precon help all", "", 141},
		{"precon version", "", 141},
	} {
		a := workspace(t)
		out, err := matio.Create("system.petsc")
		require.NoError(t, err)
		require.NoError(t, errors.Join(out.WriteMatrix(a), out.WriteVectors(a.Diagonal()), out.Commit()))

		reader, writer, err := os.Pipe()
		require.NoError(t, err)
		require.NoError(t, reader.Close())
		child := p.command(t, c.line)
		child.Stdout, child.Stderr = writer, writer
		require.NoError(t, child.Start())
		require.NoError(t, writer.Close())
		assert.Equal(t, c.status, statusOf(child), c.line)
		assert.ElementsMatch(t, strings.Fields("a.mtx system.petsc "+c.writes), files(t), c.line)
	}
}

func (p program) testSignals(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("x.mtx", []byte("precious"), 0o600))
	require.NoError(t, syscall.Mkfifo("pipe", 0o600))
	const outputs = " -o x.mtx -plot_convergence c.svg"
	signals := map[string]syscall.Signal{
		endless + outputs + " >/dev/null": syscall.SIGINT,
		// These wait for ever: for a reader of their output, for input, and for a named pipe to open.
		endless + outputs + " 2>&1":         syscall.SIGTERM,
		"precon convert - x.mtx":            syscall.SIGTERM,
		endless + " -o x.mtx -pc_save pipe": syscall.SIGTERM,
	}
	if !signal.Ignored(syscall.SIGHUP) { // a child would inherit that
		signals[endless+outputs] = syscall.SIGHUP
	}
	for line, sent := range signals {
		c := p.command(t, line)
		_, errIn := c.StdinPipe()
		_, errOut := c.StdoutPipe()
		require.NoError(t, errors.Join(errIn, errOut, c.Start()))
		require.Eventually(t, func() bool { return len(files(t)) > 2 }, time.Minute, time.Millisecond, line)
		require.NoError(t, c.Process.Signal(sent))
		assert.Equal(t, 130, statusOf(c), line)
		require.Equal(t, []string{"pipe", "x.mtx"}, files(t), line)
		old, err := os.ReadFile("x.mtx")
		require.NoError(t, err)
		assert.Equal(t, "precious", string(old), line)
	}
}

func (p program) testIgnoredHangUp(t *testing.T) {
	t.Chdir(t.TempDir())
	c := p.command(t, "trap '' HUP; "+talkative+" -o x.mtx")
	stdout := startAndReadALine(t, c)
	require.NoError(t, c.Process.Signal(syscall.SIGHUP))
	_, err := io.Copy(io.Discard, stdout)
	require.NoError(t, err)
	assert.Zero(t, statusOf(c))
	requireOnes(t, "x.mtx")
}

func (p program) testUlimit(t *testing.T) {
	t.Chdir(t.TempDir())
	// The runtime's own needs grow with the threads and with their stacks.
	t.Setenv("GOMAXPROCS", "2")
	for _, limit := range []struct {
		flag string
		kib  int
	}{{"ulimit -v", 1_900_000}, {"ulimit -d", 600_000}} {
		solve := func(options string) (string, error) {
			line := fmt.Sprintf("ulimit -s 8192; %s %d; precon solve -o x.mtx %s", limit.flag, limit.kib, options)
			output, err := p.command(t, line).CombinedOutput()
			return string(output), err
		}
		// The matrix does not fit, then its vectors do not, and then the preconditioner.
		for _, options := range []string{
			"-problem poisson3d -n 400", "-problem poisson2d -n 2200",
			"-problem poisson3d -n 125 -ksp_type cg -pc_type amg", "-problem convdiff3d -n 60 -pc_type lu",
		} {
			output, err := solve(options)
			assert.EqualError(t, err, "exit status 2", options)
			assert.Regexp(t, "^precon: .*not enough memory: .*"+limit.flag+" allows.*\n$", output, options)
			assert.Empty(t, files(t), options)
		}
		output, err := solve("-problem poisson3d -n 60 -ksp_type cg -pc_type amg")
		require.NoError(t, err, output)
		require.NoError(t, os.Remove("x.mtx"))
	}
}
