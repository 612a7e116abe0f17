package matching

import (
	"math"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

const (
	// Costs are multiples of costUnit, so that sums are exact and equal
	// entries stay tied however many dual updates they pass through.
	costUnit = 0x1p-24
	// diagonalBonus outweighs that rounding, so that ties go to the diagonal.
	diagonalBonus = 2 * costUnit
	// dominanceSlack outweighs both, so that a symmetric matrix which the
	// search would leave in place never reaches the search.
	dominanceSlack = 4 * costUnit
)

// match sets t to the maximum-product matching and its scaling.
func (t *Transform) match(meter *pc.Meter, a *la.CSR) error {
	if done, err := t.scaleByDiagonal(meter, a); done || err != nil {
		return err
	}
	// Equilibration changes the cost of every matching alike. It gives the
	// search a good start and the dual variables an origin to stay near.
	if err := t.equilibrate(meter, a); err != nil {
		return err
	}
	costs, err := t.costs(meter, a)
	if err != nil {
		return err
	}
	s, err := assign(meter, costs, searchEffort(len(costs.Idx)))
	if err != nil {
		return err
	}
	skew, err := chooseSkew(meter, s)
	if err != nil {
		return err
	}
	t.RowOf = s.rowOf
	for k, i := range t.RowOf {
		r, c := t.RowScale[i], t.ColScale[k]
		half := -logSize(r, a.At(int(i), k), c) / 2
		t.RowScale[i], t.ColScale[k] = r*math.Exp2(half+skew[k]), c*math.Exp2(half-skew[k])
	}
	return t.checkRange()
}

// scaleByDiagonal scales both sides by the root of the diagonal if that leaves
// no entry above 1, which proves that the identity is an optimal matching. For
// a symmetric matrix the converse holds too.
func (t *Transform) scaleByDiagonal(meter *pc.Meter, a *la.CSR) (done bool, err error) {
	scale := a.Diagonal()
	for i, d := range scale {
		if d == 0 {
			return false, nil
		}
		scale[i] = 1 / math.Sqrt(math.Abs(d))
	}
	for i, r := range scale {
		idx, val := a.Row(i)
		if err := meter.Spend(len(idx)); err != nil {
			return false, err
		}
		for e, j := range idx {
			if scaled(r, math.Abs(val[e]), scale[j]) > 1+dominanceSlack {
				return false, nil
			}
		}
	}
	copy(t.RowScale, scale)
	copy(t.ColScale, scale)
	return true, nil
}

// logSize returns log₂|r·v·c|, even if the product underflows.
func logSize(r, v, c float64) float64 {
	v = math.Abs(v)
	if size := scaled(r, v, c); size >= 0x1p-1000 {
		return math.Log(size) * math.Log2E
	}
	return math.Log2(r) + math.Log2(v) + math.Log2(c)
}

// costs returns −log₂ of the magnitude of each scaled nonzero entry.
func (t *Transform) costs(meter *pc.Meter, a *la.CSR) (*sparse.Rows, error) {
	c := &sparse.Rows{Ptr: make([]int, len(t.RowOf)+1), Idx: make([]int32, 0, a.Stored()), Val: make([]float64, 0, a.Stored())}
	for i, r := range t.RowScale {
		idx, val := a.Row(i)
		if err := meter.Spend(len(idx)); err != nil {
			return nil, err
		}
		for e, j := range idx {
			if val[e] == 0 {
				continue
			}
			cost := math.RoundToEven(-logSize(r, val[e], t.ColScale[j])/costUnit) * costUnit
			if int(j) == i {
				cost -= diagonalBonus
			}
			c.Idx, c.Val = append(c.Idx, j), append(c.Val, cost)
		}
		c.Ptr[i+1] = len(c.Idx)
	}
	return c, nil
}
