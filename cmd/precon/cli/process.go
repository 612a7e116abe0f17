package cli

import (
	"context"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/mem"
)

// grace is how long an interrupted command may take to stop by itself.
const grace = 600 * time.Millisecond

// Main runs the command on the process's arguments and exits. Built with
// -tags mpi, it runs on all the ranks that mpirun started.
func Main(registry *precon.Registry) {
	// A write to a closed pipe now fails, where it would have killed the process.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), interruptions()...)
	s := &session{registry: registry, stdout: os.Stdout, stderr: os.Stderr, tunesGC: os.Getenv("GOGC") == ""}
	// Some work, such as waiting for standard input, cannot be cancelled.
	disarm := context.AfterFunc(ctx, func() {
		time.Sleep(grace)
		s.files.abort()
		// Standard error may be a full pipe.
		time.AfterFunc(grace/3, func() { os.Exit(exitInterrupted) })
		printf(os.Stderr, "precon: interrupted\n")
		os.Exit(exitInterrupted)
	})
	if os.Getenv("GOMEMLIMIT") == "" {
		// Otherwise garbage may grow as large as the live heap, and past a container's limit.
		debug.SetMemoryLimit(mem.Limit() / 10 * 9)
	}
	os.Exit(onRanks(s, func() int {
		// Once one rank has left with a failure, mpirun signals those that are still shutting MPI down.
		defer stop()
		defer disarm()
		return s.run(ctx, os.Args[1:])
	}))
}

func interruptions() []os.Signal {
	if signal.Ignored(syscall.SIGHUP) { // as under nohup
		return []os.Signal{os.Interrupt, syscall.SIGTERM}
	}
	return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}
}

// guardMemory turns any large array that does not fit into an error.
func (s *session) guardMemory(work func() error) error {
	returned := false
	err := mem.Guard(func() error {
		err := work()
		returned = true
		return err
	})
	if !returned && s.world != nil {
		// The other ranks wait for a message from this one. Its exit has mpirun stop them.
		s.files.abort()
		printf(os.Stderr, "precon: rank %d: %v\n", s.world.Rank(), err)
		os.Exit(exitBadInput)
	}
	return err
}
