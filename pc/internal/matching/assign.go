package matching

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// searchEffort returns how many entries the searches by cost may read. The
// last few rows of a large mesh can each need a search of all of it, for a gain
// that no preconditioner notices.
func searchEffort(entries int) int64 { return 1<<24 + 8*int64(entries) }

// assignment is a matching of rows to columns with its proof of least cost:
// rowDual[i]+colDual[j] is at most the cost of (i,j), and equal if matched.
type assignment struct {
	costs            *sparse.Rows
	meter            *pc.Meter
	rowOf, colOf     []int32
	rowDual, colDual []float64

	// A search reaches column j at distance[j] from row via[j]. Between
	// searches all distances are infinite.
	distance         []float64
	via              []int32
	reached, settled []int32
	queue            sparse.Heap[float64]
	// scanned counts the entries that all searches have read.
	scanned int64
}

// assign finds a perfect matching, which has the least cost unless the
// searches use up their effort. No row or column may be empty.
func assign(meter *pc.Meter, costs *sparse.Rows, effort int64) (*assignment, error) {
	n := costs.Len()
	s := &assignment{
		costs: costs, meter: meter,
		rowOf: slices.Repeat([]int32{unmatched}, n), colOf: slices.Repeat([]int32{unmatched}, n),
		rowDual: make([]float64, n), colDual: slices.Repeat([]float64{math.Inf(1)}, n),
		distance: slices.Repeat([]float64{math.Inf(1)}, n), via: make([]int32, n),
	}
	// Equal entries make plateaus, which a search by cost would cross again
	// for every row.
	free, err := s.matchWithin(0, s.matchGreedily())
	if err != nil {
		return nil, err
	}
	// In their own order, rows of steadily growing weight would each displace
	// the one before, through the same long path or dense row.
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(free), func(a, b int) { free[a], free[b] = free[b], free[a] })
	for ; len(free) > 0 && s.scanned < effort; free = free[1:] {
		if err := s.augment(free[0]); err != nil {
			return nil, err
		}
	}
	if err := s.finishRoughly(free); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *assignment) reducedCost(i, e int) float64 {
	return s.costs.Val[e] - s.rowDual[i] - s.colDual[s.costs.Idx[e]]
}

// matchWithin matches what it can of the free rows through entries whose
// reduced cost is at most slack, and returns the others.
func (s *assignment) matchWithin(slack float64, free []int32) ([]int32, error) {
	if len(free) == 0 {
		return nil, nil
	}
	usable := func(i, e int) bool { return s.reducedCost(i, e) <= slack }
	free, err := extendMatching(s.meter, s.costs, usable, s.rowOf, free)
	for j, i := range s.rowOf {
		if i != unmatched {
			s.colOf[i] = int32(j)
		}
	}
	return free, err
}

// finishRoughly matches the free rows through entries that are as nearly tight
// as will do, and then makes those entries tight.
func (s *assignment) finishRoughly(free []int32) (err error) {
	if len(free) == 0 {
		return nil
	}
	for _, slack := range []float64{1.0 / 16, 1.0 / 4, 1, 4, 16, math.Inf(1)} {
		if free, err = s.matchWithin(slack, free); err != nil {
			return err
		}
	}
	if len(free) > 0 {
		return s.augment(free[0]) // fails, and says why
	}
	for i, j := range s.colOf {
		idx, _ := s.costs.Row(i)
		s.rowDual[i] += s.reducedCost(i, s.costs.Ptr[i]+slices.Index(idx, j))
	}
	return nil
}

// matchGreedily sets feasible duals, matches along entries that they make
// tight, the diagonal first, and returns the rows that are left.
func (s *assignment) matchGreedily() (free []int32) {
	for e, j := range s.costs.Idx {
		s.colDual[j] = min(s.colDual[j], s.costs.Val[e])
	}
	for i := range int32(len(s.colOf)) {
		idx, cost := s.costs.Row(int(i))
		least, best := math.Inf(1), int32(unmatched)
		for e, j := range idx {
			reduced := cost[e] - s.colDual[j]
			if reduced < least {
				least, best = reduced, unmatched
			}
			if reduced == least && s.rowOf[j] == unmatched && (best == unmatched || j == i) {
				best = j
			}
		}
		s.rowDual[i] = least
		if best == unmatched {
			free = append(free, i)
		} else {
			s.colOf[i], s.rowOf[best] = best, i
		}
	}
	return free
}

// augment matches the free row root along a shortest alternating path.
func (s *assignment) augment(root int32) error {
	end, err := s.search(root)
	if err != nil {
		return err
	}
	if end == unmatched {
		return fmt.Errorf("%w: row %d (counting from 0) is one of %d rows whose nonzero entries lie in only %d columns",
			la.ErrSingular, root, len(s.settled)+1, len(s.settled))
	}
	length := s.distance[end]
	s.rowDual[root] += length
	for _, j := range s.settled {
		gain := length - s.distance[j]
		s.rowDual[s.rowOf[j]] += gain
		s.colDual[j] -= gain
	}
	for j := end; j != unmatched; {
		i := s.via[j]
		s.rowOf[j] = i
		j, s.colOf[i] = s.colOf[i], j
	}
	for _, j := range s.reached {
		s.distance[j] = math.Inf(1)
	}
	return nil
}

// search returns the free column nearest to root in reduced costs, or
// unmatched if none can be reached.
func (s *assignment) search(root int32) (end int32, err error) {
	s.reached, s.settled = s.reached[:0], s.settled[:0]
	s.queue.Clear()
	end = unmatched
	bound := math.Inf(1)
	for i, base := root, 0.0; i != unmatched; i, base = s.settleNext(bound) {
		idx, cost := s.costs.Row(int(i))
		s.scanned += int64(len(idx))
		if err := s.meter.Spend(len(idx)); err != nil {
			return unmatched, err
		}
		for e, j := range idx {
			d := base + max(0, cost[e]-s.rowDual[i]-s.colDual[j])
			if d >= bound || d >= s.distance[j] {
				continue
			}
			s.distance[j], s.via[j], s.reached = d, i, append(s.reached, j)
			if s.rowOf[j] == unmatched {
				end, bound = j, d
			} else {
				s.queue.Push(d, j)
			}
		}
	}
	return end, nil
}

// settleNext returns the row and distance of the nearest unsettled column, or
// unmatched if none is nearer than bound.
func (s *assignment) settleNext(bound float64) (row int32, distance float64) {
	for s.queue.Len() > 0 {
		d, j := s.queue.Pop()
		if d >= bound {
			break
		}
		if d == s.distance[j] {
			s.settled = append(s.settled, j)
			return s.rowOf[j], d
		}
	}
	return unmatched, 0
}
