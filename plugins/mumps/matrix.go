//go:build mpi

package mumps

import (
	"math"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/mpi"
)

// group is the ranks that share a matrix, which may be one. Its methods are collective.
type group struct {
	comm *mpi.Comm
	// This rank has the rows [lo, hi) of n.
	lo, hi, n int
}

// matrix is an operator with this rank's rows of it, which have global columns.
type matrix struct {
	group
	operator la.Operator
	rows     *la.CSR
}

func matrixOf(a la.Operator) (m matrix, err error) {
	if assembled, ok := a.(dist.Assembled); ok {
		spread := assembled.DistributedEntries()
		m.operator, m.rows = spread, spread.LocalRows()
		m.lo, m.n = spread.Extent()
		m.comm, err = mpi.Of(spread.Comm())
	} else {
		if _, isSpread := a.(la.Distributed); isSpread {
			// What stands in the way is the lack of entries, and the error should say so.
			size, _ := a.Dims()
			a = la.Func(size, a.Apply)
		}
		if m.rows, err = la.SquareEntries(a); err != nil {
			return m, err
		}
		m.operator, m.n = m.rows, la.GlobalSize(a)
		m.comm, err = mpi.Self()
	}
	size, _ := m.rows.Dims()
	m.hi = m.lo + size
	return m, err
}

func (g group) agree(err error) error {
	if g.comm.Size() == 1 {
		return err
	}
	return dist.Agree(g.comm, err)
}

func (g group) sum(v float64) float64 {
	all := []float64{v}
	g.comm.Sum(all)
	return all[0]
}

func (g group) anywhere(here bool) bool {
	if here {
		return g.sum(1) > 0
	}
	return g.sum(0) > 0
}

// largest is the greatest magnitude in a distributed vector, and infinite if that has a NaN.
func (g group) largest(part ...float64) float64 {
	all := make([]float64, g.comm.Size())
	for _, v := range part {
		all[g.comm.Rank()] = max(all[g.comm.Rank()], math.Abs(v))
	}
	g.comm.Sum(all)
	if la.FirstNotFinite(all) >= 0 {
		return math.Inf(1)
	}
	return slices.Max(all)
}

// entries are a rank's share of the matrix as MUMPS takes it, with indices from 1.
type entries struct {
	rows, cols []int32
	values     []float64
}

// entries returns those of sign·A. MUMPS would add the two triangles of a symmetric matrix, so it gets the lower one.
func (m matrix) entries(symmetry Symmetry, sign float64) entries {
	room := m.rows.Stored()
	if symmetry != Unsymmetric {
		room = (room + m.hi - m.lo) / 2
	}
	e := entries{make([]int32, 0, room), make([]int32, 0, room), make([]float64, 0, room)}
	for i := m.lo; i < m.hi; i++ {
		cols, values := m.rows.Row(i - m.lo)
		for k, j := range cols {
			if symmetry == Unsymmetric || int(j) <= i {
				e.rows, e.cols, e.values = append(e.rows, int32(i+1)), append(e.cols, j+1), append(e.values, sign*values[k])
			}
		}
	}
	return e
}

// signOfDiagonal is collective. It returns −1 if most of the diagonal is negative, and otherwise 1.
func (m matrix) signOfDiagonal() float64 {
	votes := 0.0
	for i := m.lo; i < m.hi; i++ {
		if v := m.rows.At(i-m.lo, i); v != 0 {
			votes += math.Copysign(1, v)
		}
	}
	return math.Copysign(1, m.sum(votes))
}
