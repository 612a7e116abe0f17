package sai

import (
	"math"
	"math/bits"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
)

// submatrix is a copy of some columns of A, scaled to unit length. Its rows are
// numbered as the columns meet them, so all work on it stays in the cache
// however A is numbered.
type submatrix struct {
	a       *matrix
	columns []int32
	chunks  []simd.Chunk
	// extents[c] describes the first c columns.
	extents []simd.Extent
	rows    simd.Renumbering
}

func newSubmatrix(a *matrix) submatrix {
	return submatrix{a: a, extents: []simd.Extent{{Rows: simd.ChunkLen}}, rows: simd.Renumbering{Marks: mem.Make[int32](a.n), Base: 1}}
}

// height counts the rows, with the empty ones at the top.
func (s *submatrix) height() int { return int(s.extents[len(s.columns)].Rows) }

// set makes these the columns, and returns how many of the first ones it has kept.
func (s *submatrix) set(columns []int32) (kept int) {
	for kept < min(len(columns), len(s.columns)) && columns[kept] == s.columns[kept] {
		kept++
	}
	if kept < min(simd.Lanes, len(s.columns)) {
		kept = 0
	}
	s.forgetRows(kept)
	count, ptr := s.extents[kept].Chunks, s.a.cols.Ptr
	for _, j := range columns[kept:] {
		count += (ptr[j+1] - ptr[j] + simd.ChunkLen - 1) / simd.ChunkLen
	}
	s.columns = append(s.columns[:kept], columns[kept:]...)
	s.chunks, s.extents = resize(s.chunks, count), resize(s.extents, len(columns)+1)
	simd.CopyColumns(s.chunks, s.extents, columns, kept, (*simd.Rows)(&s.a.cols), s.a.invNorm, &s.rows)
	return kept
}

// forgetRows takes back the numbers of the rows that the kept columns do not have.
func (s *submatrix) forgetRows(kept int) {
	if kept == 0 {
		base := int(s.rows.Base) + s.height()
		if base > math.MaxInt32-simd.ChunkLen-s.a.n {
			clear(s.rows.Marks)
			base = 1
		}
		s.rows.Base = int32(base)
		return
	}
	for _, j := range s.columns[kept:] {
		idx, _ := s.a.cols.Row(int(j))
		for _, i := range idx {
			if s.rows.Row(i) >= s.extents[kept].Rows {
				s.rows.Marks[i] = 0
			}
		}
	}
}

// doRows calls visit with each row's number here and in A, in order.
func (s *submatrix) doRows(visit func(row, i int32)) {
	next := s.extents[0].Rows
	for _, j := range s.columns {
		idx, _ := s.a.cols.Row(int(j))
		for _, i := range idx {
			if s.rows.Row(i) == next {
				visit(next, i)
				next++
			}
		}
	}
}

// firstOverlap returns the first column that has a row in common with one of the columns [lo, hi), or lo.
func (s *submatrix) firstOverlap(lo, hi int) int {
	top := s.extents[lo].Rows
	for _, e := range s.extents[lo+1 : hi+1] {
		top = min(top, e.TopRow)
	}
	first := 0
	for step := 1 << bits.Len(uint(lo)) >> 1; step > 0; step /= 2 {
		first += step * sparse.One(s.extents[min(first+step, hi)].Rows <= top)
	}
	return min(first, lo)
}

// between returns the chunks of the columns [lo, hi).
func (s *submatrix) between(lo, hi int) []simd.Chunk {
	return s.chunks[s.extents[lo].Chunks:s.extents[hi].Chunks]
}

// resize returns s with length n, keeping its contents.
func resize[E int32 | float64 | simd.Chunk | simd.Extent](s []E, n int) []E {
	if n <= cap(s) {
		return s[:n]
	}
	return slices.Grow(s, n-len(s))[:n]
}
