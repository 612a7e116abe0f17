package la

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
)

const (
	lanes = simd.Lanes
	// A slice is stored as bands if that pads it by at most this factor, which
	// is where it stops being smaller than compressed rows.
	maxPadding = 1.5
	// probes is how many slices are looked at before packing a matrix.
	probes = 64
)

// bands stores each slice of simd.Lanes rows whose entries lie on few diagonals
// as those diagonals. Their product needs no gather and an eighth of the indices.
type bands struct {
	a *CSR
	// Slice s has bands ptr[s] to ptr[s+1]; with none, its rows are read from a.
	ptr   []int
	start []int32
	val   []float64
	// ragged lists the slices without bands.
	ragged []int
}

// inBands returns a itself if there is no memory for them.
func (a *CSR) inBands(threads int) Threaded {
	count := a.rows / lanes
	const grain = 1024
	b := &bands{a: a, ptr: mem.Make[int](count + 1)}
	starts := make([][]int32, (count+grain-1)/grain)
	par.Ranges(threads, count, grain, func(lo, hi int) {
		var all, slice []int32
		for s := lo; s < hi; s++ {
			slice = a.bandStarts(s, slice)
			all, b.ptr[s+1] = append(all, slice...), len(slice)
		}
		starts[lo/grain] = all
	})
	for s := range count {
		if b.ptr[s+1] == 0 {
			b.ragged = append(b.ragged, s)
		}
		b.ptr[s+1] += b.ptr[s]
	}
	b.start = slices.Concat(starts...)
	if !mem.Spares(8 * lanes * int64(len(b.start))) {
		return a
	}
	b.val = simd.Align(mem.Make[float64]((len(b.start) + 1) * lanes))
	par.Ranges(threads, count, grain, b.fill)
	return b
}

// suitsBands looks at a few slices. Those without bands are slow among the others, so nearly all must have them.
func (a *CSR) suitsBands() bool {
	var starts []int32
	count, banded := a.rows/lanes, 0
	for i := 0; i < probes && count >= probes; i++ {
		starts = a.bandStarts(sparse.Sample(i-1, count), starts)
		banded += sparse.One(len(starts) > 0)
	}
	return 5*banded >= 4*probes
}

// bandStarts overwrites starts with the column at which each diagonal of slice s
// meets the slice's first row. It returns none if bands do not suit the slice.
func (a *CSR) bandStarts(s int, starts []int32) []int32 {
	first, _ := a.Row(s * lanes)
	starts = append(starts[:0], first...)
	most := int(maxPadding * float64(a.data.Ptr[(s+1)*lanes]-a.data.Ptr[s*lanes]) / lanes)
	for lane := int32(1); lane < lanes && len(starts) <= most; lane++ {
		cols, _ := a.Row(s*lanes + int(lane))
		at := 0
		for _, j := range cols {
			for at < len(starts) && starts[at] < j-lane {
				at++
			}
			if at == len(starts) || starts[at] != j-lane {
				// The cap on insertions keeps long rows from costing quadratic time.
				starts = slices.Insert(starts, at, j-lane)
				if len(starts) > min(most, len(first)+256) {
					return starts[:0]
				}
			}
			at++
		}
	}
	if len(starts) == 0 || len(starts) > most || starts[0] < 0 || int(starts[len(starts)-1])+lanes > a.cols {
		return starts[:0]
	}
	return starts
}

func (b *bands) fill(lo, hi int) {
	ptr, idx, val := b.a.Arrays()
	for s := lo; s < hi; s++ {
		// Each row's next entry is taken when its band comes up.
		next := [lanes]int(ptr[s*lanes:])
		ends := (*[lanes]int)(ptr[s*lanes+1:])
		for d := b.ptr[s]; d < b.ptr[s+1]; d++ {
			band, start := (*[lanes]float64)(b.val[d*lanes:]), b.start[d]
			for lane, e := range &next {
				if e < ends[lane] && idx[e] == start+int32(lane) {
					band[lane], next[lane] = val[e], e+1
				}
			}
		}
	}
}

func (b *bands) Dims() (rows, cols int)                     { return b.a.Dims() }
func (b *bands) Apply(dst, x []float64)                     { b.ApplyThreads(dst, x, 0) }
func (b *bands) ApplyThreads(dst, x []float64, threads int) { multiply(b.a, b, dst, x, threads) }

func (b *bands) multiplyRows(dst, x []float64, lo, hi int) {
	first, last := lo/lanes, hi/lanes
	simd.MulBands(dst[first*lanes:last*lanes], b.ptr[first:last+1], b.start, b.val, x)
	b.multiplyRagged(dst, x, lo, hi)
}

// multiplyRagged does the rows of [lo, hi) that have no bands.
func (b *bands) multiplyRagged(dst, x []float64, lo, hi int) {
	at, _ := slices.BinarySearch(b.ragged, lo/lanes)
	for ; at < len(b.ragged) && b.ragged[at] < hi/lanes; at++ {
		b.a.multiplyRows(dst, x, b.ragged[at]*lanes, (b.ragged[at]+1)*lanes)
	}
	b.a.multiplyRows(dst, x, max(lo, hi-hi%lanes), hi)
}
