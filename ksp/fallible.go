package ksp

import (
	"context"
	"fmt"

	"github.com/precon-go/precon/la"
)

// tryMultiply sets dst = A·x. If that fails, dst is NaN and the solver ends the solve after this step.
func (s *System) tryMultiply(dst []float64, a la.Fallible, x []float64) {
	err := a.TryApply(s.ctx, dst, x)
	if err != nil && s.fault == nil {
		s.fault, s.culprit = fmt.Errorf("multiplying by the operator: %w", err), theOperator
	}
	s.noteFailure(err, dst)
}

// keepFallible returns the transpose of a as an operator that is [la.Fallible] if a is.
func keepFallible(transposed, a la.Operator) la.Operator {
	if fallible, ok := a.(la.Fallible); ok && transposed != nil {
		return fallibleTranspose{transposed, fallible}
	}
	return transposed
}

type fallibleTranspose struct {
	la.Operator
	a la.Fallible
}

func (t fallibleTranspose) TryApply(ctx context.Context, dst, x []float64) error {
	return t.a.TryApplyTranspose(ctx, dst, x)
}

func (t fallibleTranspose) TryApplyTranspose(ctx context.Context, dst, x []float64) error {
	return t.a.TryApply(ctx, dst, x)
}
