package sparse

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
)

const lanes = simd.Lanes

// Line is the entries of a row.
type Line struct {
	Idx []int32
	Val []float64
}

// NewSlices returns zeros, given each slice's number of columns in widths[slice+1]. It uses widths up.
func NewSlices[V simd.Value](widths []int) simd.Slices[V] {
	total := 0
	for s, width := range widths {
		total += lanes * width
		widths[s] = total
	}
	return simd.Slices[V]{Ptr: widths, Idx: mem.Make[int32](total), Val: mem.Make[V](total)}
}

// FillSlice writes rows to as many of a slice's first columns as the longest has
// entries. Shorter ones are padded in front, with its indices.
func FillSlice[V simd.Value](s *simd.Slices[V], slice int, rows *[lanes]Line, reversed bool) {
	var longest []int32
	for lane := range rows {
		if len(rows[lane].Idx) > len(longest) {
			longest = rows[lane].Idx
		}
	}
	size := lanes * len(longest)
	idx, val := s.Idx[s.Ptr[slice]:][:size], s.Val[s.Ptr[slice]:][:size]
	e, step := 0, lanes
	if reversed {
		e, step = size-lanes, -lanes
	}
	for _, j := range longest {
		*(*[lanes]int32)(idx[e:]) = [lanes]int32{j, j, j, j, j, j, j, j}
		e += step
	}
	for lane := range rows {
		row := &rows[lane]
		e, values := size-lanes+lane, row.Val[:len(row.Idx)]
		if !reversed {
			e -= lanes * (len(values) - 1)
		}
		for k, j := range row.Idx {
			idx[e], val[e] = j, V(values[k])
			e += step
		}
	}
}

// Sliced returns a copy of r for fast products, rounded to single precision.
func (r *Rows) Sliced(threads int) simd.Slices[float32] {
	n := r.Len()
	widths := make([]int, (n+lanes-1)/lanes+1)
	par.Ranges(threads, n, 1024*lanes, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			widths[i/lanes+1] = max(widths[i/lanes+1], r.Ptr[i+1]-r.Ptr[i])
		}
	})
	s := NewSlices[float32](widths)
	par.Ranges(threads, len(widths)-1, 512, func(lo, hi int) {
		for slice := lo; slice < hi; slice++ {
			var rows [lanes]Line
			for lane := range min(lanes, n-slice*lanes) {
				rows[lane].Idx, rows[lane].Val = r.Row(slice*lanes + lane)
			}
			FillSlice(&s, slice, &rows, false)
		}
	})
	return s
}
