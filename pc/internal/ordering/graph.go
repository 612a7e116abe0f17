// Package ordering finds orders of elimination, and predicts the fill and work of each.
// An order lists the vertices of a [Graph], the first to be eliminated first.
package ordering

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// none stands for no vertex.
const none = -1

// Graph is the pattern of A+Aᵀ without its diagonal.
type Graph struct {
	ptr []int
	adj []int32
	// weight counts the unknowns that each vertex stands for.
	weight []int32
}

// Len returns the number of vertices.
func (g *Graph) Len() int { return len(g.ptr) - 1 }

// Neighbours returns the vertices next to v.
func (g *Graph) Neighbours(v int32) []int32 { return g.adj[g.ptr[v]:g.ptr[v+1]] }

// Prefetch is for a loop over the neighbours of each order[k] in turn.
func (g *Graph) Prefetch(order []int32, k int) {
	if k%sparse.Batch == 0 {
		(&sparse.Rows{Ptr: g.ptr, Idx: g.adj}).Prefetch(order[k:])
	}
}

func (g *Graph) degree(v int32) int { return g.ptr[v+1] - g.ptr[v] }

// NewGraph returns the graph of a square matrix, given it and its transpose with sorted
// rows. If the pattern is symmetric, the matrix may be given twice.
func NewGraph(a, transposed *sparse.Rows) *Graph {
	n := a.Len()
	g := &Graph{ptr: mem.Make[int](n + 1), weight: filled(n, 1)}
	if a == transposed || sparse.SamePattern(*a, *transposed) {
		adj, count := mem.Make[int32](len(a.Idx)+1), 0
		for i := range n {
			for _, j := range a.Idx[a.Ptr[i]:a.Ptr[i+1]] {
				adj[count] = j
				count += sparse.One(int(j) != i)
			}
			g.ptr[i+1] = count
		}
		g.adj = adj[:count]
		return g
	}
	adj, count := mem.Make[int32](2*len(a.Idx)+1), 0
	for i := range n {
		row, col := a.Idx[a.Ptr[i]:a.Ptr[i+1]], transposed.Idx[transposed.Ptr[i]:transposed.Ptr[i+1]]
		r, c := 0, 0
		for r < len(row) && c < len(col) {
			j := min(row[r], col[c])
			r, c = r+sparse.One(row[r] == j), c+sparse.One(col[c] == j)
			adj[count] = j
			count += sparse.One(int(j) != i)
		}
		for _, rest := range [2][]int32{row[r:], col[c:]} {
			for _, j := range rest {
				adj[count] = j
				count += sparse.One(int(j) != i)
			}
		}
		g.ptr[i+1] = count
	}
	g.adj = adj[:count]
	return g
}

// Isolate removes all edges of the given vertices.
func (g *Graph) Isolate(vertices []int32) {
	if len(vertices) == 0 {
		return
	}
	keep := slices.Repeat([]uint8{1}, g.Len())
	for _, v := range vertices {
		keep[v] = 0
	}
	count, start := 0, 0
	for v, end := range g.ptr[1:] {
		for e := start; e < end && keep[v] == 1; e++ {
			g.adj[count] = g.adj[e]
			count += int(keep[g.adj[e]])
		}
		g.ptr[v+1], start = count, end
	}
	g.adj = g.adj[:count]
}

func filled(n int, value int32) []int32 {
	s := mem.Make[int32](n)
	for i := range s {
		s[i] = value
	}
	return s
}

// resized returns n arbitrary elements, in the storage of s if that is large enough.
func resized[E int | int32](s []E, n int) []E {
	if cap(s) < n {
		return mem.Make[E](n + n/8)[:n]
	}
	return s[:n]
}

// reserve makes room in g for so many vertices and at most so many neighbours.
func (g *Graph) reserve(vertices, neighbours int) {
	g.ptr, g.weight, g.adj = resized(g.ptr, vertices+1), resized(g.weight, vertices), resized(g.adj, neighbours+1)
	g.ptr[0] = 0
}

// renumbered returns g with order[k] as its vertex k.
func (g *Graph) renumbered(order []int32, threads int) *Graph {
	const grain = 64 * sparse.Batch
	n, place := g.Len(), sparse.Inverse(order, 0)
	r := &Graph{mem.Make[int](n + 1), mem.Make[int32](len(g.adj)), mem.Make[int32](n)}
	pc.Ranges(threads, n, grain, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			r.ptr[k+1], r.weight[k] = g.degree(order[k]), g.weight[order[k]]
		}
	})
	for k := range n {
		r.ptr[k+1] += r.ptr[k]
	}
	pc.Ranges(threads, n, grain, func(lo, hi int) {
		// Separate loops let many cache misses overlap.
		for k := lo; k < hi; k++ {
			g.Prefetch(order, k)
			copy(r.adj[r.ptr[k]:], g.Neighbours(order[k]))
		}
		all := r.adj[r.ptr[lo]:r.ptr[hi]]
		for e, v := range all {
			all[e] = place[v]
		}
	})
	return r
}
