package sparse

import (
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
)

// Runs gives up to two runs of the entries of row i, each from one position within the row to another.
type Runs func(i int, idx []int32) [2][2]int

// WholeRows are the runs of all entries.
func WholeRows(_ int, idx []int32) [2][2]int { return [2][2]int{{0, len(idx)}} }

// SuitsQuads reports, from a sample, whether the rows have so many nonzero entries on average that [simd.Quads] pads them little.
func (r *Rows) SuitsQuads() bool {
	const samples, least = 256, 12
	count, nonzero := min(samples, r.Len()), 0
	for k := range count {
		_, values := r.Row(Sample(k, r.Len()))
		nonzero += CountNonzero(values)
	}
	return nonzero > least*count
}

// InQuads returns the nonzero entries among some runs of each row.
func (r *Rows) InQuads(shape Shape, runs Runs, precision Precision, threads int) simd.Quads {
	const grain = 1 << 12
	m := simd.Quads{Ptr: mem.Make[int](r.Len() + 1), Downward: shape == Upper}
	par.Ranges(threads, r.Len(), grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			idx, val := r.Row(i)
			run := runs(i, idx)
			m.Ptr[i+1] = (CountNonzero(val[run[0][0]:run[0][1]]) + CountNonzero(val[run[1][0]:run[1][1]]) + simd.Quad - 1) / simd.Quad
		}
	})
	for i := range r.Len() {
		m.Ptr[i+1] += m.Ptr[i]
	}
	m.Idx = mem.Make[int32]((simd.Quad + 1) * m.Ptr[r.Len()])
	if precision == Single {
		m.Single = mem.Make[float32](m.Entries())
		par.Ranges(threads, r.Len(), grain, func(lo, hi int) { fillQuads(&m, m.Single, r, runs, lo, hi) })
	} else {
		m.Val = mem.Make[float64](m.Entries())
		par.Ranges(threads, r.Len(), grain, func(lo, hi int) { fillQuads(&m, m.Val, r, runs, lo, hi) })
	}
	return m
}

func fillQuads[V simd.Value](m *simd.Quads, values []V, r *Rows, runs Runs, lo, hi int) {
	var kept Rows
	for i := lo; i < hi; i++ {
		idx, val := r.Row(i)
		keptIdx, keptVal := kept.Room(len(idx) + simd.Quad)
		count := 0
		for _, run := range runs(i, idx) {
			count += keepNonzero(keptIdx[count:], keptVal[count:], idx[run[0]:run[1]], val[run[0]:run[1]])
		}
		if count == 0 {
			continue
		}
		last := keptIdx[count-1]
		*(*[simd.Quad]int32)(keptIdx[count:]), *(*[simd.Quad]float64)(keptVal[count:]) = [...]int32{last, last, last, last}, [4]float64{}
		for q := m.Ptr[i]; q < m.Ptr[i+1]; q, keptIdx, keptVal = q+1, keptIdx[simd.Quad:], keptVal[simd.Quad:] {
			j, v := (*[simd.Quad]int32)(keptIdx), (*[simd.Quad]float64)(keptVal)
			*(*[simd.Quad + 1]int32)(m.Idx[(simd.Quad+1)*q:]) = [...]int32{int32(i) + simd.Unfinished, j[0], j[1], j[2], j[3]}
			*(*[simd.Quad]V)(values[simd.Quad*q:]) = [...]V{V(v[0]), V(v[1]), V(v[2]), V(v[3])}
		}
		if m.Downward {
			m.Idx[(simd.Quad+1)*m.Ptr[i]] = int32(i)
		} else {
			m.Idx[(simd.Quad+1)*(m.Ptr[i+1]-1)] = int32(i)
		}
	}
}

// keepNonzero copies those entries and counts them. A zero is written too, and then written over, which takes no branch.
func keepNonzero(toIdx []int32, toVal []float64, idx []int32, val []float64) (count int) {
	for e, v := range val[:len(idx)] {
		toIdx[count], toVal[count] = idx[e], v
		count += One(math.Float64bits(v)<<1 != 0)
	}
	return count
}
