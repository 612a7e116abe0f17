package ordering

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
)

// Tree is the elimination tree of an order, with the size of its Cholesky factor L.
type Tree struct {
	// Order has the fill of the given order, and numbers each subtree consecutively, its root last.
	Order []int32
	// Parent is the first row below the diagonal in each column of L, or negative if there is none.
	Parent []int32
	// Count is the number of entries in each column, with the diagonal.
	Count []int32
	// Entries is the sum of the counts. Work, the sum of their squares, is about the operations of Cholesky.
	Entries, Work float64
	// Partner, if not nil, has for each unknown the one that it may form a 2×2 pivot with, or a negative number.
	Partner []int32
}

// IsPairedWithParent reports whether column j and its parent should be eliminated together.
func (t *Tree) IsPairedWithParent(j int) bool {
	return t.Partner != nil && t.Parent[j] != none && t.Partner[t.Order[j]] == t.Order[t.Parent[j]]
}

// NewTree takes time nearly linear in the size of g, however large L is.
func NewTree(g *Graph, order []int32, threads int) *Tree {
	if g.Len() < cachedVertices {
		return newTree(g, order)
	}
	// This does the scattered reads once, and on threads.
	t := newTree(g.renumbered(order, threads), sparse.Identity(g.Len()))
	for k, v := range t.Order {
		t.Order[k] = order[v]
	}
	return t
}

func newTree(g *Graph, order []int32) *Tree {
	n := g.Len()
	place, parent := sparse.Inverse(order, 0), mem.Make[int32](n)
	// Liu's algorithm: ancestor holds short cuts toward the roots so far.
	ancestor := mem.Make[int32](n)
	// Picking the neighbours first, without a branch, is faster.
	var earlier []int32
	for k, v := range order {
		k := int32(k)
		parent[k], ancestor[k] = none, k
		earlier = resized(earlier, g.degree(v))
		count := 0
		for _, w := range g.Neighbours(v) {
			earlier[count] = place[w]
			count += sparse.One(place[w] < k)
		}
		for _, j := range earlier[:count] {
			for j < k {
				next := ancestor[j]
				ancestor[j] = k
				if next == j {
					parent[j] = k
					break
				}
				j = next
			}
		}
	}
	t := &Tree{Order: mem.Make[int32](n), Parent: mem.Make[int32](n), Count: mem.Make[int32](n)}
	number, size := postorder(parent, ancestor)
	first := mem.Make[int32](n)
	for k, v := range order {
		j := number[k]
		t.Order[j], place[v], first[j], t.Parent[j] = v, j, j+1-size[k], none
		if parent[k] != none {
			t.Parent[j] = number[parent[k]]
		}
	}
	t.countColumns(g, place, first, ancestor)
	return t
}

// postorder returns each node's number and the size of its subtree. Parents must follow their children.
func postorder(parent, scratch []int32) (number, size []int32) {
	number, size = mem.Make[int32](len(parent)), filled(len(parent), 1)
	for k, p := range parent {
		if p != none {
			size[p] += size[k]
		}
	}
	// Subtrees are filled from the back; end marks where the next child ends.
	end, total := scratch, int32(len(parent))
	for k := len(parent) - 1; k >= 0; k-- {
		free := &total
		if parent[k] != none {
			free = &end[parent[k]]
		}
		number[k], end[k] = *free-1, *free-1
		*free -= size[k]
	}
	return number, size
}

// countColumns is the method of Gilbert, Ng and Peyton. Row i of L is a subtree with the root i.
// Adding its weight at each of its leaves, and taking it off where two branches join and above
// the root, makes a column's count the sum over its descendants, of which first is the lowest.
func (t *Tree) countColumns(g *Graph, place, first, ancestor []int32) {
	latestLeaf := filled(len(t.Order), none)
	// rows has the vertices in whose subtrees the present column is a leaf.
	var rows []int32
	for j := range ancestor {
		ancestor[j] = int32(j)
	}
	for k, v := range t.Order {
		j, count := int32(k), t.Count[k]
		if first[j] == j {
			count += g.weight[v]
		}
		rows = resized(rows, g.degree(v))
		found := 0
		for _, w := range g.Neighbours(v) {
			rows[found] = w
			found += sparse.One(place[w] > j) & sparse.One(latestLeaf[w] < first[j])
		}
		for _, w := range rows[:found] {
			count += g.weight[w]
			if joint := latestLeaf[w]; joint != none {
				for ancestor[joint] != joint {
					ancestor[joint] = ancestor[ancestor[joint]]
					joint = ancestor[joint]
				}
				t.Count[joint] -= g.weight[w]
			}
			latestLeaf[w] = j
		}
		t.Count[j] = count
		if p := t.Parent[j]; p != none {
			t.Count[p] += count - g.weight[v]
			ancestor[j] = p
		}
		for c := count; c > count-g.weight[v]; c-- {
			t.Entries += float64(c)
			t.Work += float64(c) * float64(c)
		}
	}
}
