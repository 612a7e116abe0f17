package ksp

import (
	"context"
	"fmt"
	"slices"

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

// problemFor returns the variant that a request asks for. It is collective.
func (p *problem) problemFor(ctx context.Context, r request) (*problem, error) {
	call, length := r.from.Call, len(r.b)
	if p.spread != nil && r.role == outer {
		var same bool
		if length, same = p.compareRequests(r); !same {
			return nil, fmt.Errorf("%w: they make different calls; give all the same Call", dist.ErrDisagree)
		}
	}
	var v variant
	if call.Transpose {
		v |= transposed
	}
	if call.Complex && length == 2*p.total {
		v |= paired
	}
	return p.derive(ctx, v)
}

// compareRequests returns the length of b over all processes, and whether they have the same
// call, without which they would wait for each other. Each bit of a digest must be set on all or none.
func (p *problem) compareRequests(r request) (length int, same bool) {
	p.message[0], p.message[1] = float64(len(r.b)), 1
	bits, digest := p.message[2:], r.from.Call.digest()
	for k := range bits {
		bits[k] = float64(digest >> (63 - k) & 1)
	}
	p.spread.Sum(p.message[:])
	return int(p.message[0]), !slices.ContainsFunc(bits, func(count float64) bool { return count != 0 && count != p.message[1] })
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
		origin: p.origin, variant: p.variant | v, isOuter: p.isOuter, a: p.a, spread: p.spread, null: p.null, isolated: p.isolated,
		method: p.origin.unprepared, m: p.m, identity: p.identity, complex: p.complex, settings: p.settings, traits: p.traits,
		n: p.n, first: p.first, total: p.total, workspace: p.workspace, cost: p.cost,
		direct: p.direct, warnings: p.warnings, remarks: p.remarks, standingNotes: p.standingNotes,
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
