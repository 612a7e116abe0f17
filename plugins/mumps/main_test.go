//go:build mpi

package mumps_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/mpi"
)

// The test binary starts itself under mpirun with this variable set, and there runs the tests whose names begin with TestRanks.
const rankVariable = "PRECON_TEST_RANK"

// world is nil outside mpirun.
var world *mpi.Comm

func TestMain(m *testing.M) {
	if os.Getenv(rankVariable) == "" {
		m.Run()
	} else if err := mpi.Run(func(c *mpi.Comm) error { world = c; m.Run(); return nil }); err != nil {
		log.Fatal(err)
	}
}

// launch runs a program under mpirun, or by itself for zero ranks. The job stays on this machine, with shared memory and loopback only.
func launch(t *testing.T, ranks int, args ...string) (stdout, stderr string, err error) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	if ranks > 0 {
		args = append([]string{"mpirun", "--oversubscribe", "-n", fmt.Sprint(ranks)}, args...)
	}
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Env = append(os.Environ(), rankVariable+"=1", "OPENBLAS_NUM_THREADS=1",
		"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
		"OMPI_MCA_pml=ob1", "OMPI_MCA_btl=self,vader", "OMPI_MCA_oob_tcp_if_include=lo", "OMPI_MCA_plm=isolated",
		"OMPI_MCA_ess_singleton_isolated=1")
	// An interrupt lets mpirun take its ranks down with it.
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, 5*time.Second
	var out, errOut strings.Builder
	cmd.Stdout, cmd.Stderr = &out, &errOut
	err = cmd.Run()
	require.NoError(t, ctx.Err(), "the ranks hang:\n%s%s", &out, &errOut)
	return out.String(), errOut.String(), err
}

func TestOnOneToFourRanks(t *testing.T) {
	for ranks := 1; ranks <= 4; ranks++ {
		t.Run(fmt.Sprint(ranks), func(t *testing.T) {
			stdout, stderr, err := launch(t, ranks, os.Args[0], "-test.run=^TestRanks")
			assert.NoError(t, err, stderr)
			assert.Equal(t, strings.Repeat("PASS\n", ranks), stdout, "all pass, and MUMPS prints nothing")
		})
	}
}

func TestCommand(t *testing.T) {
	command := filepath.Join(t.TempDir(), "precon-mumps")
	output, err := exec.CommandContext(t.Context(), "go", "build", "-tags", "mpi", "-o", command, "./cmd/precon-mumps").CombinedOutput()
	require.NoError(t, err, "%s", output)
	for _, ranks := range []int{0, 2} {
		stdout, stderr, err := launch(t, ranks, append([]string{command},
			strings.Fields("solve -problem convdiff3d -n 12 -ksp_type preonly -pc_type mumps -json")...)...)
		require.NoError(t, err, stderr)
		var report struct {
			Converged              bool
			Ranks, Iterations, NNZ int
			PC                     struct{ NNZ int }
		}
		require.NoError(t, json.Unmarshal([]byte(stdout), &report), stdout)
		assert.True(t, report.Converged)
		assert.Equal(t, []int{max(1, ranks), 1}, []int{report.Ranks, report.Iterations})
		assert.Greater(t, report.PC.NNZ, report.NNZ)
	}
}
