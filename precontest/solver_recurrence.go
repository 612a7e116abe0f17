package precontest

// The checks of what a ksp.Recurrence promises about its steps and its state.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/pc"
)

// agrees allows for the drift of a sound recurrence on an easy matrix.
func agrees(estimate, actual, initial float64) bool {
	return math.Abs(estimate-actual) <= 1e-4*actual+1e-11*initial
}

// watch solves with the true residual recomputed after each step, which calls
// Correction each time.
func (s solverSuite) watch(m pc.Shell) (steps []ksp.Progress, o outcome) {
	a := s.matrix(smallSide)
	record := precon.WithMonitor(func(p ksp.Progress) { steps = append(steps, p) })
	o = s.solveOnce(a, m, randomVector(size(a), 1), "-ksp_monitor_true_residual", record, precon.WithOutput(io.Discard))
	return steps, o
}

func checkEstimates(steps []ksp.Progress) error {
	for _, p := range steps {
		if !agrees(p.Residual, p.TrueResidual, p.RHSNorm) {
			return fmt.Errorf("after iteration %d, Step reports a residual of %.6g and that of Correction is %.6g",
				p.Iteration, p.Residual, p.TrueResidual)
		}
	}
	return nil
}

func (s solverSuite) estimate() error {
	a := s.matrix(smallSide)
	m, b := jacobi(a), randomVector(size(a), 1)
	switch s.mode {
	case right:
		steps, o := s.watch(m)
		return cmp.Or(o.ran(), checkEstimates(steps))
	case leftPreconditioned:
		// No monitor shows the true ‖M·r‖, so stop early and compute it. The
		// solver returns its best iterate, which need not be the last.
		for limit := 1; limit <= 4; limit++ {
			o := s.solveOnce(a, m, b, fmt.Sprintf("-ksp_history -ksp_max_it %d", limit))
			if err := o.ran(); err != nil {
				return err
			}
			actual := s.preconditionedNorm(m, residual(a, o.x, b))
			if !slices.ContainsFunc(o.History, func(estimate float64) bool { return agrees(estimate, actual, o.History[0]) }) {
				return fmt.Errorf("‖M·r‖ is %.6g, and Step has reported only %.6g", actual, o.History)
			}
		}
	}
	return nil
}

func (s solverSuite) correction() error {
	a := s.matrix(smallSide)
	_, watched := s.watch(jacobi(a))
	plain := s.solveOnce(a, jacobi(a), randomVector(size(a), 1), "")
	return cmp.Or(watched.ran(), plain.ran(), identical("calling Correction in mid-cycle changes the solution", watched.x, plain.x))
}

func (s solverSuite) varyingPreconditioner() error {
	fixed, calls := jacobi(s.matrix(smallSide)), 0
	steps, o := s.watch(pc.Shell{Varying: true, ApplyFunc: func(dst, x []float64) error {
		calls++
		copy(dst, scaled(1-0.1*float64(calls%4), preconditioned(fixed, x)))
		return nil
	}})
	// On the left, the norm itself would vary.
	if s.mode != right || errors.Is(o.err, ksp.ErrIncompatible) {
		return nil
	}
	return within("the method claims to be Flexible", cmp.Or(o.ran(), checkEstimates(steps)))
}

// reuse checks that a workspace carries nothing from one solve to the next.
func (s solverSuite) reuse() error {
	// This M is small enough for a stationary method, and fits every size.
	m := uniform(1.0 / 16)
	const brief = "-ksp_max_it 12"
	solver, err := s.build(m, brief)
	if err != nil {
		return err
	}
	for round, side := range []int{smallSide, smallSide, otherSide, 3} {
		a := s.matrix(side)
		if err := solver.Setup(context.Background(), a); err != nil {
			return err
		}
		b := randomVector(size(a), round)
		got, want := solve(solver, a, b), s.solveOnce(a, m, b, brief)
		if err := cmp.Or(got.ran(), want.ran(),
			identical("a used solver gives another solution than a new one", got.x, want.x)); err != nil {
			return err
		}
	}
	return nil
}

func (s solverSuite) concurrent() error {
	a := s.matrix(otherSide)
	m := jacobi(a)
	// Yielding interleaves the solves even on one processor.
	yielding := pc.Shell{ApplyFunc: func(dst, x []float64) error {
		runtime.Gosched()
		return m.ApplyFunc(dst, x)
	}}
	solver, err := s.ready(a, yielding, "-ksp_max_it 20")
	if err != nil {
		return err
	}
	var wants [goroutines]outcome
	for id := range wants {
		wants[id] = solve(solver, a, randomVector(size(a), id))
	}
	return together(goroutines, func(id int) error {
		got := solve(solver, a, wants[id].b)
		return cmp.Or(got.ran(), identical("concurrent solves disturb each other", got.x, wants[id].x))
	})
}

func (s solverSuite) threads() error {
	// The side does not change how work is shared out, and the matrix is large.
	if s.mode != right {
		return nil
	}
	a := s.matrix(largeSide)
	return sameForAnyThreads(func(threads int) ([]float64, error) {
		o := s.solveOnce(a, jacobi(a), randomVector(size(a), 1), fmt.Sprintf("-ksp_max_it 5 -threads %d", threads))
		return o.x, o.ran()
	})
}

func (s solverSuite) allocation() error {
	a := s.matrix(smallSide)
	solver, err := s.ready(a, jacobi(a), "-threads 1")
	if err != nil {
		return err
	}
	x, b := make([]float64, size(a)), randomVector(size(a), 1)
	// The count is the whole process's, so one clean solve is proof enough.
	const attempts = 20
	least := uint64(math.MaxUint64)
	var before, after runtime.MemStats
	for range attempts {
		runtime.ReadMemStats(&before)
		_, err := solver.Solve(context.Background(), x, b)
		runtime.ReadMemStats(&after)
		least = min(least, after.Mallocs-before.Mallocs)
		if err != nil || least == 0 {
			return err
		}
	}
	return fmt.Errorf("a warm solve allocates %d times; allocate in NewRecurrence", least)
}
