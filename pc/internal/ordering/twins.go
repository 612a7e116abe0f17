package ordering

import (
	"math/bits"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
)

// compressed has one vertex for each set of twins, which are adjacent and have the same other
// neighbours, as the unknowns at one node of a mesh do. Twins never need to be parted (Ashcraft, 1995).
type compressed struct {
	*Graph
	// first is the first unknown of each vertex, or nil if none were merged, and next leads from each unknown to its next twin.
	first, next []int32
	// searched is kept for dissection, if the choice of a method has made a search.
	searched levels
}

// compress needs sorted neighbours.
func compress(g *Graph) compressed {
	if !g.seemsToHaveTwins() {
		return compressed{Graph: g}
	}
	n := int32(g.Len())
	c := compressed{Graph: new(Graph), next: mem.Make[int32](int(n))}
	// vertexOf is none for all but the first of each set of twins.
	vertexOf, neighbours := mem.Make[int32](int(n)), 0
	earlier := newTwinTable(g)
	for v, twin := int32(0), int32(0); v < n; v++ {
		// Most twins are consecutive, and need no search.
		if v == 0 || !g.areTwins(v-1, v) {
			twin = earlier.find(v)
		}
		if twin != v {
			vertexOf[v], c.next[v], c.next[twin] = none, c.next[twin], v
			c.weight[vertexOf[twin]]++
			continue
		}
		vertexOf[v], neighbours = int32(len(c.first)), neighbours+g.degree(v)
		c.first, c.weight = append(c.first, v), append(c.weight, 1)
	}
	c.ptr, c.adj = mem.Make[int](len(c.first)+1), mem.Make[int32](neighbours+1)
	count := 0
	for u, v := range c.first {
		for _, w := range g.Neighbours(v) {
			c.adj[count] = vertexOf[w]
			count += sparse.One(vertexOf[w] != none)
		}
		c.ptr[u+1] = count
	}
	c.adj = c.adj[:count]
	return c
}

// Nodes divides the vertices into groups.
type Nodes interface {
	Len() int
	At(node int) []int32
}

// mergeNodes gives each node the neighbours of all its unknowns, as if those were twins.
func mergeNodes(g *Graph, nodes Nodes) compressed {
	count, nodeOf, most := nodes.Len(), mem.Make[int32](g.Len()), 0
	c := compressed{Graph: &Graph{ptr: mem.Make[int](count + 1), weight: mem.Make[int32](count)}}
	c.first, c.next = mem.Make[int32](count), mem.Make[int32](g.Len())
	for u := range count {
		unknowns := nodes.At(u)
		c.first[u], c.weight[u] = unknowns[0], int32(len(unknowns))
		for k, v := range unknowns {
			nodeOf[v], c.next[v], most = int32(u), unknowns[(k+1)%len(unknowns)], most+g.degree(v)
		}
	}
	// Few of these pages are touched.
	adj, seenBy, edges := mem.Make[int32](most+1), filled(count, none), 0
	for u := range int32(count) {
		seenBy[u] = u
		for _, v := range nodes.At(int(u)) {
			for _, w := range g.Neighbours(v) {
				adj[edges] = nodeOf[w]
				edges += sparse.One(seenBy[nodeOf[w]] != u)
				seenBy[nodeOf[w]] = u
			}
		}
		c.ptr[u+1] = edges
	}
	c.adj = adj[:edges]
	return c
}

// seemsToHaveTwins reports whether a tenth of a sample of the vertices have an earlier twin.
func (g *Graph) seemsToHaveTwins() bool {
	const sample = 200
	found := 0
	for k := range min(sample, g.Len()) {
		w := int32(k)
		if g.Len() > sample {
			w = int32(sparse.Sample(k, g.Len()))
		}
		found += sparse.One(slices.ContainsFunc(g.Neighbours(w), func(v int32) bool { return v < w && g.areTwins(v, w) }))
	}
	return 10*found > min(sample, g.Len())
}

// twinTable is a hash table of vertices, by a sum over each and its neighbours, which twins share.
type twinTable struct {
	*Graph
	// slots hold a vertex plus one, or zero.
	slots []int32
	shift int
}

func newTwinTable(g *Graph) twinTable {
	width := bits.Len(uint(g.Len()))
	return twinTable{g, mem.Make[int32](1 << width), 64 - width}
}

// find returns the first twin of w, and enters w if that is itself.
func (t twinTable) find(w int32) int32 {
	// Giving up early loses nothing but a little compression.
	const mostProbes = 8
	sum := uint64(w) * uint64(w+1)
	for _, v := range t.Neighbours(w) {
		sum += uint64(v) * uint64(v+1)
	}
	at := int(sum * 0x9e3779b97f4a7c15 >> t.shift)
	for probe := range mostProbes {
		slot := &t.slots[(at+probe)&(len(t.slots)-1)]
		if *slot == 0 {
			*slot = w + 1
			break
		}
		if t.areTwins(*slot-1, w) {
			return *slot - 1
		}
	}
	return w
}

// areTwins is for v < w. Their lists then differ only in that each names the other.
func (g *Graph) areTwins(v, w int32) bool {
	a, b := g.Neighbours(v), g.Neighbours(w)
	if len(a) != len(b) || len(a) == 0 || min(a[0], v) != b[0] {
		return false
	}
	i, _ := slices.BinarySearch(b, v)
	j, adjacent := slices.BinarySearch(a, w)
	return adjacent && i <= j && slices.Equal(a[:i], b[:i]) && slices.Equal(a[i:j], b[i+1:j+1]) && slices.Equal(a[j+1:], b[j+1:])
}

// expand turns an order of the vertices into one of the unknowns.
func (c compressed) expand(order []int32) []int32 {
	unknowns := mem.Make[int32](len(c.next))[:0]
	for _, u := range order {
		for k, v := int32(0), c.first[u]; k < c.weight[u]; k, v = k+1, c.next[v] {
			unknowns = append(unknowns, v)
		}
		slices.Sort(unknowns[len(unknowns)-int(c.weight[u]):])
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
