package amg

import (
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc/coarsen"
)

// galerkin forms rows of Pᵀ·A·P, each as a row of Pᵀ·A times P, so that no
// intermediate matrix is stored.
type galerkin struct {
	level *coarsen.Level
	// own has this process's rows of P, and r is its transpose. Their coarse unknowns are numbered by rows.
	own, r sparse.Rows
	rows   spread.Numbering
	// p has the ghosts' rows too, and its columns are numbered by columns.
	a, p    sparse.Rows
	columns spread.Numbering
	// diagonal is that of A, or nil if no shift is added.
	diagonal []float64
}

// newGalerkin takes the range of P's columns that this process is to own. It is collective.
func newGalerkin(l *coarsen.Level, p *la.CSR, lo, hi int, distributed bool) (*galerkin, error) {
	g := &galerkin{level: l, own: sparse.Of(p), rows: spread.NewNumbering(lo, hi), a: sparse.Of(l.A)}
	g.a, g.p, g.columns = g.a.Range(l.Lo, l.Hi), g.own, g.rows
	if distributed {
		extended, err := l.Extend(p)
		if err != nil {
			return nil, err
		}
		g.p = sparse.Of(extended)
		g.rows, g.columns = spread.NewNumbering(lo, hi, g.own.Idx), spread.NewNumbering(lo, hi, g.p.Idx)
		g.own.Idx, g.p.Idx = g.rows.Localized(g.own.Idx), g.columns.Localized(g.p.Idx)
	}
	g.r = g.own.Transpose(g.rows.Size(), l.Threads)
	return g, nil
}

// form returns this process's terms of the rows in the numbering of g.rows, with global columns.
func (g *galerkin) form(allowed func(entries int) bool) (sparse.Rows, bool) {
	longestA, longestP := g.a.Longest(), g.p.Longest()
	fine, _ := g.level.A.Dims()
	product, complete := sparse.BuildWhile(g.r.Len(), g.level.Threads, allowed, func() sparse.RowMaker {
		left, whole := sparse.NewRowSum(fine), sparse.NewRowSum(g.columns.Size())
		var row sparse.Rows
		return func(i int, out *sparse.Rows) {
			idx, val := g.r.Row(i)
			left.Add(&g.a, longestA, idx, val)
			row.Idx, row.Val = row.Idx[:0], row.Val[:0]
			left.Drain(&row)
			whole.Add(&g.p, longestP, row.Idx, row.Val)
			whole.AddEntry(g.columns.Local(g.rows.Global(int32(i))), g.shift(idx, val))
			whole.DrainSorted(out)
		}
	})
	g.columns.Globalize(product.Idx)
	return product, complete
}

func (g *galerkin) shift(idx []int32, val []float64) (sum float64) {
	if g.diagonal == nil {
		return 0
	}
	for e, i := range idx {
		sum += val[e] * val[e] * g.diagonal[i]
	}
	return roundingShift * sum
}

// sumOnOwners sends each process the terms of its rows, and returns the own rows. It is collective.
func (g *galerkin) sumOnOwners(terms sparse.Rows, layout spread.Layout) sparse.Rows {
	lo, hi := g.rows.Own()
	indices, send := layout.ByOwner(g.rows.Remote), make([]sparse.Rows, layout.Size())
	for p, list := range indices {
		if len(list) > 0 {
			first := int(g.rows.Local(list[0]))
			send[p] = terms.Range(first, first+len(list))
		}
	}
	received, first := spread.SwapRows(layout, send), int32(layout.Starts[layout.Rank()])
	extra, next := map[int32][]int{}, 0
	for _, list := range spread.Swap(layout, indices) {
		for _, i := range list {
			extra[i-first], next = append(extra[i-first], next), next+1
		}
	}
	hasExtra := make([]bool, hi-lo)
	for i := range extra {
		hasExtra[i] = true
	}
	own := sparse.Empty(hi-lo, terms.Ptr[hi]-terms.Ptr[lo]+len(received.Idx))
	var row sparse.Rows
	for i := range hi - lo {
		idx, val := terms.Row(lo + i)
		if hasExtra[i] {
			row = sparse.Rows{Ptr: append(row.Ptr[:0], 0), Idx: append(row.Idx[:0], idx...), Val: append(row.Val[:0], val...)}
			for _, k := range extra[int32(i)] {
				row.AddAll(received.Row(k))
			}
			row.EndRow()
			row.SortAndMerge()
			idx, val = row.Idx, row.Val
		}
		own.AddAll(idx, val)
		own.EndRow()
	}
	return own
}
