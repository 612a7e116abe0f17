//go:build !mpi

package cli

import (
	"os"
	"strconv"
)

// launchers lists the variables in which a launcher gives the number of
// processes and the rank. An outer one, such as Slurm, comes after those that it may start.
var launchers = []struct{ size, rank string }{
	{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
	{"PMI_SIZE", "PMI_RANK"}, // MPICH and its relatives
	{"MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"},
	{"SLURM_STEP_NUM_TASKS", "SLURM_PROCID"},
	{"SLURM_NTASKS", "SLURM_PROCID"},
}

// onRanks runs body in this process alone.
func onRanks(s *session, body func() int) int {
	for _, launcher := range launchers {
		size, err := strconv.Atoi(os.Getenv(launcher.size))
		if err != nil {
			continue
		}
		if size > 1 && os.Getenv(launcher.rank) == "0" {
			printf(s.stderr, "precon: warning: %s is %d, but this was built without MPI, so each process solves the whole system; "+
				"build with -tags mpi\n", launcher.size, size)
		}
		break
	}
	return body()
}

const hasMPI = false
