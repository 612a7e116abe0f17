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
	count := CountNonzero(r.Val)
	ptr, idx, val := mem.Make[int](len(r.Ptr)), mem.Make[int32](count+1), mem.Make[float64](count+1)
	count = 0
	for i := range r.Len() {
		cols, values := r.Row(i)
		count += keepNonzero(idx[count:], val[count:], cols, values)
		ptr[i+1] = count
	}
	return Rows{ptr, idx[:count], val[:count]}
}

// HasManyZeros reports, from a sample, whether so many stored entries are zero that a copy without them soon pays.
func (r *Rows) HasManyZeros() bool {
	const samples = 256
	nonzero, stored := 0, 0
	for k := range min(samples, r.Len()) {
		_, values := r.Row(Sample(k, r.Len()))
		nonzero, stored = nonzero+CountNonzero(values), stored+len(values)
	}
	return 8*nonzero < 7*stored
}

// WithoutManyZeros returns r itself unless it has many.
func (r *Rows) WithoutManyZeros() Rows {
	if r.HasManyZeros() {
		return r.WithoutZeros()
	}
	return *r
}
