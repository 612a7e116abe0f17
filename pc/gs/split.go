package gs

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
)

const lanes = simd.Lanes

// splitter divides a matrix into its diagonal and the triangles of the two sweeps.
type splitter struct {
	blocks
	a sparse.Rows
	// In row i, the entries before ends[2i] and from ends[2i+1] are more than one column from the diagonal, or in another block.
	ends           []int32
	diagonal       []float64
	earlier, later simd.Triangle
}

func split(a sparse.Rows, b blocks, threads int) (earlier, later simd.Triangle, diagonal []float64) {
	count := (b.n + lanes - 1) / lanes
	s := splitter{blocks: b, a: a, ends: mem.Make[int32](2 * b.n), diagonal: mem.Make[float64](b.n)}
	earlierWidths, laterWidths := make([]int, count+1), make([]int, count+1)
	b.eachRange(threads, func(block, lo, hi int) {
		for i := lo; i < hi; i++ {
			before, after := s.measure(block, i)
			at := i/lanes + 1
			earlierWidths[at], laterWidths[at] = max(earlierWidths[at], before+1), max(laterWidths[at], after+1)
		}
	})
	s.earlier = simd.Triangle{Slices: sparse.NewSlices[float64](earlierWidths), Inner: make([]int, count)}
	s.later = simd.Triangle{Slices: sparse.NewSlices[float64](laterWidths), Inner: make([]int, count), Downward: true}
	b.eachRange(threads, func(block, lo, hi int) {
		var joined sparse.Rows
		for first := lo; first < hi; first += lanes {
			joined.Idx, joined.Val = joined.Idx[:0], joined.Val[:0]
			s.fill(block, first, min(hi, first+lanes), &joined)
		}
	})
	return s.earlier, s.later, s.diagonal
}

// measure finds the ends of row i, and counts its entries beyond them in each triangle.
func (s *splitter) measure(block, i int) (before, after int) {
	idx, _ := s.a.Row(i)
	lo, hi := s.bounds(block)
	from, to := int32(max(lo, i-1)), int32(min(hi, i+2))
	end := 0
	for _, j := range idx {
		before += sparse.One(j < from)
		end += sparse.One(j < to)
	}
	s.ends[2*i], s.ends[2*i+1] = int32(before), int32(end)
	after = len(idx) - end
	left, right := s.outside(idx, block)
	if block%2 == 0 {
		return before - left, after + left
	}
	return before + right, after - right
}

// outside counts a row's entries in the block before its own, and in the one after.
func (b blocks) outside(idx []int32, block int) (left, right int) {
	lo, hi := b.bounds(block)
	for left < len(idx) && int(idx[left]) < lo {
		left++
	}
	for right < len(idx) && int(idx[len(idx)-1-right]) >= hi {
		right++
	}
	return left, right
}

// fill writes the slice with the rows [lo, hi). joined holds those parts that are not one run of a row.
func (s *splitter) fill(block, lo, hi int, joined *sparse.Rows) {
	var before, after [lanes]sparse.Line
	slice := lo / lanes
	lastBefore, lastAfter := s.earlier.Ptr[slice+1]-lanes, s.later.Ptr[slice+1]-lanes
	for i := lo; i < hi; i++ {
		lane := i - lo
		idx, val := s.a.Row(i)
		first, end := int(s.ends[2*i]), int(s.ends[2*i+1])
		var band [3]float64
		for e := first; e < end; e++ {
			band[int(idx[e])-i+1] = val[e]
		}
		s.earlier.Val[lastBefore+lane], s.diagonal[i], s.later.Val[lastAfter+lane] = band[0], band[1], band[2]
		s.earlier.Idx[lastBefore+lane], s.later.Idx[lastAfter+lane] = int32(max(i-1, 0)), int32(min(i+1, s.n-1))

		run := func(from, to int) sparse.Line { return sparse.Line{Idx: idx[from:to], Val: val[from:to]} }
		before[lane], after[lane] = run(0, first), run(end, len(idx))
		// Both blocks beside an even one are swept after it.
		if left, right := s.outside(idx, block); block%2 == 0 && left > 0 {
			before[lane], after[lane] = run(left, first), join(joined, after[lane], run(0, left))
		} else if block%2 == 1 && right > 0 {
			before[lane], after[lane] = join(joined, run(len(idx)-right, len(idx)), before[lane]), run(end, len(idx)-right)
		}
	}
	fillSlice(&s.earlier, slice, &before)
	fillSlice(&s.later, slice, &after)
}

func join(storage *sparse.Rows, first, second sparse.Line) sparse.Line {
	start := len(storage.Idx)
	storage.AddAll(first.Idx, first.Val)
	storage.AddAll(second.Idx, second.Val)
	return sparse.Line{Idx: storage.Idx[start:], Val: storage.Val[start:]}
}

func fillSlice(t *simd.Triangle, slice int, rows *[lanes]sparse.Line) {
	sparse.FillSlice(&t.Slices, slice, rows, t.Downward)
	// The entries nearest the diagonal come last in each row.
	inner := t.Ptr[slice+1] - lanes
	for ; inner > t.Ptr[slice]; inner -= lanes {
		nearest := uint32(lanes)
		for _, j := range (*[lanes]int32)(t.Idx[inner-lanes:]) {
			nearest = min(nearest, uint32(j)-uint32(slice*lanes))
		}
		if nearest == lanes {
			break
		}
	}
	t.Inner[slice] = inner
}
