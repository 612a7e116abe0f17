package ksp

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// transpose returns the problem of Aᵀx = b.
//
// It keeps the null space N of A. The range of Aᵀ is all that is orthogonal to N, so projecting
// b gives a least-squares solution. Projecting x makes the solve the adjoint of the plain one.
func (p *problem) transpose(ctx context.Context) (*problem, error) {
	own, err := p.ownTranspose(ctx)
	if err != nil {
		return nil, err
	}
	q := p.startVariant(transposed)
	q.own, q.fast = own, func() la.Operator { return own }
	q.transposed = func() (la.Operator, error) { return p.fast(), nil }
	if !p.identity && !p.traits.Symmetric {
		q.m = transposedPreconditioner{p.m}
	}
	e, threads := p.entries, p.settings.Threads
	if e == nil {
		return q, nil
	}
	q.leftNull = e.floating
	if e.spread == nil && e.block.IsSymmetric(0) {
		q.entries, q.fast = e, p.fast
		return q, nil
	}
	if err := q.takeEntries(p, e.transposedRows(threads)); err != nil {
		return nil, err
	}
	q.fast = func() la.Operator { return q.entries.matrix }
	if !p.direct.Exact {
		q.fast = sync.OnceValue(func() la.Operator { return la.Fastest(q.entries.matrix, threads) })
	}
	if p.isSimplified {
		simplified, err := p.transposed()
		if err != nil {
			return nil, err
		}
		q.fast = func() la.Operator { return simplified }
	}
	if p.direct.Condition > 0 && p.isOuter {
		// The condition of A does not depend on the sizes of its rows, and that of Aᵀ does.
		sys := q.temporarySystem(ctx)
		effect := sys.roundingEffect(slices.Repeat([]float64{1}, q.n), sys.NewVector(), sys.NewVector())
		q.direct.Condition = max(p.direct.Condition, effect/unitRoundoff)
	}
	return q, nil
}

func (e *entries) transposedRows(threads int) sparse.Rows {
	rows := sparse.Of(e.localRows())
	if e.spread != nil {
		return spread.NewLayout(e.spread.Comm(), rows.Len()).Transpose(&rows)
	}
	return rows.Transpose(rows.Len(), par.Threads(threads))
}

// ownTranspose returns a product with Aᵀ that reads the caller's own operator and no copy.
func (p *problem) ownTranspose(ctx context.Context) (la.Operator, error) {
	a, ok := p.a.(la.Transposable)
	switch {
	case !ok && p.entries == nil:
		return nil, fmt.Errorf("%w: the operator %T has neither entries nor ApplyTranspose; see la.FuncWithTranspose",
			la.ErrNoTranspose, p.a)
	case !ok:
		a = p.entries.matrix
	case p.entries == nil && p.isOuter:
		// A matrix-free product may be inexact, as by finite differences. A type that embeds a matrix and
		// has an Apply of its own inherits the transpose of that matrix, which may be wrong by very little.
		tolerance := 1e-3
		if entriesOf(p.a, pc.Env{}) != nil {
			tolerance = 1e-12
		}
		sys := p.temporarySystem(ctx)
		if !sys.areTransposes(a.Apply, a.ApplyTranspose, tolerance, sys.NewVector(), sys.NewVector()) {
			return nil, fmt.Errorf("%w: the ApplyTranspose of the operator %T is not the transpose of its Apply", la.ErrNoTranspose, p.a)
		}
	}
	return keepFallible(la.Func(p.n, a.ApplyTranspose), p.a), nil
}

// transposedPreconditioner is Mᵀ for an M that is set up.
type transposedPreconditioner struct{ pc.Preconditioner }

func (t transposedPreconditioner) Apply(ctx context.Context, dst, x []float64) error {
	return pc.ApplyTranspose(ctx, t.Preconditioner, dst, x)
}

func (t transposedPreconditioner) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return t.Preconditioner.Apply(ctx, dst, x)
}

func (t transposedPreconditioner) Unwrap() pc.Preconditioner { return t.Preconditioner }
