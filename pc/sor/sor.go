// Package sor preconditions with successive over-relaxation.
//
// Applying it runs a fixed number of SOR steps on A·y = x from y = 0. With
// ω = 1 that is Gauss-Seidel. The default, one symmetric step, is PETSc's, and
// is symmetric and positive definite if A is. The relaxation is always
// point-wise, as PETSc's is under -mat_no_inode.
//
// The diagonal of A must have no zero. The sweeps run on one thread, over a
// scaled copy of the triangles that they need.
//
// # Reference
//
// Y. Saad, Iterative Methods for Sparse Linear Systems, 2nd ed., SIAM (2003),
// sections 4.1 and 10.2.
package sor

import (
	"context"
	"fmt"

	"github.com/precon-go/precon/internal/factor"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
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
}

// DefaultConfig returns one step of symmetric Gauss-Seidel.
func DefaultConfig() Config { return Config{Omega: 1, Iterations: 1} }

// Preconditioner applies SOR steps. It is a [pc.Summarizer].
type Preconditioner struct {
	setting.Scope
	config  Config
	step    *factor.LU
	a       *la.CSR
	threads int
	scratch par.Vectors
}

// New returns SOR. The error wraps [pc.ErrConfig].
func New(config Config) (*Preconditioner, error) {
	switch {
	case !(config.Omega > 0 && config.Omega < 2):
		return nil, setting.Errorf("%w: the relaxation factor ({pc_sor_omega}) is %v; it must lie in (0, 2)", pc.ErrConfig, config.Omega)
	case config.Iterations < 1:
		return nil, setting.Errorf("%w: the number of SOR steps ({pc_sor_its}) is %d; it must be at least 1", pc.ErrConfig, config.Iterations)
	case !config.Sweep.known():
		return nil, fmt.Errorf("%w: sweep %d is not symmetric, forward or backward", pc.ErrConfig, int(config.Sweep))
	}
	return &Preconditioner{config: config}, nil
}

// Setup prepares the sweeps and retains a. The error wraps [pc.ErrZeroPivot]
// if the diagonal has a zero.
func (p *Preconditioner) Setup(ctx context.Context, a la.Operator, env pc.Env) (err error) {
	p.step, p.threads = nil, env.Threads
	if p.a, err = factor.Entries(ctx, a); err != nil {
		return p.Prefix().Apply(err)
	}
	if p.config.Iterations > 1 && env.Reused {
		p.a = p.a.CloneValues()
	}
	p.step, err = factor.Relaxation(ctx, p.a, p.config.Omega, p.config.Sweep != Backward, p.config.Sweep != Forward, env)
	return p.Prefix().Apply(err)
}

// Apply sets dst to the result of the steps on A·dst = x.
func (p *Preconditioner) Apply(ctx context.Context, dst, x []float64) error {
	if err := p.step.Solve(dst, x); err != nil || p.config.Iterations == 1 {
		return err
	}
	borrowed := p.scratch.Borrow(len(x))
	defer p.scratch.Put(borrowed)
	// A step from any guess is that guess plus a step from zero on its residual.
	correction := *borrowed
	for range p.config.Iterations - 1 {
		if err := ctx.Err(); err != nil {
			return err
		}
		p.a.ApplyThreads(correction, dst, p.threads)
		for i, product := range correction {
			correction[i] = x[i] - product
		}
		if err := p.step.Solve(correction, correction); err != nil {
			return err
		}
		for i, c := range correction {
			dst[i] += c
		}
	}
	return nil
}

// Summary counts the entries that the sweeps store.
func (p *Preconditioner) Summary() pc.Summary { return p.step.Summary(p.Prefix()) }
