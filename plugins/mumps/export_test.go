//go:build mpi

package mumps

// Instances counts those that have not been ended, on the communicator of a solver that is set up.
func (s *Solver) Instances() int {
	livingLock.Lock()
	defer livingLock.Unlock()
	return len(living[s.analysis.comm])
}
