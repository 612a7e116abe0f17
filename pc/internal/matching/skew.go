package matching

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// The skew of a matched pair is how far log₂ of the row's scale is raised and
// that of the column's lowered, from an even split of the matched entry.
// Keeping every entry within 1 can make the skew grow steadily along a chain
// of entries, as it does downwind in a convection problem.
const (
	// Entries may reach 2^allowance if that saves a skew of worthwhile.
	allowance  = 1
	worthwhile = 4
	// maxSkew keeps the scales in range whatever the entries become.
	maxSkew = 32
)

// chooseSkew returns the skew of each matched pair, by column.
func chooseSkew(meter *pc.Meter, s *assignment) ([]float64, error) {
	c, largest := newConstraints(s), math.Inf(1)
	skew, err := c.leastSkew(meter, 0)
	if err != nil || floats.Norm(skew, largest) <= worthwhile {
		return skew, err
	}
	relaxed, err := c.leastSkew(meter, allowance)
	if err != nil {
		return nil, err
	}
	if floats.Norm(relaxed, largest)+worthwhile < floats.Norm(skew, largest) {
		skew = relaxed
	}
	for k, v := range skew {
		skew[k] = max(-maxSkew, min(maxSkew, v))
	}
	return skew, nil
}

// constraints says which skews keep all entries within 1. The dual variables
// give one such. From there, the skew of pair k may rise against that of pair
// j by the slack of the entry in k's row and j's column.
type constraints struct {
	feasible          []float64
	slack, transposed sparse.Rows
}

func newConstraints(s *assignment) *constraints {
	n, entries := len(s.rowOf), len(s.costs.Idx)
	feasible := make([]float64, n)
	slack := sparse.Rows{Ptr: make([]int, n+1), Idx: make([]int32, 0, entries), Val: make([]float64, 0, entries)}
	for k, i := range s.rowOf {
		feasible[k] = (s.rowDual[i] - s.colDual[k]) / 2
		for e := s.costs.Ptr[i]; e < s.costs.Ptr[i+1]; e++ {
			slack.Idx, slack.Val = append(slack.Idx, s.costs.Idx[e]), append(slack.Val, max(0, s.reducedCost(int(i), e)))
		}
		slack.Ptr[k+1] = len(slack.Idx)
	}
	return &constraints{feasible, slack, slack.Transpose(n, 1)}
}

// leastSkew returns a skew that keeps all entries within 2^excess. Among
// those there is a greatest below zero and a least above, both given by
// shortest paths. Their mean has the smallest possible maximum, and is zero
// far from any constraint that binds.
func (c *constraints) leastSkew(meter *pc.Meter, excess float64) ([]float64, error) {
	// The signed distances from the feasible skew to those two.
	fall, rise := make([]float64, len(c.feasible)), make([]float64, len(c.feasible))
	for k, v := range c.feasible {
		fall[k], rise[k] = v, -v
	}
	if err := shorten(meter, fall, &c.slack, excess); err != nil {
		return nil, err
	}
	if err := shorten(meter, rise, &c.transposed, excess); err != nil {
		return nil, err
	}
	skew := make([]float64, len(c.feasible))
	for k, v := range c.feasible {
		skew[k] = v + (rise[k]-fall[k])/2
	}
	return skew, nil
}

// shorten lowers each distance[j] to the least distance[k] plus the length of
// a path from k to j, by Dijkstra's method from all vertices at once. Each
// edge costs its length plus the toll.
func shorten(meter *pc.Meter, distance []float64, edges *sparse.Rows, toll float64) error {
	var queue sparse.Heap[float64]
	relax := func(k int) error {
		idx, length := edges.Row(k)
		for e, j := range idx {
			if d := distance[k] + length[e] + toll; d < distance[j] {
				distance[j] = d
				queue.Push(d, j)
			}
		}
		return meter.Spend(len(idx))
	}
	// Most vertices are never improved on, and so never enter the queue.
	for k := range distance {
		if err := relax(k); err != nil {
			return err
		}
	}
	for queue.Len() > 0 {
		if d, k := queue.Pop(); d == distance[k] {
			if err := relax(int(k)); err != nil {
				return err
			}
		} else if err := meter.Spend(0); err != nil {
			return err
		}
	}
	return nil
}
