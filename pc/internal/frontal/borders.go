package frontal

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
	"github.com/precon-go/precon/pc/internal/ordering"
)

// growing is the part of a front that the search for borders touches.
type growing struct {
	// next is where the next row of its border goes, and latest is the last.
	next           int
	parent, latest int32
}

// FindBorders completes the structure, given the graph that its tree is of.
func (s *Structure) FindBorders(g *ordering.Graph, threads int) {
	s.borders, s.subtrees = mem.Make[int32](s.borderRows), s.partitionSolves()
	fronts, frontOf := make([]growing, len(s.fronts)), mem.Make[int32](len(s.order))
	pc.Ranges(threads, len(fronts), 1<<12, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			f := &s.fronts[k]
			fronts[k] = growing{f.borderAt, f.parent, none}
			for _, v := range s.order[f.first:f.end] {
				frontOf[v] = int32(k)
			}
		}
	})
	// Row i of L reaches from each entry of the matrix up the tree to i. Taking the rows in turn sorts each border.
	addRows := func(first, end int32) {
		for i := first; i < end; i++ {
			g.Prefetch(s.order, int(i))
			own := frontOf[s.order[i]]
			for _, w := range g.Neighbours(s.order[i]) {
				for k := frontOf[w]; k < own && fronts[k].latest != i; k = fronts[k].parent {
					f := &fronts[k]
					s.borders[f.next], f.latest = i, i
					f.next++
				}
			}
		}
	}
	spans := s.subtrees.spans
	dense.Each(threads, len(spans), func(_, k int) { addRows(s.fronts[spans[k].lo].first, s.fronts[spans[k].hi-1].end) })
	for _, k := range s.subtrees.top {
		addRows(s.fronts[k].first, s.fronts[k].end)
	}
}
