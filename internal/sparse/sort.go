package sparse

import (
	"cmp"
	"slices"

	"github.com/precon-go/precon/internal/mem"
)

type entry struct {
	idx int32
	val float64
}

// SortAndMerge sorts each row by index and sums duplicates in their original
// order, in place. Ptr must start at 0.
func (r *Rows) SortAndMerge() {
	var scratch []entry
	out, lo := 0, 0
	for i := range r.Len() {
		hi := r.Ptr[i+1]
		idx, val := r.Idx[lo:hi], r.Val[lo:hi]
		if !slices.IsSorted(idx) {
			scratch = scratch[:0]
			for e, j := range idx {
				scratch = append(scratch, entry{j, val[e]})
			}
			slices.SortStableFunc(scratch, func(a, b entry) int { return cmp.Compare(a.idx, b.idx) })
			for e, s := range scratch {
				idx[e], val[e] = s.idx, s.val
			}
		}
		for e, j := range idx {
			if out > r.Ptr[i] && r.Idx[out-1] == j {
				r.Val[out-1] += val[e]
				continue
			}
			r.Idx[out], r.Val[out] = j, val[e]
			out++
		}
		r.Ptr[i+1], lo = out, hi
	}
	r.Idx, r.Val = r.Idx[:out], r.Val[:out]
}

// WithoutZeros returns r itself if it stores no zero, and otherwise a copy
// without them.
func (r *Rows) WithoutZeros() Rows {
	if !slices.Contains(r.Val, 0) {
		return *r
	}
	out := Rows{mem.Make[int](len(r.Ptr))[:1], mem.Make[int32](len(r.Idx))[:0], mem.Make[float64](len(r.Val))[:0]}
	for i := range r.Len() {
		idx, val := r.Row(i)
		for e, v := range val {
			if v != 0 {
				out.Idx, out.Val = append(out.Idx, idx[e]), append(out.Val, v)
			}
		}
		out.Ptr = append(out.Ptr, len(out.Idx))
	}
	return out
}
