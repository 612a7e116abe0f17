package factor

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// countTriangles gives L and U the row pointers of a's strict triangles.
func (f *LU) countTriangles(a *sparse.Rows) (entries int) {
	n := a.Len()
	lower, upper := mem.Make[int](n+1), mem.Make[int](n+1)
	for i := range n {
		idx := a.Idx[a.Ptr[i]:a.Ptr[i+1]]
		below, above := aroundDiagonal(idx, i)
		lower[i+1], upper[i+1] = lower[i]+below, upper[i]+len(idx)-above
	}
	f.lower.Ptr, f.upper.Ptr = lower, upper
	return lower[n] + upper[n]
}

// copyTriangles fills in the columns that countTriangles has counted.
func (f *LU) copyTriangles(a *sparse.Rows) {
	n := a.Len()
	lower, upper := mem.Make[int32](f.lower.Ptr[n]), mem.Make[int32](f.upper.Ptr[n])
	l, u := 0, 0
	for i := range n {
		for _, j := range a.Idx[a.Ptr[i]:a.Ptr[i+1]] {
			if int(j) < i {
				lower[l] = j
				l++
			} else if int(j) > i {
				upper[u] = j
				u++
			}
		}
	}
	f.lower.Idx, f.upper.Idx = lower, upper
}

func (f *LU) allocateValues() {
	f.lower.Val, f.upper.Val = mem.Make[float64](len(f.lower.Idx)), mem.Make[float64](len(f.upper.Idx))
	f.inverse = mem.Make[float64](f.lower.Len())
}

// findPattern gives L and U the sorted pattern of ILU(levels).
func (f *LU) findPattern(meter *pc.Meter, a *sparse.Rows, levels int, limit budget) error {
	n := a.Len()
	if levels == 0 {
		if err := limit.check(f.countTriangles(a), n); err != nil {
			return err
		}
		f.copyTriangles(a)
		return nil
	}
	f.lower.Ptr, f.upper.Ptr = make([]int, 1, n+1), make([]int, 1, n+1)
	s := fillSearch{f: f, meter: meter, most: int32(min(levels, n)), level: slices.Repeat([]int32{absent}, n)}
	for i := range n {
		idx, _ := a.Row(i)
		if err := s.search(int32(i), idx); err != nil {
			return err
		}
		if err := s.store(i, limit); err != nil {
			return err
		}
	}
	return nil
}

// absent is the level of a column that the current row does not have.
const absent = -1

// fillSearch finds the pattern of one row after another. Entries of A have
// level 0, and eliminating (i,k) with (k,j) gives (i,j) their sum plus one.
type fillSearch struct {
	f     *LU
	meter *pc.Meter
	most  int32
	// upperLevel holds the level of each entry of U.
	upperLevel []int32

	level       []int32
	pending     sparse.Heap[int32]
	left, right []int32
}

func (s *fillSearch) reach(i, j, level int32) {
	switch {
	case j == i:
	case s.level[j] != absent:
		s.level[j] = min(s.level[j], level)
	case j < i:
		s.level[j] = level
		s.pending.Push(j, j)
	default:
		s.level[j] = level
		s.right = append(s.right, j)
	}
}

func (s *fillSearch) search(i int32, original []int32) error {
	s.left, s.right = s.left[:0], s.right[:0]
	for _, j := range original {
		s.reach(i, j, 0)
	}
	upper := &s.f.upper
	for s.pending.Len() > 0 {
		k, _ := s.pending.Pop()
		base := s.level[k] + 1
		s.left, s.level[k] = append(s.left, k), absent
		if base > s.most {
			continue
		}
		lo, hi := upper.Ptr[k], upper.Ptr[k+1]
		if err := s.meter.Spend(hi - lo); err != nil {
			return err
		}
		for e, level := range s.upperLevel[lo:hi] {
			if level <= s.most-base {
				s.reach(i, upper.Idx[lo+e], base+level)
			}
		}
	}
	slices.Sort(s.right)
	return s.meter.Spend(len(s.left) + len(s.right))
}

func (s *fillSearch) store(i int, limit budget) (err error) {
	entries := s.f.offDiagonal() + len(s.left) + len(s.right)
	if err = limit.check(entries, i+1); err != nil {
		return err
	}
	spare := limit.spare(entries)
	if err = appendColumns(s.meter, &s.f.lower, s.left, spare); err != nil {
		return err
	}
	if err = appendColumns(s.meter, &s.f.upper, s.right, spare); err != nil {
		return err
	}
	if s.upperLevel, err = grow(s.meter, s.upperLevel, len(s.right), spare); err != nil {
		return err
	}
	for _, j := range s.right {
		s.upperLevel, s.level[j] = append(s.upperLevel, s.level[j]), absent
	}
	return nil
}

// appendColumns adds a row to the pattern of t.
func appendColumns(meter *pc.Meter, t *sparse.Rows, columns []int32, spare int64) (err error) {
	if t.Idx, err = grow(meter, t.Idx, len(columns), spare); err != nil {
		return err
	}
	t.Idx = append(t.Idx, columns...)
	t.Ptr = append(t.Ptr, len(t.Idx))
	return nil
}
