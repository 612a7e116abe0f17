//go:build mpi

package mpi

/*
#include <mpi.h>

static MPI_Comm world(void) { return MPI_COMM_WORLD; }
static MPI_Comm fromFortran(int handle) { return MPI_Comm_f2c(handle); }
static int toFortran(MPI_Comm c) { return MPI_Comm_c2f(c); }
static int isNull(MPI_Comm c) { return c == MPI_COMM_NULL; }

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
	var started, finished, level C.int
	C.MPI_Initialized(&started)
	C.MPI_Finalized(&finished)
	if started == 0 || finished != 0 {
		return nil, fmt.Errorf("%w: it is not running; use Run", ErrUnavailable)
	}
	C.MPI_Query_thread(&level)
	if level < C.MPI_THREAD_SERIALIZED {
		return nil, fmt.Errorf("%w: goroutines need it started with MPI_THREAD_SERIALIZED or more", ErrUnavailable)
	}
	handle := C.fromFortran(C.int(fortranHandle))
	if C.isNull(handle) != 0 {
		return nil, fmt.Errorf("%w: the communicator is MPI_COMM_NULL", ErrUnavailable)
	}
	return newComm(C.private(handle)), nil
}

func newComm(handle C.MPI_Comm) *Comm {
	var rank, size C.int
	C.MPI_Comm_rank(handle, &rank)
	C.MPI_Comm_size(handle, &size)
	return &Comm{handle, int(rank), int(size)}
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
