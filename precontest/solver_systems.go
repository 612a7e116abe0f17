package precontest

// The checks of how a method fares on ordinary, trivial and hostile systems.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

func (s solverSuite) converges() error {
	// The smaller system has fewer unknowns than a usual restart length.
	for _, side := range []int{2, otherSide} {
		a := s.matrix(side)
		m, b := jacobi(a), randomVector(size(a), 1)
		solver, err := s.ready(a, m, "-ksp_initial_guess_nonzero")
		if err != nil {
			return err
		}
		err = cmp.Or(within("from zero", s.solved(solve(solver, a, b), m)),
			within("from a guess", s.solved(solveFrom(solver, a, randomVector(len(b), 2), b), m)))
		if err != nil {
			return within(fmt.Sprintf("on a diagonally dominant matrix of size %d", len(b)), err)
		}
	}
	return nil
}

func (s solverSuite) trivialSystems() error {
	const n = 10
	identity, diagonal := diagonalMatrix(filled(n, 1)), diagonalMatrix(combination(1, randomVector(n, 1), 1, filled(n, 3)))
	b, atOnce := randomVector(n, 2), 1
	if s.caps.Stationary {
		atOnce = math.MaxInt
	}
	for _, c := range []struct {
		name     string
		a        *la.CSR
		guess, b []float64
		most     int
	}{
		{"b = 0", diagonal, filled(n, 1), make([]float64, n), 0},
		{"an exact guess", diagonal, slices.Clone(b), product(diagonal, b), 0},
		{"A = I", identity, make([]float64, n), firstUnitVector(n), atOnce},
		{"a 1×1 matrix", smallMatrix(1, 4), []float64{0}, []float64{2}, atOnce},
		{"an exact preconditioner", diagonal, make([]float64, n), b, atOnce},
	} {
		m := jacobi(c.a)
		solver, err := s.ready(c.a, m, "-ksp_initial_guess_nonzero")
		if err != nil {
			return err
		}
		o := solveFrom(solver, c.a, c.guess, c.b)
		if err := s.solved(o, m); err != nil {
			return within("with "+c.name, err)
		}
		if o.Iterations > c.most {
			return fmt.Errorf("with %s: %d iterations, want at most %d", c.name, o.Iterations, c.most)
		}
	}
	return nil
}

// scaling uses powers of two, which change no rounding error.
func (s solverSuite) scaling() error {
	a := s.matrix(smallSide)
	b := randomVector(size(a), 1)
	for _, c := range []struct{ a, m, b int }{{0, 0, 600}, {0, 0, -600}, {100, -100, 0}, {-100, 100, 0},
		{0, -34, 0}, {-100, 0, 0}, {100, 0, 0}} {
		if s.caps.Stationary && c.a+c.m != 0 {
			continue
		}
		want, m := s.solveOnce(a, jacobi(a), b, ""), jacobi(scaledMatrix(a, -c.m))
		got := s.solveOnce(scaledMatrix(a, c.a), m, scaled(math.Ldexp(1, c.b), b), "")
		err := cmp.Or(want.err, s.solved(got, m))
		if err == nil && got.Iterations != want.Iterations {
			err = fmt.Errorf("%d iterations, but %d unscaled", got.Iterations, want.Iterations)
		}
		if err != nil {
			return fmt.Errorf("with A, M and b scaled by 2^%d, 2^%d and 2^%d, which no threshold may notice: %w", c.a, c.m, c.b, err)
		}
	}
	return nil
}

func (s solverSuite) iterationLimit() error {
	a := s.matrix(otherSide)
	for _, limit := range []int{0, 1, 7} {
		o := s.solveOnce(a, jacobi(a), randomVector(size(a), 1), fmt.Sprintf("-ksp_rtol 0 -ksp_max_it %d", limit))
		if err := o.ran(); err != nil {
			return err
		}
		if o.Reason != ksp.DivergedIts || o.Iterations != limit {
			return fmt.Errorf("with a limit of %d iterations, the solve ends after %d with %v", limit, o.Iterations, o.Reason)
		}
	}
	return nil
}

