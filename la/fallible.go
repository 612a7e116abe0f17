package la

import "context"

// Fallible is an Operator whose product can fail or take long, as when it holds an inner solve.
// A solver calls TryApply in place of Apply, and ends with its error.
type Fallible interface {
	Operator
	// TryApply sets dst = A·x under the rules of Apply. It returns the context's error soon after cancellation.
	TryApply(ctx context.Context, dst, x []float64) error
	// TryApplyTranspose does the same for Aᵀ, or returns an error that wraps [ErrNoTranspose].
	TryApplyTranspose(ctx context.Context, dst, x []float64) error
}
