//go:build mpi

package cli

import "github.com/precon-go/precon/mpi"

// onRanks runs body under MPI. A single rank takes the serial path, where every
// preconditioner is available.
func onRanks(s *session, body func() int) (status int) {
	err := mpi.Run(func(world *mpi.Comm) error {
		if world.Size() > 1 {
			s.world = world
		}
		status = body()
		return nil
	})
	if err != nil {
		printf(s.stderr, "precon: %v\n", err)
		return exitBadInput
	}
	return status
}

const hasMPI = true
