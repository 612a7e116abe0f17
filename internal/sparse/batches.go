package sparse

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
)

// Shape is what a square matrix is used as.
type Shape int

// The shapes. The triangles are strict ones, to substitute with.
const (
	Whole Shape = iota
	Lower
	Upper
)

const (
	// Nodes are rearranged within windows of so many, whose rows of the vectors stay in the cache.
	batchWindow = 1 << 13
	// leastBatched is the number of entries below which the processor learns the lengths of the rows by heart.
	leastBatched = 1 << 16
	// mostPadding is the size of batches, relative to that of compressed rows, up to which they are faster.
	mostPadding = 1.4
)

// nodes sees a matrix as nodes of one height. They are numbered in the order of substitution.
type nodes struct {
	*Rows
	shape  Shape
	height int
}

// row returns the k-th row of a node.
func (n nodes) row(node, k int) int {
	if n.shape == Upper {
		return n.Len() - 1 - node*n.height - k
	}
	return node*n.height + k
}

// entries returns the bounds of those in the k-th row of a node that lie outside it. In a triangle, k more lie within.
func (n nodes) entries(node, k int) (lo, hi int) {
	i := n.row(node, k)
	switch lo, hi = n.Ptr[i], n.Ptr[i+1]; n.shape {
	case Lower:
		return lo, hi - k
	case Upper:
		return lo + k, hi
	}
	return lo, hi
}

// inner returns where the k-th row of a node has its entry in the column of an earlier one.
func (n nodes) inner(node, k, earlier int) int {
	lo, hi := n.entries(node, k)
	if n.shape == Upper {
		return lo - 1 - earlier
	}
	return hi + earlier
}

func (n nodes) pattern(node int) []int32 {
	lo, hi := n.entries(node, 0)
	return n.Idx[lo:hi]
}

// fits reports whether the rows of each node have one pattern outside it, and in a triangle a full one within.
func (n nodes) fits() bool {
	if n.Len()%n.height != 0 {
		return false
	}
	for node := range n.Len() / n.height {
		for k := 1; k < n.height; k++ {
			if lo, hi := n.entries(node, k); lo > hi || !slices.Equal(n.Idx[lo:hi], n.pattern(node)) {
				return false
			}
			for earlier := 0; earlier < k && n.shape != Whole; earlier++ {
				if int(n.Idx[n.inner(node, k, earlier)]) != n.row(node, earlier) {
					return false
				}
			}
		}
	}
	return true
}

// isUneven reports whether the rows are short, and their lengths too irregular for the processor to foresee.
func (r *Rows) isUneven() bool {
	const samples, long = 256, 40
	changes := 0
	for k := range samples {
		i := Sample(k, r.Len()-1)
		changes += One(r.Ptr[i+2]-r.Ptr[i+1] != r.Ptr[i+1]-r.Ptr[i])
	}
	return 3*changes > samples && len(r.Idx) < long*r.Len()
}

// Batched returns a copy of a square matrix with sorted rows that multiplies or substitutes faster,
// or nil if there is no such copy, or no memory for it. It takes about as long as ten products.
func (r *Rows) Batched(shape Shape, threads int) *simd.Batches {
	if len(r.Idx) < leastBatched || !simd.HasAssembly() {
		return nil
	}
	n := nodes{r, shape, simd.MaxHeight}
	for n.height > 1 && !n.fits() {
		n.height--
	}
	if n.height == 1 && !r.isUneven() {
		return nil
	}
	count := r.Len() / n.height
	windows := make([][]int32, (count+batchWindow-1)/batchWindow)
	par.Ranges(threads, count, batchWindow, func(lo, hi int) { windows[lo/batchWindow] = n.arrange(lo, hi) })
	order := slices.Concat(windows...)
	m := &simd.Batches{Height: n.height, Row: order, Step: 1 - 2*One(shape == Upper), Triangular: shape != Whole}
	m.Ptr = make([]int, len(order)/lanes+1)
	for b := range len(order) / lanes {
		m.Ptr[b+1] = m.Ptr[b] + len(n.pattern(int(order[b*lanes+lanes-1])))
	}
	values := m.Values(len(m.Ptr) - 1)
	if float64(values+len(order)) > mostPadding*float64(len(r.Idx)+count) || !mem.Spares(12*int64(values)) {
		return nil
	}
	m.Idx, m.Val = mem.Make[int32](lanes*m.Ptr[len(m.Ptr)-1]), mem.Make[float64](values)
	par.Ranges(threads, len(m.Ptr)-1, batchWindow/lanes, func(lo, hi int) {
		for b := lo; b < hi; b++ {
			n.fill(m, b)
		}
	})
	return m
}

