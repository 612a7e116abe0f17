package ksp

import (
	"context"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// AsPreconditioner returns a preconditioner that solves with s from a zero
// guess. Falling short of the tolerance is no error there. It takes its thread
// count from the solver around it.
//
// It varies, and so needs a flexible method such as [FGMRES], unless s has
// [NormNone] and a Linear method. It is then one linear map, and symmetric if
// s's operator and preconditioner are.
func AsPreconditioner(s *Solver) pc.Preconditioner { return innerSolver{s} }

type innerSolver struct{ s *Solver }

func (p innerSolver) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	return p.SetupFrom(ctx, a, a, env)
}

func (p innerSolver) SetupFrom(ctx context.Context, a, from la.Operator, env pc.Env) error {
	env.Side = p.s.settings.Side
	if err := p.s.lock.Lock(ctx); err != nil {
		return err
	}
	defer p.s.lock.Unlock()
	if err := la.Agree(a, ctx.Err()); err != nil {
		return err
	}
	return p.s.setup(ctx, env.Retain(a), from, env, inner)
}

// takesFixedSteps reports whether a solve needs no norm at all.
func (p innerSolver) takesFixedSteps() bool {
	return p.s.settings.Norm == NormNone && p.s.method.Traits().Linear
}

func (p innerSolver) Apply(ctx context.Context, dst, x []float64) error {
	return p.apply(ctx, dst, x, pc.Plain)
}

// ApplyTranspose solves with Aᵀ and Mᵀ. For a fixed number of steps, that is the very transpose of Apply.
func (p innerSolver) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return p.apply(ctx, dst, x, pc.Transposed)
}

func (p innerSolver) apply(ctx context.Context, dst, x []float64, form pc.Form) error {
	if p.takesFixedSteps() {
		return p.applyFixedSteps(ctx, dst, x, form)
	}
	_, err := p.s.run(ctx, request{x: dst, b: x, role: inner, from: Resumption{Call: Call{Transpose: form == pc.Transposed}}})
	return err
}

func (p innerSolver) applyFixedSteps(ctx context.Context, dst, x []float64, form pc.Form) error {
	return p.s.withDriver(ctx, request{x: dst, b: x, role: inner}, trusted, func(d *driver, _ request) error {
		d.sys.begin(ctx)
		defer d.end()
		d.sys.swapped, d.sys.skipsNorms, d.sys.preconditionedNorm = form == pc.Transposed, true, false
		d.recurrence.Start(x)
		for range d.settings.MaxIterations {
			d.recurrence.Step()
		}
		d.recurrence.Correction(dst)
		return d.sys.fault
	})
}

func (p innerSolver) Varies() bool { return !p.takesFixedSteps() || pc.Varies(p.s.m) }

func (p innerSolver) Unwrap() pc.Preconditioner { return p.s.m }
