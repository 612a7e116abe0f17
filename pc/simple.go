package pc

import (
	"context"
	"fmt"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/setting"
)

// None is the identity.
type None struct{}

// Setup implements [Preconditioner].
func (None) Setup(ctx context.Context, _ la.Operator, _ Env) error { return ctx.Err() }

// Apply implements [Preconditioner].
func (None) Apply(_ context.Context, dst, x []float64) error {
	copy(dst, x)
	return nil
}

// ApplyTranspose implements [Transposable].
func (n None) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return n.Apply(ctx, dst, x)
}

// Shell is a preconditioner made of functions, which follow the rules of the
// [Preconditioner] methods.
type Shell struct {
	// SetupFunc may be nil.
	SetupFunc func(ctx context.Context, a la.Operator, env Env) error
	ApplyFunc func(dst, x []float64) error
	// Varying says that ApplyFunc is not one fixed linear map.
	Varying bool
	// ApplyTransposeFunc may be nil.
	ApplyTransposeFunc func(dst, x []float64) error
}

// Setup implements [Preconditioner].
func (s Shell) Setup(ctx context.Context, a la.Operator, env Env) error {
	switch {
	case s.ApplyFunc == nil:
		return fmt.Errorf("%w: the shell preconditioner has no function; a Go program supplies one with precon.WithShell", ErrConfig)
	case s.SetupFunc == nil || ctx.Err() != nil:
		return ctx.Err()
	}
	return s.SetupFunc(ctx, a, env)
}

// Apply implements [Preconditioner].
func (s Shell) Apply(_ context.Context, dst, x []float64) error {
	if s.ApplyFunc == nil {
		return ErrNotSetUp
	}
	return s.ApplyFunc(dst, x)
}

// ApplyTranspose implements [Transposable].
func (s Shell) ApplyTranspose(_ context.Context, dst, x []float64) error {
	if s.ApplyTransposeFunc == nil {
		return fmt.Errorf("%w: the shell preconditioner has no ApplyTransposeFunc", la.ErrNoTranspose)
	}
	return s.ApplyTransposeFunc(dst, x)
}

// Varies implements [Varying].
func (s Shell) Varies() bool { return s.Varying }

// Mat multiplies by a given M.
type Mat struct {
	setting.Scope
	given      la.Operator
	m, product la.Operator
	transposed transposedOperator
	threads    int
}

// NewMat returns the preconditioner M = m. If m is nil, M is the operator that
// Setup is given, as with PETSc's PCMAT.
func NewMat(m la.Operator) *Mat { return &Mat{given: m} }

// Setup implements [Preconditioner].
func (p *Mat) Setup(ctx context.Context, a la.Operator, env Env) error {
	p.m = nil
	if err := ctx.Err(); err != nil {
		return err
	}
	m := p.given
	if m == nil {
		m = env.Retain(a)
	}
	_, aIsSpread := a.(la.Distributed)
	if _, mIsSpread := m.(la.Distributed); aIsSpread && !mIsSpread {
		err := setting.Errorf("%w: the matrix is distributed and the given M is not; "+
			"leave out {pc_load}, and build M with {pc_type psai} or static", la.ErrShape)
		return p.Prefix().Apply(err)
	}
	n, _ := a.Dims()
	if rows, cols := m.Dims(); rows != n || cols != n {
		return fmt.Errorf("%w: the given M is %d×%d and the matrix is %d×%d", la.ErrShape, rows, cols, n, n)
	}
	p.m, p.threads = m, env.Threads
	p.product, p.transposed = m, transposeOf(m, env.Threads)
	if entries, ok := m.(*la.CSR); ok {
		// As the approximate inverses do, so that a saved one gives the same bits.
		p.product = la.PackForMany(entries, env.Threads)
	}
	return nil
}

// Apply implements [Preconditioner].
func (p *Mat) Apply(_ context.Context, dst, x []float64) error {
	if p.m == nil {
		return ErrNotSetUp
	}
	la.Apply(dst, p.product, x, p.threads)
	return nil
}

// ApplyTranspose implements [Transposable].
func (p *Mat) ApplyTranspose(_ context.Context, dst, x []float64) error {
	if p.m == nil {
		return ErrNotSetUp
	}
	if p.transposed.err == nil {
		la.Apply(dst, p.transposed.Operator, x, p.threads)
	}
	return p.transposed.err
}

// Matrix implements [Explicit].
func (p *Mat) Matrix() (*la.CSR, error) {
	if p.m == nil {
		return nil, ErrNotSetUp
	}
	if m, ok := p.m.(la.Assembled); ok {
		return m.Entries(), nil
	}
	return nil, ErrNotExplicit
}

// Summary implements [Summarizer].
func (p *Mat) Summary() Summary {
	m, err := p.Matrix()
	if err != nil {
		return Summary{}
	}
	return Summary{NNZ: m.NNZ()}
}
