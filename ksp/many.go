package ksp

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/columns"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// SolveMany collects [Solver.Solutions], and joins their errors.
func (s *Solver) SolveMany(ctx context.Context, xs, bs [][]float64) ([]Result, error) {
	if len(xs) != len(bs) {
		return nil, errCounts(xs, bs)
	}
	results, errs := make([]Result, 0, len(bs)), []error(nil)
	for result, err := range s.Solutions(ctx, xs, bs) {
		results, errs = append(results, result), append(errs, err)
	}
	return results, errors.Join(errs...)
}

// SolveDense is SolveMany for the columns of b. It resizes an empty x, and x may share memory with b.
// With a distributed operator, both hold the local rows, and are empty on a process that has none.
func (s *Solver) SolveDense(ctx context.Context, x *mat.Dense, b mat.Matrix) ([]Result, error) {
	if err := s.lock.RLock(ctx); err != nil {
		return nil, err
	}
	p := s.problem
	s.lock.RUnlock()
	if p == nil {
		return nil, fmt.Errorf("solve: %w", pc.ErrNotSetUp)
	}
	return columns.Solve(p.a, x, b, func(xs, bs [][]float64) ([]Result, error) { return s.SolveMany(ctx, xs, bs) })
}

// Solutions solves for each right-hand side, and yields what Solve would return, with the index in
// any error. Where it pays and A and M are [la.Multiple] and [pc.Multiple], up to eight solves run
// in step and share each pass over the two. Each keeps its own convergence test, and monitors
// still see one solve after the other. With precon's own A and M, every x has the bits that Solve gives.
func (s *Solver) Solutions(ctx context.Context, xs, bs [][]float64) iter.Seq2[Result, error] {
	return func(yield func(Result, error) bool) {
		if len(xs) != len(bs) {
			yield(Result{}, errCounts(xs, bs))
			return
		}
		var ahead []*member
		for i := range bs {
			if len(ahead) == 0 {
				ahead = s.solveInStep(ctx, xs[i:], bs[i:])
			}
			var result Result
			var err error
			if len(ahead) == 0 {
				result, err = s.Solve(ctx, xs[i], bs[i])
			} else {
				result, err = ahead[0].release(s.settings)
				ahead = ahead[1:]
			}
			if !yield(result, withIndex(i, err)) {
				return
			}
		}
	}
}

func errCounts(xs, bs [][]float64) error {
	return fmt.Errorf("%w: %d solutions for %d right-hand sides", la.ErrShape, len(xs), len(bs))
}

func withIndex(i int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("right-hand side %d: %w", i, err)
}

// SolveEach calls solve for each pair of xs and bs. It goes on after a system
// that does not converge, and joins the errors, each with its index.
func SolveEach[R any](ctx context.Context, xs, bs [][]float64, solve func(ctx context.Context, x, b []float64) (R, error)) ([]R, error) {
	if len(xs) != len(bs) {
		return nil, errCounts(xs, bs)
	}
	results := make([]R, len(bs))
	var errs []error
	for i := range bs {
		var err error
		if results[i], err = solve(ctx, xs[i], bs[i]); err != nil {
			errs = append(errs, withIndex(i, err))
		}
	}
	return results, errors.Join(errs...)
}
