package amg

import (
	"cmp"
	"context"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/renumber"
)

// hierarchy is what a cycle needs.
type hierarchy struct {
	// orders lead, one after the other, from A's numbering to that of the finest level.
	orders []*renumber.Order
	// levels ends early on a process that has given up its share of the coarser ones.
	levels []*level
	// coarse, if not nil, solves on the level after the last of levels.
	coarse pc.Preconditioner
	// workspace is the length of the vector that a cycle cuts all of its own from.
	workspace int
	stats     Stats
	summary   pc.Summary
}

// level is a matrix that is smoothed.
type level struct {
	smoother
	// twice says that the level above visits this one twice.
	twice bool
	// transfer is nil if there is no coarser level.
	transfer *transfer
}

// workspace hands out vectors from its front.
type workspace []float64

func (w *workspace) take(n int) []float64 {
	v := (*w)[:n:n]
	*w = (*w)[n:]
	return v
}

// sizeWorkspace adds up what apply takes.
func (h *hierarchy) sizeWorkspace() {
	for _, order := range h.orders {
		h.workspace += 2 * order.Len()
	}
	for _, l := range h.levels {
		h.workspace += l.size + l.scratchSize() + 2*l.size*sparse.One(l.twice)
		if l.transfer != nil {
			h.workspace += 2 * l.transfer.columns.Size()
		}
	}
}

// apply takes the vectors through the given orders, and back.
func (h *hierarchy) apply(ctx context.Context, orders []*renumber.Order, x, b []float64, w workspace, form pc.Form) error {
	if len(orders) == 0 {
		return h.visit(ctx, 0, x, b, w, form)
	}
	order := orders[0]
	orderedX, orderedB := w.take(order.Len()), w.take(order.Len())
	order.Forward(orderedB, b)
	err := h.apply(ctx, orders[1:], orderedX, orderedB, w, form)
	order.Back(x, orderedX)
	return err
}

// visit solves roughly on a level. It goes on after an error, since other processes may be waiting.
func (h *hierarchy) visit(ctx context.Context, depth int, x, b []float64, w workspace, form pc.Form) error {
	if depth == len(h.levels) {
		if h.coarse == nil {
			return nil
		}
		return form.Apply(ctx, h.coarse, x, b)
	}
	l := h.levels[depth]
	residual, scratch := w.take(l.size), w.take(l.scratchSize())
	err := l.before(ctx, x, residual, b, scratch, form)
	if t := l.transfer; t != nil {
		coarseX, coarseB := w.take(t.columns.Size()), w.take(t.columns.Size())
		t.restrict(coarseB, residual)
		err = cmp.Or(err, h.correct(ctx, depth+1, t.own(coarseX), t.own(coarseB), w, form))
		t.prolong(x, coarseX)
	}
	return cmp.Or(err, l.after(ctx, x, residual, b, scratch, form))
}

// correct visits a coarse level as often as the cycle says.
func (h *hierarchy) correct(ctx context.Context, depth int, x, b []float64, w workspace, form pc.Form) error {
	err := h.visit(ctx, depth, x, b, w, form)
	if depth == len(h.levels) || !h.levels[depth].twice {
		return err
	}
	l, residual, update := h.levels[depth], w.take(len(x)), w.take(len(x))
	la.Residual(residual, l.matrix(form), x, b, l.threads)
	err = cmp.Or(err, h.visit(ctx, depth, update, residual, w, form))
	la.AddTo(x, update, l.threads)
	return err
}
