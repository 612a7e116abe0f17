//go:build mpi

package mpi

/*
#include <mpi.h>

static MPI_Comm world(void) { return MPI_COMM_WORLD; }
static MPI_Comm self(void) { return MPI_COMM_SELF; }
static MPI_Comm fromFortran(int handle) { return MPI_Comm_f2c(handle); }
static int toFortran(MPI_Comm c) { return MPI_Comm_c2f(c); }
static int isNull(MPI_Comm c) { return c == MPI_COMM_NULL; }

static int isRunning(void) {
	int started, finished;
	MPI_Initialized(&started);
	MPI_Finalized(&finished);
	return started && !finished;
}

static MPI_Comm private(MPI_Comm c) {
	MPI_Comm copy;
	MPI_Comm_dup(c, &copy);
	MPI_Comm_set_errhandler(copy, MPI_ERRORS_ARE_FATAL);
	return copy;
}

static void release(MPI_Comm c) { MPI_Comm_free(&c); }

static MPI_Comm split(MPI_Comm c, int colour) {
	MPI_Comm group;
	MPI_Comm_split(c, colour, 0, &group);
	return group;
}

static void sum(MPI_Comm c, double *v, int n) { MPI_Allreduce(MPI_IN_PLACE, v, n, MPI_DOUBLE, MPI_SUM, c); }
*/
import "C"

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync"
	"unsafe"

	"github.com/precon-go/precon/la/dist"
)

// ErrUnavailable reports that MPI is not in a state in which it can be used.
var ErrUnavailable = errors.New("MPI is unavailable")

const ucxSignals = "UCX_ERROR_SIGNALS"

// serial keeps calls into MPI from overlapping.
var serial sync.Mutex

// Comm is a private duplicate of an MPI communicator, so precon's messages
// never meet the program's own.
type Comm struct {
	handle     C.MPI_Comm
	rank, size int
	freed      bool
}

var _ dist.Comm = (*Comm)(nil)

// Run starts MPI, calls body with the world communicator, and shuts MPI down.
// It can be called once in a process. Body must return on all ranks or on
// none; share an error with [dist.Agree] first.
func Run(body func(world *Comm) error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var started, provided C.int
	C.MPI_Initialized(&started)
	if started != 0 {
		return fmt.Errorf("%w: it has been started before; use Attach", ErrUnavailable)
	}
	// Otherwise UCX takes over the signals that Go turns into panics.
	if _, given := os.LookupEnv(ucxSignals); !given {
		if err := os.Setenv(ucxSignals, ""); err != nil {
			return fmt.Errorf("%w: %w", ErrUnavailable, err)
		}
	}
	C.MPI_Init_thread(nil, nil, C.MPI_THREAD_SERIALIZED, &provided)
	world, err := Attach(int(C.toFortran(C.world())))
	if err == nil {
		// A panic skips the shutdown, which would wait for the other ranks for ever.
		err = body(world)
		world.Free()
	}
	serial.Lock()
	defer serial.Unlock()
	C.MPI_Finalize()
	return err
}

// Attach duplicates a communicator of a program that has started MPI itself,
// with MPI_THREAD_SERIALIZED or more. The handle is the result of MPI_Comm_c2f.
// It is collective. Such a program must set the variable UCX_ERROR_SIGNALS to the
// empty string before it starts MPI, as Run does.
func Attach(fortranHandle int) (*Comm, error) {
	serial.Lock()
	defer serial.Unlock()
	if err := checkUsable(); err != nil {
		return nil, err
	}
	handle := C.fromFortran(C.int(fortranHandle))
	if C.isNull(handle) != 0 {
		return nil, fmt.Errorf("%w: the communicator is MPI_COMM_NULL", ErrUnavailable)
	}
	return newComm(C.private(handle)), nil
}

var errNotRunning = fmt.Errorf("%w: it is not running; use mpi.Run", ErrUnavailable)

// checkUsable needs the lock.
func checkUsable() error {
	if C.isRunning() == 0 {
		return errNotRunning
	}
	var level C.int
	C.MPI_Query_thread(&level)
	if level < C.MPI_THREAD_SERIALIZED {
		return fmt.Errorf("%w: goroutines need it started with MPI_THREAD_SERIALIZED or more", ErrUnavailable)
	}
	return nil
}

// alone is the result of Self, once there is one.
var alone *Comm

// Self returns the communicator of this process alone, for a library that needs one even for a matrix that is
// not distributed. MPI must be running. It is not collective. All callers share the result, and none may free it.
func Self() (*Comm, error) {
	serial.Lock()
	defer serial.Unlock()
	if err := checkUsable(); err != nil {
		return nil, err
	}
	if alone == nil {
		alone = newComm(C.private(C.self()))
	}
	return alone, nil
}

// Of returns the communicator behind c, such as that of a [dist.Matrix]. That is c itself, or the one that it embeds.
func Of(c dist.Comm) (*Comm, error) {
	if on, ok := c.(interface{ underlying() *Comm }); ok {
		return on.underlying(), nil
	}
	return nil, fmt.Errorf("%w: the processes are connected by a %T, which is not from package mpi", ErrUnavailable, c)
}

func (c *Comm) underlying() *Comm { return c }

// Call lets another library use MPI. It calls f with the result of MPI_Comm_c2f, under the lock that keeps all calls into
// MPI apart, so f must not use this package. A library that sends messages must duplicate the communicator first.
// If that has been freed or MPI has been shut down, Call returns an error and does not call f.
func (c *Comm) Call(f func(fortranHandle int)) error {
	serial.Lock()
	defer serial.Unlock()
	switch {
	case C.isRunning() == 0:
		return errNotRunning
	case c.freed:
		return fmt.Errorf("%w: the communicator has been freed", ErrUnavailable)
	}
	f(int(C.toFortran(c.handle)))
	return nil
}

func newComm(handle C.MPI_Comm) *Comm {
	var rank, size C.int
	C.MPI_Comm_rank(handle, &rank)
	C.MPI_Comm_size(handle, &size)
	return &Comm{handle: handle, rank: int(rank), size: int(size)}
}

// Split divides the processes into groups by colour, which must not be
// negative, and returns this one's group. It is collective.
func (c *Comm) Split(colour int) *Comm {
	serial.Lock()
	defer serial.Unlock()
	return newComm(C.split(c.handle, C.int(colour)))
}

// Free releases a communicator from Attach or Split. It is collective.
func (c *Comm) Free() {
	serial.Lock()
	defer serial.Unlock()
	C.release(c.handle)
	c.freed = true
}

// Rank implements [dist.Comm].
func (c *Comm) Rank() int { return c.rank }

// Size implements [dist.Comm].
func (c *Comm) Size() int { return c.size }

// Sum implements [dist.Comm].
func (c *Comm) Sum(v []float64) {
	serial.Lock()
	defer serial.Unlock()
	C.sum(c.handle, (*C.double)(unsafe.SliceData(v)), C.int(len(v)))
}
