package sparse

import (
	"slices"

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

// PermuteNodes is Permute into a matrix that stores whole square blocks, with so many columns. A negative
// source stands for a new row of the identity; the first of all rows is in the given column.
func (r *Rows) PermuteNodes(size int, source, number []int32, first, cols, threads int) Rows {
	const worth = 8
	width := uint32(size)
	rows, _ := BuildNodes(len(source)/size, size, worth, threads, AnySize, func() RowMaker {
		// Within the node that is being made, column j is entry place[j] − 1 of each row.
		place := mem.Make[int32](cols)
		var firsts []int32
		touch := func(j int32) {
			j -= int32(uint32(j) % width)
			for k := range int32(size) {
				place[j+k] = 1
			}
			firsts = append(firsts, j)
		}
		return func(node int, out *Rows) {
			olds, own := source[node*size:][:size], int32(first+node*size)
			firsts = firsts[:0]
			touch(own)
			for _, i := range olds {
				for _, j := range r.Idx[r.Ptr[max(i, 0)]:r.Ptr[i+1]] {
					if place[number[j]] == 0 {
						touch(number[j])
					}
				}
			}
			slices.Sort(firsts)
			length := len(firsts) * size
			idx, val := out.Room(length * size)
			clear(val)
			for b, j := range firsts {
				for k := range size {
					idx[b*size+k], place[int(j)+k] = j+int32(k), int32(b*size+k+1)
				}
			}
			for k, i := range olds {
				row := val[k*length:][:length]
				if copy(idx[k*length:], idx[:length]); i < 0 {
					row[place[int(own)+k]-1] = 1
					continue
				}
				oldIdx, oldVal := r.Row(int(i))
				for e, j := range oldIdx {
					row[place[number[j]]-1] = oldVal[e]
				}
			}
			for _, j := range idx[:length] {
				place[j] = 0
			}
			out.Fill(length * size)
		}
	})
	return rows
}
