package ksp

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// pair returns the problem of a real matrix with complex vectors. That is one system of twice the
// size and not two, so that its tolerances, limit, monitors and result are those of the complex system.
func (p *problem) pair(context.Context) (*problem, error) {
	q := p.startVariant(paired)
	q.n, q.first, q.total, q.direct.Nullity = 2*p.n, 2*p.first, 2*p.total, 2*p.direct.Nullity
	q.complex, q.null, q.isolated = p.traits.Complex, p.null.paired(), nil
	for _, i := range p.isolated {
		q.isolated = append(q.isolated, 2*i, 2*i+1)
	}
	parts := new(splitter)
	q.own = pairedOperator{p.own, parts}
	q.fast = sync.OnceValue(func() la.Operator { return pairedOperator{p.fast(), parts} })
	q.transposed = sync.OnceValues(func() (la.Operator, error) {
		a, err := p.transposed()
		return pairedOperator{a, parts}, err
	})
	if !p.identity {
		q.m = pairedPreconditioner{p.m, parts}
	}
	if p.entries == nil {
		return q, nil
	}
	if err := q.takeEntries(p, pairedRows(p.entries.localRows())); err != nil {
		return nil, err
	}
	// A search of these entries would take the real and the imaginary parts for separate bodies.
	q.entries.floating, q.entries.nearlyFloating = pairedModes(p.entries.floating), pairedModes(p.entries.nearlyFloating)
	if p.leftNull != nil {
		q.leftNull = pairedModes(p.leftNull)
	}
	return q, nil
}

// pairedRows returns those of the real form of a, without its zeros.
func pairedRows(a *la.CSR) sparse.Rows {
	n, _ := a.Dims()
	rows := sparse.Empty(2*n, 2*a.Stored())
	for i := range 2 * n {
		cols, values := a.Row(i / 2)
		for e, j := range cols {
			rows.Add(2*j+int32(i%2), values[e])
		}
		rows.EndRow()
	}
	return rows
}

// asComplex returns the real forms of v and of i·v.
func asComplex(v []float64) (same, turned []float64) {
	same = make([]float64, 2*len(v))
	for i, value := range v {
		same[2*i] = value
	}
	return same, timesI(slices.Clone(same))
}

func (n *nullSpace) paired() *nullSpace {
	if n == nil {
		return nil
	}
	both := &nullSpace{floating: n.floating.paired()}
	for _, v := range n.basis {
		same, turned := asComplex(v)
		both.basis = append(both.basis, same, turned)
	}
	return both
}

func pairedModes(find func() *floatingParts) func() *floatingParts {
	return sync.OnceValue(func() *floatingParts { return find().paired() })
}

func (f *floatingParts) paired() *floatingParts {
	if f == nil {
		return nil
	}
	both := *f
	both.Of, both.size, both.modes, both.dimension = nil, nil, nil, 2*f.dimension
	for _, part := range f.Of {
		both.Of = append(both.Of, part, part)
	}
	for _, size := range f.size {
		both.size = append(both.size, 2*size)
	}
	for _, m := range f.modes {
		same, turned := asComplex(m.v)
		both.modes = append(both.modes, mode{guess{m.kind, same}, m.on}, mode{guess{m.kind, turned}, m.on})
	}
	return &both
}

// splitter lends the vectors that hold one part of a complex vector.
type splitter struct{ scratch pc.Scratch }

// apply maps the real and the imaginary part of x in turn. It goes on after an error, as other processes do.
func (s *splitter) apply(dst, x []float64, product func(dst, x []float64) error) (err error) {
	n := len(x) / 2
	borrowed := s.scratch.Borrow(2 * n)
	defer s.scratch.Return(borrowed)
	in, out := (*borrowed)[:n:n], (*borrowed)[n:]
	for part := range 2 {
		for i := range in {
			in[i] = x[2*i+part]
		}
		err = cmp.Or(err, product(out, in))
		for i, v := range out {
			dst[2*i+part] = v
		}
	}
	return err
}

type pairedOperator struct {
	a     la.Operator
	parts *splitter
}

func (p pairedOperator) Dims() (rows, cols int) {
	rows, cols = p.a.Dims()
	return 2 * rows, 2 * cols
}

func (p pairedOperator) Apply(dst, x []float64) { p.ApplyThreads(dst, x, 0) }

func (p pairedOperator) ApplyThreads(dst, x []float64, threads int) {
	_ = p.parts.apply(dst, x, func(dst, x []float64) error {
		la.Apply(dst, p.a, x, threads)
		return nil
	})
}

type pairedPreconditioner struct {
	pc.Preconditioner
	parts *splitter
}

func (p pairedPreconditioner) Apply(ctx context.Context, dst, x []float64) error {
	return p.parts.apply(dst, x, func(dst, x []float64) error { return p.Preconditioner.Apply(ctx, dst, x) })
}

func (p pairedPreconditioner) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return p.parts.apply(dst, x, func(dst, x []float64) error { return pc.ApplyTranspose(ctx, p.Preconditioner, dst, x) })
}

func (p pairedPreconditioner) Unwrap() pc.Preconditioner { return p.Preconditioner }