// arrange returns the nodes [lo, hi) as batches. It sorts them by length within levels, each of which needs only those before it.
func (n nodes) arrange(lo, hi int) []int32 {
	const lengths = 1 << 8
	level, length := mem.Make[int32](hi-lo), mem.Make[int32](hi-lo)
	var deepest int32
	for node := lo; node < hi; node++ {
		pattern := n.pattern(node)
		length[node-lo] = int32(len(pattern))
		// The entries within the window are those nearest the diagonal.
		for k := 0; k < len(pattern) && n.shape != Whole; k++ {
			other := int(pattern[len(pattern)-1-k])
			if n.shape == Upper {
				other = n.Len() - 1 - int(pattern[k])
			}
			if other < lo*n.height {
				break
			}
			level[node-lo] = max(level[node-lo], level[other/n.height-lo]+1)
		}
		deepest = max(deepest, level[node-lo])
	}
	byLength := sortedByKey(Identity(hi-lo), lengths, func(k int32) int32 { return min(length[k], lengths-1) })
	long, _ := slices.BinarySearchFunc(byLength, lengths-1, func(k, least int32) int { return int(min(length[k], least) - least) })
	slices.SortStableFunc(byLength[long:], func(a, b int32) int { return int(length[a] - length[b]) })
	sorted := sortedByKey(byLength, int(deepest)+1, func(k int32) int32 { return level[k] })

	order := make([]int32, 0, len(sorted)+lanes*int(deepest+1))
	for len(sorted) > 0 {
		end := 1
		for end < len(sorted) && level[sorted[end]] == level[sorted[0]] {
			end++
		}
		// The shortest node fills the lanes that a level leaves over.
		for range -end & (lanes - 1) {
			order = append(order, int32(lo)+sorted[0])
		}
		for _, k := range sorted[:end] {
			order = append(order, int32(lo)+k)
		}
		sorted = sorted[end:]
	}
	return order
}

// sortedByKey is a stable counting sort.
func sortedByKey(items []int32, keys int, key func(int32) int32) []int32 {
	next, sorted := mem.Make[int32](keys+1), mem.Make[int32](len(items))
	for _, item := range items {
		next[key(item)+1]++
	}
	for k := range keys {
		next[k+1] += next[k]
	}
	for _, item := range items {
		k := key(item)
		sorted[next[k]] = item
		next[k]++
	}
	return sorted
}

// fill writes a batch, and turns its nodes into rows. Padding refers to the node's own first row.
func (n nodes) fill(m *simd.Batches, batch int) {
	width, height := m.Ptr[batch+1]-m.Ptr[batch], n.height
	idx, val := m.Idx[m.Ptr[batch]*lanes:][:width*lanes], m.Val[m.Values(batch):m.Values(batch+1)]
	for lane := range lanes {
		node := int(m.Row[batch*lanes+lane])
		first, pattern := int32(n.row(node, 0)), n.pattern(node)
		m.Row[batch*lanes+lane] = first
		for c, j := range pattern {
			idx[c*lanes+lane] = j
		}
		for c := len(pattern); c < width; c++ {
			idx[c*lanes+lane] = first
		}
		inner := width*height*lanes + lane
		for k := range height {
			lo, hi := n.entries(node, k)
			for c, v := range n.Val[lo:hi] {
				val[(c*height+k)*lanes+lane] = v
			}
			for earlier := 0; earlier < k && n.shape != Whole; earlier++ {
				val[inner], inner = n.Val[n.inner(node, k, earlier)], inner+lanes
			}
		}
	}
}
