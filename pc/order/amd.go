package order

import (
	"math"
	"slices"

	"github.com/precon-go/precon/pc"
)

// vertex is a node of the quotient graph. It begins as a variable, which
// stands for one or more unknowns with the same neighbours. Eliminating it
// makes it an element, which stands for the clique of those neighbours.
type vertex struct {
	// adj holds a variable's elements and then its neighbouring variables, or
	// the members of an element. It may still name vertices that are gone.
	adj      []int32
	elements int32
	// weight counts the unknowns of a live variable, and is otherwise zero.
	weight int32
	// degree bounds the weight of a variable's neighbours. For an element it
	// is the weight of the members.
	degree int32
	// metBy is the last pivot whose elimination reached this vertex.
	metBy int32
	// outside is the weight of an element's members that are not in metBy.
	outside int32
	// parent is the element that absorbed this one, or none.
	parent int32
}

type quotientGraph struct {
	vertices []vertex
	queue    degreeQueue
	// ring links the unknowns that are numbered together in a cycle.
	ring []int32
	// remaining is the weight of all live variables.
	remaining int32
	// work counts the entries read by the current elimination.
	work int

	members []int32
	// Variables with equal lists have equal hashes, and so share a bucket.
	hash                 []uint32
	bucket, nextInBucket []int32
	listed               []bool
}

func minimumDegree(meter *pc.Meter, g graph) ([]int32, error) {
	q, dense := newQuotientGraph(g)
	var pivots []int32
	for q.remaining > 0 {
		p := q.queue.popMin()
		pivots = append(pivots, p)
		q.eliminate(p)
		if err := meter.Spend(q.work); err != nil {
			return nil, err
		}
	}
	return append(q.postorder(pivots), dense...), nil
}

// newQuotientGraph takes over g's storage, and leaves out the dense vertices.
func newQuotientGraph(g graph) (q *quotientGraph, dense []int32) {
	n := g.len()
	q = &quotientGraph{
		vertices: make([]vertex, n), queue: newDegreeQueue(n), ring: make([]int32, n),
		hash: make([]uint32, n), bucket: slices.Repeat([]int32{none}, n), nextInBucket: make([]int32, n),
		listed: make([]bool, n),
	}
	limit := int(10 * math.Sqrt(float64(n)))
	isDense := func(v int32) bool { return g.degree(v) > limit }
	// The queue is last in, first out, so ties keep their natural order.
	for v := int32(n) - 1; v >= 0; v-- {
		if isDense(v) {
			dense = append(dense, v)
			continue
		}
		adj := slices.DeleteFunc(g.neighbours(v), isDense)
		q.vertices[v] = vertex{adj: adj, weight: 1, degree: int32(len(adj)), metBy: none, parent: none}
		q.ring[v] = v
		q.queue.push(v, int32(len(adj)))
		q.remaining++
	}
	slices.Reverse(dense)
	return q, dense
}

// eliminate turns the variable p into an element.
func (q *quotientGraph) eliminate(p int32) {
	pivot := &q.vertices[p]
	q.remaining -= pivot.weight
	pivot.weight, q.work = 0, 0
	q.gatherMembers(p)
	q.measureElements(p)
	for _, v := range q.members {
		q.updateVariable(v, p)
	}
	q.mergeTwins()

	live := slices.DeleteFunc(q.members, func(v int32) bool { return q.vertices[v].weight == 0 })
	pivot.adj, pivot.degree = append(pivot.adj[:0], live...), 0
	for _, v := range live {
		pivot.degree += q.vertices[v].weight
	}
	for _, v := range live {
		x := &q.vertices[v]
		x.degree = min(x.degree, q.remaining-pivot.degree) + pivot.degree - x.weight
		q.queue.push(v, x.degree)
	}
}

// gatherMembers collects the neighbours of p and absorbs its elements.
func (q *quotientGraph) gatherMembers(p int32) {
	q.members = q.members[:0]
	gather := func(variables []int32) {
		q.work += len(variables)
		for _, v := range variables {
			if x := &q.vertices[v]; x.weight > 0 && x.metBy != p {
				x.metBy = p
				q.queue.remove(v, x.degree)
				q.members = append(q.members, v)
			}
		}
	}
	pivot := &q.vertices[p]
	for _, e := range pivot.adj[:pivot.elements] {
		if element := &q.vertices[e]; element.parent == none {
			gather(element.adj)
			element.adj, element.parent = nil, p
		}
	}
	gather(pivot.adj[pivot.elements:])
}

