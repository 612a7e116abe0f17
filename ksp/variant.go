package ksp

import (
	"context"
	"fmt"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

// variant says which system is solved with a set-up for A. Each variant is a problem of its own, made
// by the first solve that needs it, so the driver treats all alike. They share the preconditioner.
type variant int

const (
	// transposed is Aᵀ with Mᵀ.
	transposed variant = 1 << iota
	// paired applies a real A and M to the real and the imaginary part of a complex vector.
	paired

	variants = 4
)

func (v variant) is(other variant) bool { return v&other != 0 }

// variantFor is collective for complex vectors, whose length on one process may not tell.
func (p *problem) variantFor(r request) (v variant) {
	if r.from.Call.Transpose {
		v = transposed
	}
	if !r.from.Call.Complex {
		return v
	}
	length := len(r.b)
	if p.spread != nil {
		p.length[0] = float64(length)
		p.spread.Sum(p.length[:])
		length = int(p.length[0])
	}
	if length == 2*p.total {
		v |= paired
	}
	return v
}

// derive returns a variant of the problem of a set-up. It is collective.
func (p *problem) derive(ctx context.Context, v variant) (*problem, error) {
	if v == 0 {
		return p, nil
	}
	if q := p.derived[v].Load(); q != nil {
		return q, nil
	}
	build := p.transpose
	if v.is(paired) {
		single, err := p.derive(ctx, v&^paired)
		if err != nil {
			return nil, err
		}
		build = single.pair
	}
	if err := p.deriving.Lock(ctx); err != nil {
		return nil, err
	}
	defer p.deriving.Unlock()
	if q := p.derived[v].Load(); q != nil {
		return q, nil
	}
	err := guardMemory(p.a, func() error {
		q, err := build(ctx)
		if err == nil {
			err = q.prepareMethod(ctx)
		}
		if err == nil {
			p.derived[v].Store(q)
		}
		return err
	})
	return p.derived[v].Load(), p.settings.Prefix.Apply(err)
}

// startVariant copies what does not depend on the variant, or only in simple ways.
func (p *problem) startVariant(v variant) *problem {
	return &problem{
		origin: p.origin, variant: p.variant | v, role: p.role, a: p.a, spread: p.spread, null: p.null, isolated: p.isolated,
		method: p.origin.unprepared, m: p.m, identity: p.identity, complex: p.complex, settings: p.settings, traits: p.traits,
		n: p.n, first: p.first, total: p.total, workspace: p.workspace, cost: p.cost,
		direct: p.direct, warnings: p.warnings, standingNotes: p.standingNotes,
	}
}

// name is how messages refer to the matrix of the system.
func (p *problem) name() string {
	if p.variant.is(transposed) {
		return "Aᵀ"
	}
	return "A"
}

// localRows returns this process's rows, with global columns.
func (e *entries) localRows() *la.CSR {
	if e.spread != nil {
		return e.spread.LocalRows()
	}
	return e.block
}

// withRows returns the square matrix of that size which has these local rows, distributed if e is.
func (e *entries) withRows(rows sparse.Rows, size int) (la.Operator, error) {
	matrix, err := la.NewCSR(rows.Len(), size, rows.Ptr, rows.Idx, rows.Val)
	if err := la.Agree(e.matrix, err); err != nil {
		return nil, err
	}
	if e.spread != nil {
		return dist.NewMatrix(e.spread.Comm(), matrix)
	}
	return matrix, nil
}

// takeEntries gives a variant the entries with these local rows, and learns as much of them as is known of those that they come from.
func (p *problem) takeEntries(of *problem, rows sparse.Rows) error {
	matrix, err := of.entries.withRows(rows, p.total)
	if err != nil {
		return fmt.Errorf("copying the entries of %s: %w", p.name(), err)
	}
	p.entries = entriesOf(matrix, pc.Env{Threads: p.settings.Threads})
	if of.entries.rowScale != nil {
		p.entries.measureRows(of.entries.described, p.settings.Threads)
	}
	return nil
}
