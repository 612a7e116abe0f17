package amg

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/pc/coarsen"
)

// galerkin forms rows of Pᵀ·A·P, each as a row of Pᵀ·A times P, so that no
// intermediate matrix is stored.
type galerkin struct {
	level *coarsen.Level
	// own has this process's rows of P, and r is its transpose. Their coarse unknowns are numbered by rows.
	own, r sparse.Rows
	// If A and P store whole blocks, pattern has those of own, and rBlocks stands for r.
	pattern simd.Blocks
	rBlocks *sparse.TransposedBlocks
	rows    spread.Numbering
	// p has the ghosts' rows too, and its columns are numbered by columns.
	a, p    sparse.Rows
	columns spread.Numbering
	// diagonal is that of A, or nil if no shift is added.
	diagonal []float64
}

// newGalerkin takes the range of P's columns that this process is to own. It is collective.
func newGalerkin(l *coarsen.Level, c coarsen.Coarsening, lo, hi int, distributed bool) (*galerkin, error) {
	p := c.P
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
	if shape := (sparse.BlockShape{Height: l.Description.NodeSize(), Width: c.Description.NodeSize()}); g.hasWholeBlocks(shape) {
		g.pattern = shape.Pattern(&g.own, l.Threads)
		g.rBlocks = g.own.TransposeBlocks(&g.pattern, g.rows.Size())
	} else {
		g.r = g.own.Transpose(g.rows.Size(), l.Threads)
	}
	return g, nil
}

// hasWholeBlocks may differ between processes.
func (g *galerkin) hasWholeBlocks(shape sparse.BlockShape) bool {
	a := sparse.Of(g.level.A)
	lo, hi := g.rows.Own()
	aligned := g.level.Lo%shape.Height == 0 && lo%shape.Width == 0 && hi%shape.Width == 0
	return aligned && shape.IsWholeIn(&g.p) && shape.IsWholeIn(&g.own) && sparse.Square(shape.Height).IsWholeIn(&a)
}

// form returns this process's terms of the rows in the numbering of g.rows, with global columns.
func (g *galerkin) form(allowed func(entries int) bool) (product sparse.Rows, complete bool) {
	if g.rBlocks != nil {
		product, complete = g.formByNodes(allowed)
	} else {
		product, complete = g.formByRows(allowed)
	}
	g.columns.Globalize(product.Idx)
	return product, complete
}

func (g *galerkin) formByNodes(allowed func(entries int) bool) (sparse.Rows, bool) {
	const worth = 64
	r := &g.rBlocks.Pattern
	fine, _ := g.level.A.Dims()
	return sparse.BuildNodes(len(r.Ptr)-1, r.Height, worth, g.level.Threads, allowed, func() sparse.RowMaker {
		left := sparse.NewBlockSum(sparse.BlockShape{Height: r.Height, Width: r.Width}, fine)
		whole := sparse.NewBlockSum(sparse.Square(r.Height), g.columns.Size())
		return func(node int, out *sparse.Rows) {
			left.AddNode(g.rBlocks, node, &g.a)
			whole.Add(&g.p, r.Width, left.Firsts, left.Val)
			left.Clear()
			g.shiftNode(whole.Block(g.columns.Local(g.rows.Global(int32(node*r.Height)))), whole.Stride, node)
			whole.DrainSorted(out)
		}
	})
}

// shiftNode adds the shift of each row of a node to its diagonal block.
func (g *galerkin) shiftNode(block []float64, stride, node int) {
	var shifts [simd.MaxBlock]float64
	r := &g.rBlocks.Pattern
	for e := r.Ptr[node]; e < r.Ptr[node+1] && g.diagonal != nil; e++ {
		for c, d := range g.diagonal[r.Idx[e]:][:r.Width] {
			for k, v := range g.rBlocks.Column(e, c) {
				shifts[k] += v * v * d
			}
		}
	}
	for k, shift := range shifts[:r.Height] {
		block[k*stride+k] += roundingShift * shift
	}
}

func (g *galerkin) formByRows(allowed func(entries int) bool) (sparse.Rows, bool) {
	longestA, longestP := g.a.Longest(), g.p.Longest()
	fine, _ := g.level.A.Dims()
	return sparse.BuildWhile(g.r.Len(), g.level.Threads, allowed, func() sparse.RowMaker {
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
