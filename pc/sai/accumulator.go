package sai

import (
	"slices"

	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
)

// accumulator sums sparse vectors in a dense array, which is zero between uses.
type accumulator struct {
	dense []float64
	// touched lists each index that was found zero, some more than once.
	touched []int32
	// work counts the entries that its thread has gone through, here and elsewhere.
	work int
}

// add adds the given multiples of some of the rows, none longer than longest.
func (s *accumulator) add(rows *sparse.Rows, longest int, lines []int32, scales []float64) {
	count, room := len(s.touched), longest*len(lines)
	if count+room > cap(s.touched) {
		room = 0
		for _, l := range lines {
			room += rows.Ptr[l+1] - rows.Ptr[l]
		}
	}
	s.touched = resize(s.touched, count+room)
	s.touched = s.touched[:count+simd.Accumulate(s.dense, s.touched[count:], rows.Ptr, rows.Idx, rows.Val, lines, scales)]
	// Room for the worst case spares the next call the count, unless a line is dense.
	s.touched = slices.Grow(s.touched, min(longest*len(lines), 2*room))
}

// drain overwrites idx and val with the nonzero entries of the sum, and clears it.
func (s *accumulator) drain(idx []int32, val []float64) ([]int32, []float64) {
	idx, val = resize(idx, len(s.touched)), resize(val, len(s.touched))
	dense, count := s.dense, 0
	for _, i := range s.touched {
		v := dense[i]
		dense[i] = 0
		if v != 0 {
			idx[count], val[count] = i, v
			count++
		}
	}
	s.work += len(s.touched)
	s.touched = s.touched[:0]
	return idx[:count], val[:count]
}

// resize returns s with length n, keeping its contents.
func resize[E int32 | float64](s []E, n int) []E {
	if n <= cap(s) {
		return s[:n]
	}
	return slices.Grow(s, n-len(s))[:n]
}
