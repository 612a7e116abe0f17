package asm

import (
	"context"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/renumber"
)

// repartition gives each process a connected piece of a distributed matrix whose numbering is scattered. Its blocks would
// otherwise hold few of the entries. It returns the matrix to work on, and is collective.
func (p *Preconditioner) repartition(a la.Operator, env *pc.Env) (la.Operator, error) {
	p.order = nil
	assembled, ok := a.(dist.Assembled)
	if !ok || p.config.Consecutive || la.GlobalSize(a) < renumber.LeastScattered {
		return a, nil
	}
	m := assembled.DistributedEntries()
	if surveyed, err := env.Survey(m); err != nil || m.Comm().Size() == 1 || !surveyed.IsScattered() {
		return a, err
	}
	own := sparse.Of(m.LocalRows())
	if err := m.Agree(env.Description.Validate(own.Len())); err != nil {
		return nil, err
	}
	if p.order = renumber.BreadthFirst(m.Comm(), own, env.Description.NodeSize(), p.threads); p.order == nil {
		return a, nil
	}
	env.Description, own = p.order.Describe(env.Description), p.order.Permute(m.Comm(), own, 1)
	rows, err := la.NewCSR(own.Len(), la.GlobalSize(a), own.Ptr, own.Idx, own.Val)
	if err := m.Agree(err); err != nil {
		return nil, err
	}
	return dist.NewMatrix(m.Comm(), rows)
}

// applyInOrder takes the vectors to the processes that hold their blocks, and back.
func (p *Preconditioner) applyInOrder(ctx context.Context, dst, x []float64, form pc.Form) error {
	borrowed := p.scratch.Borrow(2 * len(x))
	defer p.scratch.Return(borrowed)
	orderedDst, orderedX := (*borrowed)[:len(x)], (*borrowed)[len(x):]
	p.order.Forward(orderedX, x)
	err := p.applyBlocks(ctx, orderedDst, orderedX, form)
	p.order.Back(dst, orderedDst)
	return err
}
