// Package sor preconditions with successive over-relaxation.
//
// Applying it runs a fixed number of SOR steps on A·y = x from y = 0. With
// ω = 1 that is Gauss-Seidel. The default, one symmetric step, is PETSc's, and
// is symmetric and positive definite if A is. It relaxes single
// unknowns, as PETSc does under -mat_no_inode, or whole nodes, as PETSc does
// for a BAIJ matrix; see [Blocks].
//
// The diagonal of A must have no zero, or no singular block. The sweeps
// run on one thread, over a scaled copy of the triangles that they need.
//
// # Reference
//
// Y. Saad, Iterative Methods for Sparse Linear Systems, 2nd ed., SIAM (2003),
// sections 4.1 and 10.2.
package sor

import (
	"cmp"
	"context"
	"fmt"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/factor"
	"github.com/precon-go/precon/setting"
)

// Sweep is the order in which a step visits the rows.
type Sweep int

// The sweeps.
const (
	Symmetric Sweep = iota // first to last, and back
	Forward                // first to last
	Backward               // last to first
)

// String returns "symmetric", "forward" or "backward".
func (s Sweep) String() string {
	if !s.known() {
		return fmt.Sprintf("Sweep(%d)", int(s))
	}
	return [...]string{"symmetric", "forward", "backward"}[s]
}

func (s Sweep) known() bool { return s >= Symmetric && s <= Backward }

// Config holds the settings of SOR.
type Config struct {
	// Omega is the relaxation factor, in (0, 2).
	Omega float64
	// Iterations is the number of steps, at least one.
	Iterations int
	Sweep      Sweep
	Blocks     Blocks
}

// DefaultConfig returns one step of symmetric Gauss-Seidel.
func DefaultConfig() Config { return Config{Omega: 1, Iterations: 1} }

// Preconditioner applies SOR steps. It is a [pc.Summarizer].
type Preconditioner struct {
	setting.Scope
	config     Config
	step       factor.Scaled
	byRows     bool
	a          *la.CSR
	transposed la.Operator
	threads    int
	scratch    pc.Scratch
}

// New returns SOR. The error wraps [pc.ErrConfig].
func New(config Config) (*Preconditioner, error) {
	switch {
	case !(config.Omega > 0 && config.Omega < 2):
		return nil, setting.Errorf("%w: the relaxation factor ({pc_sor_omega}) is %v; it must lie in (0, 2)", pc.ErrConfig, config.Omega)
	case config.Iterations < 1:
		return nil, setting.Errorf("%w: the number of SOR steps ({pc_sor_its}) is %d; it must be at least 1",
			pc.ErrConfig, config.Iterations)
	case !config.Sweep.known():
		return nil, fmt.Errorf("%w: sweep %d is not symmetric, forward or backward", pc.ErrConfig, int(config.Sweep))
	case !config.Blocks.known():
		return nil, fmt.Errorf("%w: blocks %d are not auto, points or nodes", pc.ErrConfig, int(config.Blocks))
	}
	return &Preconditioner{config: config}, nil
}

// Setup prepares the sweeps and retains a. The error wraps [pc.ErrZeroPivot]
// if an entry or a block of the diagonal cannot be divided by.
func (p *Preconditioner) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	return p.Prefix().Apply(p.setup(ctx, a, env))
}

func (p *Preconditioner) setup(ctx context.Context, a la.Operator, env pc.Env) (err error) {
	p.step, p.threads = factor.Scaled{}, env.Threads
	if p.a, err = factor.Entries(ctx, env.Retain(a)); err != nil {
		return err
	}
	if p.transposed, err = la.TransposeOf(p.a, env.Threads); err != nil {
		return err
	}
	return p.prepareStep(ctx, env)
}

// Apply sets dst to the result of the steps on A·dst = x.
func (p *Preconditioner) Apply(ctx context.Context, dst, x []float64) error {
	return p.iterate(ctx, dst, x, p.a, factor.Scaled.Solve)
}

// ApplyTranspose implements [pc.Transposable].
func (p *Preconditioner) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return p.iterate(ctx, dst, x, p.transposed, factor.Scaled.SolveTransposed)
}

func (p *Preconditioner) iterate(
	ctx context.Context, dst, x []float64, a la.Operator, step func(factor.Scaled, []float64, []float64) error,
) error {
	if err := step(p.step, dst, x); err != nil || p.config.Iterations == 1 {
		return err
	}
	borrowed := p.scratch.Borrow(len(x))
	defer p.scratch.Return(borrowed)
	// A step from any guess is that guess plus a step from zero on its residual.
	correction := *borrowed
	for range p.config.Iterations - 1 {
		la.Residual(correction, a, dst, x, p.threads)
		if err := cmp.Or(ctx.Err(), step(p.step, correction, correction)); err != nil {
			return err
		}
		la.AddTo(dst, correction, p.threads)
	}
	return nil
}

// Smooth implements [pc.Smoother], by sweeps over A itself if they take the rows singly.
func (p *Preconditioner) Smooth(ctx context.Context, x, b []float64, form pc.Form) error {
	if p.step.LU == nil {
		return pc.ErrNotSetUp
	}
	if form == pc.Transposed || !p.byRows {
		borrowed := p.scratch.Borrow(2 * len(x))
		defer p.scratch.Return(borrowed)
		residual, correction := (*borrowed)[:len(x)], (*borrowed)[len(x):]
		la.Residual(residual, p.a, x, b, p.threads)
		err := form.Apply(ctx, p, correction, residual)
		la.AddTo(x, correction, p.threads)
		return err
	}
	for range p.config.Iterations {
		if p.config.Sweep != Backward {
			sweep(p.a, p.config.Omega, x, b, false)
		}
		if p.config.Sweep != Forward {
			sweep(p.a, p.config.Omega, x, b, true)
		}
	}
	return nil
}

// Summary counts the entries that the sweeps store.
func (p *Preconditioner) Summary() pc.Summary { return p.step.Summary(p.Prefix()) }
