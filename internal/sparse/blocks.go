package sparse

import (
	"math"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
)

const (
	nodesPerTask = 1 << 9
	// LeastFill is the share of nonzero entries from which dense blocks are faster than compressed rows.
	LeastFill = 0.6
)

// BlockShape cuts a matrix with sorted rows into dense blocks. The rows of one row of blocks are a node.
type BlockShape struct{ Height, Width int }

// Square returns the shape of blocks with so many rows and columns.
func Square(size int) BlockShape { return BlockShape{size, size} }

// HasKernels reports whether the shape is one that [simd.Blocks] can have and gains from.
func (s BlockShape) HasKernels() bool {
	return s.Height*s.Width > 1 && max(s.Height, s.Width) <= simd.MaxBlock
}

// isWhole reports whether a node stores all entries of each block that it touches.
func (s BlockShape) isWhole(r *Rows, node int) bool {
	ptr := r.Ptr[node*s.Height:][:s.Height+1]
	pattern := r.Idx[ptr[0]:ptr[1]]
	for k := 1; k < s.Height; k++ {
		if !slices.Equal(pattern, r.Idx[ptr[k]:ptr[k+1]]) {
			return false
		}
	}
	for ; len(pattern) >= s.Width; pattern = pattern[s.Width:] {
		if uint32(pattern[0])%uint32(s.Width) != 0 || int(pattern[s.Width-1]-pattern[0]) != s.Width-1 {
			return false
		}
	}
	return len(pattern) == 0
}

// IsWholeIn reports whether the shape has kernels, and r stores all entries of each block that it touches.
func (s BlockShape) IsWholeIn(r *Rows) bool {
	whole := s.HasKernels() && r.Len()%s.Height == 0
	for node := 0; whole && node < r.Len()/s.Height; node++ {
		whole = s.isWhole(r, node)
	}
	return whole
}

// appendFirsts appends the first column of each block that a node touches, by merging its rows.
func (s BlockShape) appendFirsts(firsts []int32, r *Rows, node int) []int32 {
	ptr, width := r.Ptr[node*s.Height:][:s.Height+1], int32(s.Width)
	if s.isWhole(r, node) {
		for e := ptr[0]; e < ptr[1]; e += s.Width {
			firsts = append(firsts, r.Idx[e])
		}
		return firsts
	}
	var cursors [simd.MaxBlock]int
	copy(cursors[:], ptr[:s.Height])
	for end := int32(0); ; {
		next := int32(math.MaxInt32)
		for k, e := range cursors[:s.Height] {
			for e < ptr[k+1] && r.Idx[e] < end {
				e++
			}
			if cursors[k] = e; e < ptr[k+1] {
				next = min(next, r.Idx[e])
			}
		}
		if next == math.MaxInt32 {
			return firsts
		}
		next -= int32(uint32(next) % uint32(width))
		firsts, end = append(firsts, next), next+width
	}
}

// Sampled counts, in a sample of the nodes, the nonzero entries and all entries of the blocks that hold them.
func (s BlockShape) Sampled(r *Rows) (nonzero, all int) {
	const samples = 64
	var firsts []int32
	for k := range min(samples, r.Len()/s.Height) {
		node := Sample(k, r.Len()/s.Height)
		firsts = s.appendFirsts(firsts[:0], r, node)
		nonzero, all = nonzero+CountNonzero(r.Val[r.Ptr[node*s.Height]:r.Ptr[(node+1)*s.Height]]), all+len(firsts)*s.Height*s.Width
	}
	return nonzero, all
}

// CountNonzero takes no branch on the values.
func CountNonzero(values []float64) (count int) {
	for _, v := range values {
		count += One(math.Float64bits(v)<<1 != 0)
	}
	return count
}

// BlockSize returns the size of the square blocks that would hold a square matrix in the fewest
// bytes, or 1 if compressed rows are faster. In a triangle, the blocks on the diagonal are half empty.
func (r *Rows) BlockSize() int {
	best, fewest := 1, math.Inf(1)
	for size := 2; size <= simd.MaxBlock; size++ {
		if r.Len()%size != 0 {
			continue
		}
		nonzero, all := Square(size).Sampled(r)
		// Small blocks spend more on their indices and loops, and so must be fuller.
		fill, overhead := float64(nonzero)/float64(all), 1+2/float64(size*size)
		if cost := overhead / fill; cost < fewest && cost < 1.2/LeastFill {
			best, fewest = size, cost
		}
	}
	return best
}

