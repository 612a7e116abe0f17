package ordering

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
)

// compressed has one vertex for each run of consecutive twins, which are adjacent and have the
// same other neighbours, as the unknowns at one node of a mesh do. Twins never need to be parted.
type compressed struct {
	*Graph
	// first is the first unknown of each vertex, or nil if none were merged.
	first []int32
	// searched is kept for dissection, if the choice of a method has made a search.
	searched levels
}

// compress needs sorted neighbours.
func compress(g *Graph) compressed {
	n := int32(g.Len())
	isFirst := func(v int32) bool { return v == 0 || !g.areTwins(v-1, v) }
	vertices := 0
	for v := range n {
		vertices += sparse.One(isFirst(v))
	}
	if 10*vertices >= 9*int(n) {
		return compressed{Graph: g}
	}
	first, vertexOf := make([]int32, 0, vertices), mem.Make[int32](int(n))
	neighbours := 0
	for v := range n {
		if isFirst(v) {
			first, neighbours = append(first, v), neighbours+g.degree(v)
		}
		vertexOf[v] = int32(len(first) - 1)
	}
	c := &Graph{make([]int, 1, vertices+1), make([]int32, 0, neighbours), make([]int32, vertices)}
	for _, u := range vertexOf {
		c.weight[u]++
	}
	for u, v := range first {
		for _, w := range g.Neighbours(v) {
			if x := vertexOf[w]; first[x] == w && int(x) != u {
				c.adj = append(c.adj, x)
			}
		}
		c.ptr = append(c.ptr, len(c.adj))
	}
	return compressed{Graph: c, first: first}
}

// areTwins is for w = v+1. Their lists then differ only in that each names the other.
func (g *Graph) areTwins(v, w int32) bool {
	a, b := g.Neighbours(v), g.Neighbours(w)
	if len(a) != len(b) || len(a) == 0 || a[0] != b[0] && a[0] != w {
		return false
	}
	at, adjacent := slices.BinarySearch(a, w)
	return adjacent && b[at] == v && slices.Equal(a[:at], b[:at]) && slices.Equal(a[at+1:], b[at+1:])
}

// expand turns an order of the vertices into one of the unknowns.
func (c compressed) expand(order []int32) []int32 {
	if c.first == nil {
		return order
	}
	last := len(c.first) - 1
	unknowns := make([]int32, 0, c.first[last]+c.weight[last])
	for _, v := range order {
		for k := range c.weight[v] {
			unknowns = append(unknowns, c.first[v]+k)
		}
	}
	return unknowns
}

// expandTree gives each vertex of t a chain of its unknowns.
func (c compressed) expandTree(t *Tree) *Tree {
	if c.first == nil {
		return t
	}
	whole := &Tree{Order: c.expand(t.Order), Entries: t.Entries, Work: t.Work}
	whole.Parent, whole.Count = mem.Make[int32](len(whole.Order)), mem.Make[int32](len(whole.Order))
	start := make([]int32, len(t.Order)+1)
	for k, v := range t.Order {
		start[k+1] = start[k] + c.weight[v]
	}
	for k, parent := range t.Parent {
		for j := start[k]; j < start[k+1]; j++ {
			whole.Parent[j], whole.Count[j] = j+1, t.Count[k]-(j-start[k])
		}
		if parent != none {
			parent = start[parent]
		}
		whole.Parent[start[k+1]-1] = parent
	}
	return whole
}
