//go:build !mpi

package cli

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestABuildWithoutMPINoticesALauncher(t *testing.T) {
	for variables, warns := range map[string]bool{
		"OMPI_COMM_WORLD_SIZE=2 OMPI_COMM_WORLD_RANK=0":        true,
		"PMI_SIZE=4 PMI_RANK=0":                                true,
		"PMI_SIZE=4 PMI_RANK=1 SLURM_NTASKS=4 SLURM_PROCID=0":  false,
		"SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0":                true,
		"SLURM_STEP_NUM_TASKS=1 SLURM_NTASKS=4 SLURM_PROCID=0": false,
	} {
		t.Run(variables, func(t *testing.T) {
			for _, launcher := range launchers {
				t.Setenv(launcher.size, "")
			}
			for variable := range strings.FieldsSeq(variables) {
				name, value, _ := strings.Cut(variable, "=")
				t.Setenv(name, value)
			}
			var stderr strings.Builder
			onRanks(&session{stderr: &stderr}, func() int { return 0 })
			assert.Equal(t, warns, strings.Contains(stderr.String(), "-tags mpi"))
		})
	}
}
