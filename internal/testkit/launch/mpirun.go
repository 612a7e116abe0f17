// Package launch starts the ranks of distributed tests and benchmarks.
package launch

import (
	"context"
	"os"
	"os/exec"
	"strconv"
	"time"
)

// MPI returns the command that runs program on the given number of ranks. The
// job stays on this machine, with shared memory and loopback only.
func MPI(ctx context.Context, ranks int, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "mpirun", append([]string{"--oversubscribe", "-n", strconv.Itoa(ranks), program}, args...)...)
	cmd.Env = append(os.Environ(),
		"OMPI_MCA_pml=ob1", "OMPI_MCA_btl=self,vader", "OMPI_MCA_oob_tcp_if_include=lo", "OMPI_MCA_plm=isolated", "OPENBLAS_NUM_THREADS=1")
	if os.Geteuid() == 0 {
		cmd.Env = append(cmd.Env, "OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1")
	}
	// An interrupt lets mpirun take its ranks down with it.
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, 5*time.Second
	return cmd
}
