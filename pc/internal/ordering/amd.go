package ordering

import (
	"math"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// vertex is a node of the quotient graph. It begins as a variable, which
// stands for one or more unknowns with the same neighbours. Eliminating it
// makes it an element, which stands for the clique of those neighbours.
type vertex struct {
	// A variable lists its elements and then its neighbouring variables, and an
	// element its members. The list may still name vertices that are gone.
	start            int
	length, elements int32
	// weight counts the unknowns of a live variable, and is otherwise zero.
	weight int32
	// degree bounds the weight of a variable's neighbours. For an element it
	// is the weight of the members, or absorbed.
	degree int32
	// metBy is the last pivot whose elimination reached this vertex.
	metBy int32
	// outside is the weight of an element's members that are not in metBy. For a
	// member of that pivot, it is the hash of its list.
	outside int32
}

// absorbed is the degree of an element that another one covers.
const absorbed = -1

// minimumDegree is the state of an approximate minimum degree ordering. Its storage serves one after another.
type minimumDegree struct {
	vertices []vertex
	lists    []int32
	queue    degreeQueue
	// The vertices from inner on are a halo. They count in degrees, and are not eliminated.
	inner int32
	// ring links the vertices that are numbered together in a cycle.
	ring []int32
	// remaining is the weight of all live variables, and haloWeight that of the halo.
	remaining, haloWeight int32
	// work counts the entries read by the current elimination.
	work int

	members []int32
	// Variables with equal lists have equal hashes, and so share a bucket.
	bucket, nextInBucket []int32
	listed               []bool
}

// order appends the first inner vertices of g to order.
func (q *minimumDegree) order(meter *pc.Meter, g *Graph, inner int, order []int32) ([]int32, error) {
	dense := q.reset(g, inner)
	for q.remaining > q.haloWeight {
		p := q.queue.popMin()
		q.eliminate(p)
		for v := q.ring[p]; v != p; v = q.ring[v] {
			order = append(order, v)
		}
		order = append(order, p)
		if err := meter.Spend(q.work); err != nil {
			return nil, err
		}
	}
	return append(order, dense...), nil
}

// reset copies g, and returns the dense vertices, which it leaves out.
func (q *minimumDegree) reset(g *Graph, inner int) (dense []int32) {
	n := g.Len()
	if cap(q.vertices) < n {
		q.vertices, q.listed = make([]vertex, n), make([]bool, n)
	}
	q.vertices, q.inner, q.remaining, q.haloWeight = q.vertices[:n], int32(inner), 0, 0
	q.ring, q.nextInBucket = resized(q.ring, n), resized(q.nextInBucket, n)
	q.lists = resized(q.lists, len(g.adj)+len(g.adj)/2+n)[:g.ptr[n]]
	copy(q.lists, g.adj)
	limit := denseAbove(g)
	for v := range int32(n) {
		q.vertices[v] = vertex{start: g.ptr[v], length: int32(g.degree(v)), weight: g.weight[v], metBy: none}
		q.ring[v] = v
		x := &q.vertices[v]
		if g.degree(v) > limit {
			x.weight, x.length = 0, 0
		}
		q.remaining += x.weight
		if v >= q.inner {
			q.haloWeight += x.weight
		} else if x.weight == 0 {
			dense = append(dense, v)
		}
	}
	q.queue.reset(n, int(q.remaining))
	// The queue is last in, first out, so ties keep their natural order.
	for v := q.inner - 1; v >= 0; v-- {
		if x := &q.vertices[v]; x.weight > 0 {
			for _, w := range g.Neighbours(v) {
				x.degree += q.vertices[w].weight
			}
			q.queue.push(v, x.degree)
		}
	}
	return dense
}

// denseAbove returns the degree past which a vertex is dense. Ordering one costs the square of
// its degree, while numbering a few last can add no more than a small dense block to the factors.
func denseAbove(g *Graph) int {
	n := g.Len()
	most := int(10 * math.Sqrt(float64(n)))
	for limit := max(64, 10*len(g.adj)/max(n, 1)); limit < most; limit *= 2 {
		count := 0
		for v := range int32(n) {
			count += sparse.One(g.degree(v) > limit)
		}
		if 2*count <= limit {
			return limit
		}
	}
	return most
}

func (q *minimumDegree) list(x *vertex) []int32 { return q.lists[x.start : x.start+int(x.length)] }

// eliminate turns the variable p into an element.
func (q *minimumDegree) eliminate(p int32) {
	pivot := &q.vertices[p]
	q.remaining -= pivot.weight
	pivot.weight, q.work = 0, 0
	q.gatherMembers(p)
	q.measureElements(p)
	for _, v := range q.members {
		q.updateVariable(v, p)
	}
	q.mergeTwins()

	live := q.members[:0]
	pivot.degree = 0
	for _, v := range q.members {
		if weight := q.vertices[v].weight; weight > 0 {
			live, pivot.degree = append(live, v), pivot.degree+weight
		}
	}
	q.setList(pivot, live)
	for _, v := range live {
		if x := &q.vertices[v]; v < q.inner {
			x.degree = min(x.degree, q.remaining-pivot.degree) + pivot.degree - x.weight
			q.queue.push(v, x.degree)
		}
	}
}

func (q *minimumDegree) setList(x *vertex, list []int32) {
	if len(list) > int(x.length) {
		if len(q.lists)+len(list) > cap(q.lists) {
			q.compact()
		}
		x.start, q.lists = len(q.lists), append(q.lists, list...)
	}
	x.length = int32(len(list))
	copy(q.list(x), list)
}

// compact moves the lists that are in use to new storage. Together they never grow.
func (q *minimumDegree) compact() {
	lists := make([]int32, 0, cap(q.lists))
	for v := range q.vertices {
		x := &q.vertices[v]
		start := len(lists)
		lists, x.start = append(lists, q.list(x)...), start
	}
	q.lists = lists
}

// gatherMembers collects the neighbours of p and absorbs its elements.
func (q *minimumDegree) gatherMembers(p int32) {
	q.members = q.members[:0]
	pivot := &q.vertices[p]
	list := q.list(pivot)
	for _, e := range list[:pivot.elements] {
		if element := &q.vertices[e]; element.degree != absorbed {
			q.gather(q.list(element), p)
			element.length, element.degree = 0, absorbed
		}
	}
	q.gather(list[pivot.elements:], p)
}

func (q *minimumDegree) gather(variables []int32, p int32) {
	q.work += len(variables)
	for _, v := range variables {
		if x := &q.vertices[v]; x.weight > 0 && x.metBy != p {
			x.metBy = p
			q.members = append(q.members, v)
			if v < q.inner {
				q.queue.remove(v, x.degree)
			}
		}
	}
}

// measureElements sets outside for each element that shares a member with p, and empties the buckets.
func (q *minimumDegree) measureElements(p int32) {
	vertices := q.vertices
	for _, v := range q.members {
		x := &vertices[v]
		for _, e := range q.lists[x.start : x.start+int(x.elements)] {
			element := &vertices[e]
			outside := element.outside
			if element.metBy != p {
				outside = element.degree
			}
			element.metBy, element.outside = p, outside-x.weight
		}
	}
	buckets := 8
	for buckets < 2*len(q.members) {
		buckets *= 2
	}
	q.bucket = resized(q.bucket, buckets)
	for i := range q.bucket {
		q.bucket[i] = none
	}
}

// updateVariable replaces all that the new element p covers in v's list by p
// itself, and bounds the weight of v's neighbours outside p.
func (q *minimumDegree) updateVariable(v, p int32) {
	vertices := q.vertices
	x := &vertices[v]
	list := q.list(x)
	q.work += len(list)
	kept, degree, hash := 0, 0, int32(0)
	for _, e := range list[:x.elements] {
		if element := &vertices[e]; element.outside > 0 {
			list[kept], kept, degree, hash = e, kept+1, degree+int(element.outside), hash+e
		} else {
			element.length, element.degree = 0, absorbed
		}
	}
	elements := kept
	for _, w := range list[x.elements:] {
		if y := &vertices[w]; y.weight > 0 && y.metBy != p {
			list[kept], kept, degree, hash = w, kept+1, degree+int(y.weight), hash+w
		}
	}
	if kept == 0 && v < q.inner {
		// With no neighbour outside p, v goes along with it and adds no fill.
		q.remaining -= x.weight
		q.retire(v, p)
		return
	}
	// The list has lost p or an element of p, so there is room.
	list[kept] = list[elements]
	list[elements] = p
	x.length, x.elements, x.degree, x.outside = int32(kept+1), int32(elements+1), int32(min(int(x.degree), degree)), hash
	head := &q.bucket[int(uint32(hash)*0x9e3779b1>>8)&(len(q.bucket)-1)]
	q.nextInBucket[v], *head = *head, v
}

// retire removes the variable v, whose unknowns are numbered with heir's.
func (q *minimumDegree) retire(v, heir int32) {
	q.vertices[v].weight, q.vertices[v].length = 0, 0
	q.ring[v], q.ring[heir] = q.ring[heir], q.ring[v]
}

// mergeTwins merges the members whose lists have become equal.
func (q *minimumDegree) mergeTwins() {
	for _, v := range q.members {
		x := &q.vertices[v]
		for t := q.nextInBucket[v]; x.weight > 0 && t != none; t = q.nextInBucket[t] {
			q.work++
			twin := &q.vertices[t]
			if twin.outside == x.outside && twin.length == x.length && (t < q.inner) == (v < q.inner) && q.haveSameList(x, twin) {
				x.weight += twin.weight
				q.retire(t, v)
			}
		}
	}
}

// haveSameList is for lists of one length.
func (q *minimumDegree) haveSameList(x, y *vertex) bool {
	for _, w := range q.list(x) {
		q.listed[w] = true
	}
	same := true
	for _, w := range q.list(y) {
		same = same && q.listed[w]
	}
	for _, w := range q.list(x) {
		q.listed[w] = false
	}
	return same
}
