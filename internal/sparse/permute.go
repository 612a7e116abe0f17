package sparse

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
)

// Permute returns the matrix whose row k is row source[k], with each column j renamed number[j].
func (r *Rows) Permute(source, number []int32, threads int) Rows {
	// A piece stays in cache from its copy to its sort.
	const piece = 256
	p := Rows{Ptr: mem.Make[int](len(source) + 1)}
	par.Ranges(threads, len(source), 16*piece, func(lo, hi int) {
		for k, i := range source[lo:hi] {
			p.Ptr[lo+k+1] = r.Ptr[i+1] - r.Ptr[i]
		}
	})
	p.Allocate()
	par.Ranges(threads, len(source), piece, func(lo, hi int) {
		// Separate loops let the cache misses of many rows overlap.
		var starts [piece]int
		for k, i := range source[lo:hi] {
			starts[k] = r.Ptr[i]
		}
		for k, start := range starts[:hi-lo] {
			idx, val := p.Row(lo + k)
			copy(idx, r.Idx[start:])
			copy(val, r.Val[start:])
		}
		all := p.Idx[p.Ptr[lo]:p.Ptr[hi]]
		for e, j := range all {
			all[e] = number[j]
		}
		var sorter Sorter
		for k := lo; k < hi; k++ {
			sorter.Sort(p.Row(k))
		}
	})
	return p
}

// Inverse inverts a permutation whose values start at first.
func Inverse(permutation []int32, first int) []int32 {
	inverse := mem.Make[int32](len(permutation))
	for i, k := range permutation {
		inverse[int(k)-first] = int32(i)
	}
	return inverse
}

// Elements returns a copy of those of x at the indices.
func Elements[E float64 | int | bool](x []E, indices []int) []E {
	part := make([]E, len(indices))
	for k, i := range indices {
		part[k] = x[i]
	}
	return part
}
