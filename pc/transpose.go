package pc

import (
	"context"
	"errors"
	"fmt"

	"github.com/precon-go/precon/la"
)

// Transposable is a Preconditioner that can also apply Mᵀ.
type Transposable interface {
	Preconditioner
	// ApplyTranspose sets dst = Mᵀ·x under the rules of Apply. One that is built
	// around others returns an error that wraps [la.ErrNoTranspose] if any cannot.
	ApplyTranspose(ctx context.Context, dst, x []float64) error
}

// ApplyTranspose sets dst = Mᵀ·x if p is [Transposable] or, more slowly,
// [Explicit]. Otherwise the error wraps [la.ErrNoTranspose].
func ApplyTranspose(ctx context.Context, p Preconditioner, dst, x []float64) error {
	if t, ok := p.(Transposable); ok {
		return t.ApplyTranspose(ctx, dst, x)
	}
	m, err := Matrix(p)
	if errors.Is(err, ErrNotExplicit) {
		return fmt.Errorf("%w: the preconditioner %T has no ApplyTranspose", la.ErrNoTranspose, p)
	} else if err != nil {
		return err
	}
	m.ApplyTranspose(dst, x)
	return nil
}

// transposedOperator keeps the lack of a transpose until someone asks for it.
type transposedOperator struct {
	la.Operator
	err error
}

func transposeOf(a la.Operator, threads int) transposedOperator {
	t, err := la.TransposeOf(a, threads)
	return transposedOperator{t, err}
}

// Form chooses between M and Mᵀ.
type Form int

// The forms.
const (
	Plain Form = iota
	Transposed
)

// Apply sets dst = M·x or Mᵀ·x.
func (f Form) Apply(ctx context.Context, p Preconditioner, dst, x []float64) error {
	if f == Transposed {
		return ApplyTranspose(ctx, p, dst, x)
	}
	return p.Apply(ctx, dst, x)
}

// Smoother is a Preconditioner that can improve a nonzero guess more cheaply than
// by a residual and an Apply, as a Gauss-Seidel sweep can.
type Smoother interface {
	Preconditioner
	// Smooth sets x to x + M·(b − A·x), with A as Setup was given it and M in
	// the given form. It leaves b alone, and otherwise follows the rules of Apply.
	Smooth(ctx context.Context, x, b []float64, form Form) error
}

// Smooth does what [Smoother.Smooth] does, for any p that is set up for a. The
// workspace is twice as long as x.
func Smooth(ctx context.Context, p Preconditioner, a la.Operator, env Env, x, b, workspace []float64, form Form) error {
	if s, ok := p.(Smoother); ok {
		return s.Smooth(ctx, x, b, form)
	}
	residual, correction := workspace[:len(x)], workspace[len(x):2*len(x)]
	la.Residual(residual, a, x, b, env.Threads)
	err := form.Apply(ctx, p, correction, residual)
	la.AddTo(x, correction, env.Threads)
	return err
}

// Paired is a Preconditioner whose Apply is two steps that are each other's
// transpose if A is symmetric, such as a sweep up and a sweep down. Multigrid
// takes one before its coarse correction and the other after.
type Paired interface {
	Preconditioner
	// SmoothBefore takes the first step on A·x = b from zero, and sets residual to
	// b − A·x. In the form Transposed it takes the second step's transpose, on Aᵀ.
	SmoothBefore(x, residual, b []float64, form Form)
	// SmoothAfter takes the second step from x, or the first one's transpose.
	SmoothAfter(x, workspace, b []float64, form Form)
}
