package ksp

import (
	"context"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// AsPreconditioner returns a preconditioner that solves with s from a zero
// guess. Falling short of the tolerance is no error there. It varies, so it
// needs a flexible method such as [FGMRES] around it. It takes its thread count
// from that solver.
func AsPreconditioner(s *Solver) pc.Preconditioner { return innerSolver{s} }

type innerSolver struct{ s *Solver }

func (p innerSolver) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	env.Side = p.s.settings.Side
	return p.s.setup(ctx, env.Retain(a), a, env, inner)
}

func (p innerSolver) Apply(ctx context.Context, dst, x []float64) error {
	_, err := p.s.run(ctx, request{x: dst, b: x, role: inner})
	return err
}

func (innerSolver) Varies() bool { return true }

func (p innerSolver) Unwrap() pc.Preconditioner { return p.s.m }
