package sparse

import (
	"slices"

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
func NewSlices(widths []int) simd.Slices {
	total := 0
	for s, width := range widths {
		total += lanes * width
		widths[s] = total
	}
	return simd.Slices{Ptr: widths, Idx: mem.Make[int32](total), Val: simd.Align(mem.Make[float64](total + lanes))}
}

// FillSlice writes rows to as many of a slice's first columns as the longest has
// entries. Shorter ones are padded in front, with its indices.
func FillSlice(s *simd.Slices, slice int, rows *[lanes]Line, reversed bool) {
	var longest []int32
	for lane := range rows {
		if len(rows[lane].Idx) > len(longest) {
			longest = rows[lane].Idx
		}
	}
	size := lanes * len(longest)
	idx, val := s.Idx[s.Ptr[slice]:][:size], s.Val[s.Ptr[slice]:][:size]
	step := lanes
	at := func(length int) int { return size - lanes*length }
	if reversed {
		step, at = -lanes, func(int) int { return size - lanes }
	}
	e := at(len(longest))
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
			idx[e], val[e] = j, values[k]
			e += step
		}
	}
}

// Sliced returns a copy of r for fast products.
func (r *Rows) Sliced(threads int) simd.Slices {
	n := r.Len()
	widths := make([]int, (n+lanes-1)/lanes+1)
	for i := range n {
		widths[i/lanes+1] = max(widths[i/lanes+1], r.Ptr[i+1]-r.Ptr[i])
	}
	s := NewSlices(widths)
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

// entriesPerChunk is the least work that pays for handing it to a thread.
const entriesPerChunk = 1 << 14

// zeros is the base of a product that has none.
var zeros [128 * lanes]float64

type update struct {
	loop         par.Loop
	s            *simd.Slices
	dst, base, x []float64
	scale        float64
	chunks       int
}

var updates par.FreeList[update]

// AddProduct sets dst = base + scale·S·x without allocating. base may be dst, or nil for zero.
func AddProduct(dst, base []float64, scale float64, s *simd.Slices, x []float64, threads int) {
	u := updates.Get()
	u.s, u.dst, u.base, u.x, u.scale, u.chunks = s, dst, base, x, scale, 1
	if threads > 1 {
		u.chunks = max(1, min(4*threads, len(s.Idx)/entriesPerChunk/threads*threads))
	}
	u.loop.Run(threads, u.chunks, u)
	u.s, u.dst, u.base, u.x = nil, nil, nil, nil
	updates.Put(u)
}

func (u *update) Do(_, chunk int) {
	lo, hi := u.firstRow(chunk), u.firstRow(chunk+1)
	if u.base != nil {
		u.s.AddProduct(u.dst[lo:hi], u.base[lo:hi], u.scale, u.x, lo)
		return
	}
	for ; lo < hi; lo += len(zeros) {
		u.s.AddProduct(u.dst[lo:min(hi, lo+len(zeros))], zeros[:], u.scale, u.x, lo)
	}
}

func (u *update) firstRow(chunk int) int {
	if chunk == u.chunks {
		return len(u.dst)
	}
	slice, _ := slices.BinarySearch(u.s.Ptr, len(u.s.Idx)/u.chunks*chunk)
	return min(slice*lanes, len(u.dst))
}
