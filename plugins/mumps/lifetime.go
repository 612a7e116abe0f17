//go:build mpi

package mumps

// Ending an instance is collective, so the garbage collector cannot do it. It only marks those whose solvers are gone.
// Whenever a communicator starts another instance, it first ends those that all of its ranks have marked.

import (
	"slices"
	"sync"

	"github.com/precon-go/precon/mpi"
)

var (
	// living lists the instances of each communicator in the order of their starts, which is the same on all of its ranks.
	living     = map[*mpi.Comm][]*instance{}
	livingLock sync.Mutex
)

// start is collective.
func start(comm *mpi.Comm, symmetry Symmetry) (*instance, error) {
	livingLock.Lock()
	defer livingLock.Unlock()
	if err := endAbandoned(comm); err != nil {
		return nil, err
	}
	m, err := newInstance(comm, symmetry)
	if err == nil {
		living[comm] = append(living[comm], m)
	}
	return m, err
}

func endAbandoned(comm *mpi.Comm) error {
	all := slices.Clone(living[comm])
	users := make([]float64, len(all))
	for k, m := range all {
		if !m.abandoned.Load() {
			users[k] = 1
		}
	}
	comm.Sum(users)
	for k, m := range all {
		if users[k] > 0 {
			continue
		}
		if err := endLocked(m); err != nil {
			return err
		}
	}
	return nil
}

// end is collective.
func end(m *instance) error {
	livingLock.Lock()
	defer livingLock.Unlock()
	return endLocked(m)
}

func endLocked(m *instance) error {
	living[m.comm] = slices.DeleteFunc(living[m.comm], func(other *instance) bool { return other == m })
	if len(living[m.comm]) == 0 {
		delete(living, m.comm)
	}
	return m.end()
}
