package precontest

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"testing"
)

// Check is one contract that a plugin must keep.
type Check struct {
	// Name is the name of the subtest.
	Name string
	run  func() error
}

// Run returns nil if the plugin keeps the contract, and otherwise says how it
// does not. A panic of the plugin is returned as an error too, unless it
// happens on a goroutine that the plugin or the solver started.
func (c Check) Run() error { return guard(c.run) }

// Run runs each check as a subtest of t.
func Run(t *testing.T, checks []Check) {
	t.Helper()
	for _, c := range checks {
		t.Run(c.Name, func(t *testing.T) {
			if err := c.Run(); err != nil {
				t.Error(err)
			}
		})
	}
}

func guard(f func() error) (err error) {
	defer func() {
		if v := recover(); v != nil {
			err = fmt.Errorf("panic: %v\n%s", v, debug.Stack())
		}
	}()
	return f()
}

func cancelledContext() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

// within says in which case err arose, unless it is nil.
func within(label string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", label, err)
}

// goroutines is how many callers the checks of concurrency use.
const goroutines = 6

// together runs f on count goroutines that start at once, and returns the first error.
func together(count int, f func(id int) error) error {
	errs, start := make([]error, count), make(chan struct{})
	var all sync.WaitGroup
	for id := range count {
		all.Go(func() {
			<-start
			errs[id] = guard(func() error { return f(id) })
		})
	}
	close(start)
	all.Wait()
	return cmp.Or(errs...)
}

// sameForAnyThreads compares the bits of what compute returns for several thread counts.
func sameForAnyThreads(compute func(threads int) ([]float64, error)) error {
	want, err := compute(1)
	if err != nil {
		return err
	}
	for _, threads := range []int{2, 5} {
		got, err := compute(threads)
		if err == nil {
			err = identical("the result depends on the number of threads", got, want)
		}
		if err != nil {
			return fmt.Errorf("with %d threads against 1: %w", threads, err)
		}
	}
	return nil
}