// measureElements sets outside for each element that shares a member with p.
func (q *quotientGraph) measureElements(p int32) {
	for _, v := range q.members {
		x := &q.vertices[v]
		for _, e := range x.adj[:x.elements] {
			element := &q.vertices[e]
			if element.metBy != p {
				element.metBy, element.outside = p, element.degree
			}
			element.outside -= x.weight
		}
	}
}

// updateVariable replaces all that the new element p covers in v's list by p
// itself, and bounds the weight of v's neighbours outside p.
func (q *quotientGraph) updateVariable(v, p int32) {
	x := &q.vertices[v]
	q.work += len(x.adj)
	kept, degree, hash := x.adj[:0], 0, uint32(0)
	for _, e := range x.adj[:x.elements] {
		switch element := &q.vertices[e]; {
		case element.parent != none:
		case element.outside == 0:
			element.adj, element.parent = nil, p
		default:
			kept, degree, hash = append(kept, e), degree+int(element.outside), hash+uint32(e)
		}
	}
	elements := len(kept)
	for _, w := range x.adj[x.elements:] {
		if y := &q.vertices[w]; y.weight > 0 && y.metBy != p {
			kept, degree, hash = append(kept, w), degree+int(y.weight), hash+uint32(w)
		}
	}
	if len(kept) == 0 {
		// With no neighbour outside p, v goes along with it and adds no fill.
		q.remaining -= x.weight
		q.retire(v, p)
		return
	}
	// The list has lost p or an element of p, so this stays in its storage.
	kept = append(kept, p)
	kept[elements], kept[len(kept)-1] = p, kept[elements]
	x.adj, x.elements, x.degree = kept, int32(elements+1), int32(min(int(x.degree), degree))

	q.hash[v] = hash
	head := q.bucketOf(v)
	q.nextInBucket[v], *head = *head, v
}

func (q *quotientGraph) bucketOf(v int32) *int32 { return &q.bucket[q.hash[v]%uint32(len(q.bucket))] }

// retire removes the variable v, whose unknowns are numbered with heir's.
func (q *quotientGraph) retire(v, heir int32) {
	q.vertices[v].weight = 0
	q.ring[v], q.ring[heir] = q.ring[heir], q.ring[v]
}

// mergeTwins merges the members whose lists have become equal, and empties
// the buckets.
func (q *quotientGraph) mergeTwins() {
	for _, member := range q.members {
		head := q.bucketOf(member)
		for v := *head; v != none; v = q.nextInBucket[v] {
			if q.vertices[v].weight > 0 && q.nextInBucket[v] != none {
				q.absorbTwinsOf(v)
			}
		}
		*head = none
	}
}

func (q *quotientGraph) absorbTwinsOf(v int32) {
	x := &q.vertices[v]
	for _, w := range x.adj {
		q.listed[w] = true
	}
	unlisted := func(w int32) bool { return !q.listed[w] }
	for t := q.nextInBucket[v]; t != none; t = q.nextInBucket[t] {
		q.work++
		twin := &q.vertices[t]
		if twin.weight > 0 && q.hash[t] == q.hash[v] && len(twin.adj) == len(x.adj) && !slices.ContainsFunc(twin.adj, unlisted) {
			x.weight += twin.weight
			q.retire(t, v)
		}
	}
	for _, w := range x.adj {
		q.listed[w] = false
	}
}

// postorder numbers each subtree of absorbed elements consecutively. That
// leaves the fill as it is and keeps a factorisation's reads close together.
func (q *quotientGraph) postorder(pivots []int32) []int32 {
	size := make([]int32, len(q.vertices))
	var total int32
	for _, p := range pivots {
		own := int32(1)
		for v := q.ring[p]; v != p; v = q.ring[v] {
			own++
		}
		size[p] += own
		total += own
		if parent := q.vertices[p].parent; parent != none {
			size[parent] += size[p]
		}
	}
	// Subtrees are filled from the back; end marks where the next child ends.
	perm, end := make([]int32, total, len(q.vertices)), make([]int32, len(q.vertices))
	for _, p := range slices.Backward(pivots) {
		free := &total
		if parent := q.vertices[p].parent; parent != none {
			free = &end[parent]
		}
		at := *free - 1
		*free -= size[p]
		for v := q.ring[p]; v != p; v = q.ring[v] {
			perm[at] = v
			at--
		}
		perm[at], end[p] = p, at
	}
	return perm
}
