package matching

import (
	"context"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// unmatched is the partner of a row or column that has none.
const unmatched = -1

// StructuralRank returns the size of a largest matching among the nonzero entries of a.
func StructuralRank(ctx context.Context, a *la.CSR) (int, error) {
	rows, cols := a.Dims()
	var entries sparse.Rows
	entries.Ptr, entries.Idx, entries.Val = a.Arrays()
	nonzero := func(_, e int) bool { return entries.Val[e] != 0 }
	free, err := extendMatching(pc.NewMeter(ctx), &entries, nonzero, slices.Repeat([]int32{unmatched}, cols), sparse.Identity(rows))
	if err != nil {
		return 0, err
	}
	return rows - len(free), nil
}

// extendMatching matches as many of the free rows as it can through entries
// that are usable, given by row and place in a. It updates rowOf, the row of
// each column, and returns the rows that are left in free's storage.
//
// The method is Pothen and Fan's: phases of disjoint depth-first searches that
// look ahead for a free column and change direction each phase.
func extendMatching(meter *pc.Meter, a *sparse.Rows, usable func(i, e int) bool, rowOf, free []int32) ([]int32, error) {
	t := transversal{
		ptr: mem.Make[int](a.Len() + 1), idx: mem.Make[int32](len(a.Idx))[:0], meter: meter, rowOf: rowOf,
		visited: make([]int32, len(rowOf)), lookedAhead: make([]int32, a.Len()),
	}
	for i := range a.Len() {
		for e := a.Ptr[i]; e < a.Ptr[i+1]; e++ {
			if usable(i, e) {
				t.idx = append(t.idx, a.Idx[e])
			}
		}
		t.ptr[i+1] = len(t.idx)
		if err := meter.Spend(a.Ptr[i+1] - a.Ptr[i]); err != nil {
			return nil, err
		}
	}
	for {
		t.phase++
		still := free[:0]
		for _, i := range free {
			matched, err := t.augment(i)
			if err != nil {
				return nil, err
			}
			if !matched {
				still = append(still, i)
			}
		}
		if len(still) == len(free) {
			return free, nil
		}
		free = still
	}
}

type transversal struct {
	// ptr and idx are the pattern of the usable entries.
	ptr   []int
	idx   []int32
	meter *pc.Meter
	rowOf []int32
	// visited holds the last phase in which a search passed each column.
	visited []int32
	phase   int32
	// lookedAhead counts each row's leading entries that offer no free column.
	lookedAhead []int32
	path        []step
}

// step is a row on the search path, with the number of its entries tried so
// far and the column by which the path leaves it.
type step struct{ row, tried, column int32 }

func (t *transversal) augment(root int32) (matched bool, err error) {
	t.path = append(t.path[:0], step{row: root})
	for len(t.path) > 0 {
		top := &t.path[len(t.path)-1]
		idx, before := t.idx[t.ptr[top.row]:t.ptr[top.row+1]], top.tried
		if t.lookAhead(top, idx) {
			for _, s := range t.path {
				t.rowOf[s.column] = s.row
			}
			return true, t.meter.Spend(len(t.path))
		}
		advanced := t.advance(top, idx)
		if err := t.meter.Spend(int(top.tried - before)); err != nil {
			return false, err
		}
		if advanced {
			t.path = append(t.path, step{row: t.rowOf[top.column]})
		} else {
			t.path = t.path[:len(t.path)-1]
		}
	}
	return false, nil
}

// lookAhead moves s on to a free column among idx. It never goes back over
// the row, since a matched column stays matched.
func (t *transversal) lookAhead(s *step, idx []int32) bool {
	for e := &t.lookedAhead[s.row]; int(*e) < len(idx); *e++ {
		s.column = idx[*e]
		if t.rowOf[s.column] == unmatched {
			return true
		}
	}
	return false
}

// advance moves s on to the next column among idx that this phase has not visited.
func (t *transversal) advance(s *step, idx []int32) bool {
	for int(s.tried) < len(idx) {
		e := int(s.tried)
		s.tried++
		if t.phase%2 == 0 {
			e = len(idx) - 1 - e
		}
		s.column = idx[e]
		if t.visited[s.column] != t.phase {
			t.visited[s.column] = t.phase
			return true
		}
	}
	return false
}