// Pattern returns the blocks that r touches, without values.
func (s BlockShape) Pattern(r *Rows, threads int) simd.Blocks {
	nodes := r.Len() / s.Height
	m := simd.Blocks{Height: s.Height, Width: s.Width, Ptr: mem.Make[int](nodes + 1)}
	pieces := make([][]int32, (nodes+nodesPerTask-1)/nodesPerTask)
	par.Ranges(threads, nodes, nodesPerTask, func(lo, hi int) {
		firsts := make([]int32, 0, (r.Ptr[hi*s.Height]-r.Ptr[lo*s.Height])/s.Height/s.Width)
		for node := lo; node < hi; node++ {
			before := len(firsts)
			firsts = s.appendFirsts(firsts, r, node)
			m.Ptr[node+1] = len(firsts) - before
		}
		pieces[lo/nodesPerTask] = firsts
	})
	for node := range nodes {
		m.Ptr[node+1] += m.Ptr[node]
	}
	m.Idx = mem.Make[int32](m.Ptr[nodes])[:0]
	for _, firsts := range pieces {
		m.Idx = append(m.Idx, firsts...)
	}
	return m
}

// SelectBlocks returns the part of a pattern that keep accepts, given the first row and the first column of a block.
func SelectBlocks(pattern simd.Blocks, keep func(row, column int) bool) simd.Blocks {
	m := simd.Blocks{Height: pattern.Height, Width: pattern.Width, Ptr: mem.Make[int](len(pattern.Ptr))}
	m.Idx = mem.Make[int32](len(pattern.Idx)/2 + 1)[:0]
	for node, end := range pattern.Ptr[1:] {
		for _, first := range pattern.Idx[pattern.Ptr[node]:end] {
			if keep(node*m.Height, int(first)) {
				m.Idx = append(m.Idx, first)
			}
		}
		m.Ptr[node+1] = len(m.Idx)
	}
	return m
}

// Precision is that of stored values.
type Precision int

// The precisions.
const (
	Double Precision = iota
	Single
)

// OnBlocks returns the entries of r that lie in the blocks of a pattern.
func (r *Rows) OnBlocks(pattern simd.Blocks, precision Precision, threads int) simd.Blocks {
	if precision == Single {
		pattern.Single = blockValues[float32](r, &pattern, threads)
	} else {
		pattern.Val = blockValues[float64](r, &pattern, threads)
	}
	return pattern
}

func blockValues[V simd.Value](r *Rows, m *simd.Blocks, threads int) []V {
	all, size := mem.Make[V](m.Entries()+lanes), m.Height*m.Width
	par.Ranges(threads, len(m.Ptr)-1, nodesPerTask, func(lo, hi int) {
		for node := lo; node < hi; node++ {
			for k := range m.Height {
				idx, val := r.Row(node*m.Height + k)
				placeRow(all[m.Ptr[node]*size+k:], m.Height, m.Width, m.Idx[m.Ptr[node]:m.Ptr[node+1]], idx, val)
			}
		}
	})
	return all
}

// placeRow writes those entries of a row that lie in the given blocks to every step-th element of dst.
func placeRow[V simd.Value](dst []V, step, width int, firsts, idx []int32, val []float64) {
	for e, b := 0, 0; b < len(firsts); {
		for e < len(idx) && idx[e] < firsts[b] {
			e++
		}
		// Most often a long run of the blocks is stored whole.
		start, at := e, b*width*step
		for b < len(firsts) && e+width <= len(idx) && idx[e] == firsts[b] && int(idx[e+width-1]-firsts[b]) == width-1 {
			e, b = e+width, b+1
		}
		for _, v := range val[start:e] {
			dst[at], at = V(v), at+step
		}
		if e > start {
			continue
		}
		for ; e < len(idx) && int(idx[e]-firsts[b]) < width; e++ {
			dst[at+int(idx[e]-firsts[b])*step] = V(val[e])
		}
		b++
	}
}

// DiagonalBlocks returns those of the rows [lo, hi) of a square matrix, laid out as [simd.Blocks] has its values.
func (r *Rows) DiagonalBlocks(size, lo, hi int) []float64 {
	blocks := mem.Make[float64]((hi-lo)*size + lanes)
	for i := lo; i < hi; i++ {
		idx, val := r.Row(i)
		first := [1]int32{int32(i - (i-lo)%size)}
		e, _ := slices.BinarySearch(idx, first[0])
		placeRow(blocks[(int(first[0])-lo)*size+(i-lo)%size:], size, size, first[:], idx[e:], val[e:])
	}
	return blocks
}
