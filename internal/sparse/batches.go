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
	// Rows are rearranged within windows of so many, whose parts of the vectors stay in the cache.
	batchWindow = 1 << 13
	// LeastPacked is the number of entries below which the processor learns the lengths of the rows by heart.
	LeastPacked = 1 << 16
	// mostPadding is the size of batches, relative to that of compressed rows, up to which they are faster.
	mostPadding = 1.4
)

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
	if len(r.Idx) < LeastPacked || !simd.HasAssembly() || !r.isUneven() {
		return nil
	}
	n := r.Len()
	windows := make([][]int32, (n+batchWindow-1)/batchWindow)
	par.Ranges(threads, n, batchWindow, func(lo, hi int) { windows[lo/batchWindow] = r.arrange(shape, lo, hi) })
	m := &simd.Batches{Row: slices.Concat(windows...)}
	m.Ptr = make([]int, len(m.Row)/lanes+1)
	for b := range len(m.Row) / lanes {
		longest := m.Row[b*lanes+lanes-1]
		m.Ptr[b+1] = m.Ptr[b] + r.Ptr[longest+1] - r.Ptr[longest]
	}
	values := lanes * m.Ptr[len(m.Ptr)-1]
	if float64(values+len(m.Row)) > mostPadding*float64(len(r.Idx)+n) || !mem.Spares(12*int64(values)) {
		return nil
	}
	m.Idx, m.Val = mem.Make[int32](values), mem.Make[float64](values)
	par.Ranges(threads, len(m.Ptr)-1, batchWindow/lanes, func(lo, hi int) {
		for b := lo; b < hi; b++ {
			r.fillBatch(m, b)
		}
	})
	return m
}

// arrange returns, as batches, the rows that are the lo-th to the hi-th in the order of substitution.
// It sorts them by length within levels, each of which needs only those before it.
func (r *Rows) arrange(shape Shape, lo, hi int) []int32 {
	const lengths = 1 << 8
	// turn gives the place of a row in that order, and the row at a place.
	turn := func(i int) int {
		if shape == Upper {
			return r.Len() - 1 - i
		}
		return i
	}
	level, length := mem.Make[int32](hi-lo), mem.Make[int32](hi-lo)
	var deepest int32
	for at := lo; at < hi; at++ {
		pattern, _ := r.Row(turn(at))
		length[at-lo] = int32(len(pattern))
		// The entries within the window are those nearest the diagonal.
		for k := 0; k < len(pattern) && shape != Whole; k++ {
			other := int(pattern[len(pattern)-1-k])
			if shape == Upper {
				other = turn(int(pattern[k]))
			}
			if other < lo {
				break
			}
			level[at-lo] = max(level[at-lo], level[other-lo]+1)
		}
		deepest = max(deepest, level[at-lo])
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
		// The shortest row fills the lanes that a level leaves over.
		for range -end & (lanes - 1) {
			order = append(order, int32(turn(lo+int(sorted[0]))))
		}
		for _, k := range sorted[:end] {
			order = append(order, int32(turn(lo+int(k))))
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

// fillBatch pads each row with zeros in its own column.
func (r *Rows) fillBatch(m *simd.Batches, batch int) {
	width := m.Ptr[batch+1] - m.Ptr[batch]
	idx, val := m.Idx[m.Ptr[batch]*lanes:][:width*lanes], m.Val[m.Ptr[batch]*lanes:][:width*lanes]
	for lane, i := range m.Row[batch*lanes:][:lanes] {
		pattern, values := r.Row(int(i))
		for c, j := range pattern {
			idx[c*lanes+lane], val[c*lanes+lane] = j, values[c]
		}
		for c := len(pattern); c < width; c++ {
			idx[c*lanes+lane] = i
		}
	}
}
