package sparse

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
)

// TransposedBlocks is the transpose of a matrix that stores whole blocks. It reads that matrix's values where they are.
type TransposedBlocks struct {
	// Pattern has no values.
	Pattern simd.Blocks
	source  *Rows
	// offsets has, for each block, where it starts within its rows of the source.
	offsets []int32
}

// TransposeBlocks takes the pattern of r, which has so many columns.
func (r *Rows) TransposeBlocks(pattern *simd.Blocks, cols int) *TransposedBlocks {
	nodes, width := cols/pattern.Width, pattern.Width
	ptr, idx, offsets := mem.Make[int](nodes+2), mem.Make[int32](len(pattern.Idx)), mem.Make[int32](len(pattern.Idx))
	for _, first := range pattern.Idx {
		ptr[int(first)/width+2]++
	}
	for node := range nodes {
		ptr[node+2] += ptr[node+1]
	}
	for node, end := range pattern.Ptr[1:] {
		for k, first := range pattern.Idx[pattern.Ptr[node]:end] {
			at := &ptr[int(first)/width+1]
			idx[*at], offsets[*at] = int32(node*pattern.Height), int32(k*width)
			*at++
		}
	}
	return &TransposedBlocks{simd.Blocks{Height: width, Width: pattern.Height, Ptr: ptr[:nodes+1], Idx: idx}, r, offsets}
}

// Column returns column c of block e.
func (t *TransposedBlocks) Column(e, c int) []float64 {
	return t.source.Val[t.source.Ptr[int(t.Pattern.Idx[e])+c]+int(t.offsets[e]):][:t.Pattern.Height]
}

// Rounded returns the transpose with values of its own, in single precision.
func (t *TransposedBlocks) Rounded(threads int) *simd.Blocks {
	m := t.Pattern
	m.Single = mem.Make[float32](m.Entries() + lanes)
	par.Ranges(threads, len(m.Idx), 16*nodesPerTask, func(lo, hi int) {
		values := m.Single[lo*m.Height*m.Width:]
		for e := lo; e < hi; e++ {
			for c := range m.Width {
				for k, v := range t.Column(e, c) {
					values[k] = float32(v)
				}
				values = values[m.Height:]
			}
		}
	})
	return &m
}