// breakdown tries systems that a method may fail on, but only by saying so.
func (s solverSuite) breakdown() error {
	type system struct {
		name string
		a    *la.CSR
		b    []float64
	}
	systems := []system{
		{"A = [0 1; 1 0]", smallMatrix(2, 0, 1, 1, 0), firstUnitVector(2)},
		{"an indefinite matrix", smallMatrix(2, 1, 0, 0, -1), filled(2, 1)},
		{"a singular, inconsistent system", smallMatrix(2, 1, 1, 1, 1), firstUnitVector(2)},
		{"b in the null space", smallMatrix(2, 1, -1, -1, 1), filled(2, 1)},
	}
	if !s.caps.Symmetric {
		systems = append(systems,
			system{"A = [0 1; −1 0]", smallMatrix(2, 0, 1, -1, 0), firstUnitVector(2)},
			system{"a cyclic shift, on which restarts stagnate", permutationMatrix(80, false), firstUnitVector(80)})
	}
	for _, c := range systems {
		if err := s.solveOnce(c.a, uniform(1), c.b, "").endedCleanly(); err != nil {
			return within("with "+c.name, err)
		}
	}
	// Here the recurrence's residual goes on falling and the true one cannot.
	a := s.matrix(smallSide)
	o := s.solveOnce(a, jacobi(a), randomVector(size(a), 1), "-ksp_rtol 1e-25")
	return within("with a tolerance below rounding", o.endedCleanly())
}

func (o outcome) endedCleanly() error {
	switch {
	case o.err == nil:
		return o.converged()
	case errors.Is(o.err, ksp.ErrIncompatible): // a Preparer may refuse the operator
		return nil
	case o.Reason == ksp.DivergedNaNOrInf:
		return fmt.Errorf("the method divides by zero or overflows where it should return ksp.Breakdown: %w", o.err)
	}
	return cmp.Or(o.ran(), finite("x is not finite", o.x))
}

func wantError(what string, err, want error) error {
	switch {
	case err == nil:
		return fmt.Errorf("%s is accepted, want %w", what, want)
	case !errors.Is(err, want):
		return fmt.Errorf("%s gives %w, want %w", what, err, want)
	}
	return nil
}

// badInput ends with a good solve on the same solver, since NaN that is left in
// a workspace survives multiplication by zero.
func (s solverSuite) badInput() error {
	ctx, a := context.Background(), s.matrix(smallSide)
	n, m := size(a), jacobi(a)
	b, broken := randomVector(n, 1), a.Clone()
	valuesOf(broken)[3] = math.Inf(1)
	solver, err := s.build(m, "-ksp_initial_guess_nonzero")
	if err != nil {
		return err
	}
	// A solve's first product is for the guess; the method meets the second.
	soundProducts := math.MaxInt
	failing := la.FuncWithTranspose(n, func(dst, x []float64) {
		a.Apply(dst, x)
		soundProducts--
		if soundProducts < 0 {
			dst[3] = math.NaN()
		}
	}, a.ApplyTranspose)
	solveFailing := func() error {
		soundProducts = 1
		return solve(solver, failing, b).err
	}
	err = cmp.Or(
		wantError("Solve before Setup", solve(solver, a, b).err, pc.ErrNotSetUp),
		wantError("a matrix that is not square", solver.Setup(ctx, assemble(2, 3, smallMatrix(2, 1, 0, 0, 1).DoNonZero)), la.ErrShape),
		wantError("Inf in A", solver.Setup(ctx, broken), la.ErrNotFinite),
		solver.Setup(ctx, failing),
		wantError("NaN from the operator", solveFailing(), la.ErrNotFinite),
		solver.Setup(ctx, a),
		wantError("a short b", solve(solver, a, b[1:]).err, la.ErrShape),
		wantError("x that is b", solveFrom(solver, a, b, b).err, ksp.ErrAlias),
		wantError("NaN in b", solve(solver, a, filled(n, math.NaN())).err, la.ErrNotFinite),
		wantError("NaN in the guess", solveFrom(solver, a, filled(n, math.NaN()), b).err, la.ErrNotFinite))
	return cmp.Or(err, within("in the solve after one that met NaN", s.solved(solve(solver, a, b), m)))
}
