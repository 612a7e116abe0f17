package precontest

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// condition checks that a ksp.Conditioned estimates the condition number from below.
func (s solverSuite) condition() error {
	a := s.matrix(smallSide)
	steps, o := s.watch(uniform(1.0 / 16))
	actual := mat.Cond(a, 2)
	for _, p := range steps {
		if p.Condition != 0 && !(p.Condition > 0.999 && p.Condition < 1.001*actual) {
			return fmt.Errorf("after iteration %d, Condition returns %.6g, and the condition number is %.6g",
				p.Iteration, p.Condition, actual)
		}
	}
	return o.ran()
}

// prepare checks that what a ksp.Preparer learns in one Setup reaches neither a later one nor another solver.
func (s solverSuite) prepare() error {
	const brief = "-ksp_max_it 12"
	a := s.matrix(smallSide)
	m, b, other := jacobi(a), randomVector(size(a), 1), scaledMatrix(a, -4)
	first, err := s.ready(a, m, brief)
	if err != nil {
		return err
	}
	want := solve(first, a, b)
	second, err := s.ready(other, m, brief)
	if err != nil {
		return err
	}
	again := solve(first, a, b)
	if err := cmp.Or(want.ran(), again.ran(), identical("the Setup of another solver changes the solution", again.x, want.x)); err != nil {
		return fmt.Errorf("%w; Prepare must leave its receiver as it is", err)
	}
	// It may refuse a matrix from which there is nothing to learn, but must not panic.
	_ = second.Setup(context.Background(), diagonalMatrix(filled(size(a), 1e-300)))
	if err := second.Setup(context.Background(), a); err != nil {
		return err
	}
	got := solve(second, a, b)
	return cmp.Or(got.ran(), identical("what Prepare has learnt outlives its Setup", got.x, want.x))
}
