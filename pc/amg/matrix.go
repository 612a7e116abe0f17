package amg

import (
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
)

// matrix is that of a level, in one process or spread over several.
type matrix struct {
	whole  *la.CSR
	spread *dist.Matrix
}

func matrixOf(a la.Operator) (m matrix, err error) {
	if assembled, ok := a.(dist.Assembled); ok {
		m.spread = assembled.DistributedEntries()
	} else {
		m.whole, err = la.SquareEntries(a)
	}
	return m, err
}

// newMatrix takes the own rows, with global columns. comm may be nil.
func newMatrix(comm dist.Comm, own sparse.Rows, total int) (m matrix, err error) {
	rows, err := la.NewCSR(own.Len(), total, own.Ptr, own.Idx, own.Val)
	if comm == nil {
		return matrix{whole: rows}, err
	}
	if err = dist.Agree(comm, err); err == nil {
		m.spread, err = dist.NewMatrix(comm, rows)
	}
	return m, err
}

func (m matrix) operator() la.Operator {
	if m.spread != nil {
		return m.spread
	}
	return m.whole
}

func (m matrix) comm() dist.Comm {
	if m.spread != nil {
		return m.spread.Comm()
	}
	return nil
}

func (m matrix) block() *la.CSR {
	if m.spread != nil {
		return m.spread.LocalBlock()
	}
	return m.whole
}

// rows returns the own rows with global columns.
func (m matrix) rows() sparse.Rows {
	if m.spread != nil {
		return sparse.Of(m.spread.LocalRows())
	}
	return sparse.Of(m.whole)
}

func (m matrix) total() int { return la.GlobalSize(m.operator()) }

func (m matrix) agree(err error) error { return la.Agree(m.operator(), err) }

// stored counts this process's entries.
func (m matrix) stored() int {
	if m.spread != nil {
		return m.block().Stored() + m.spread.Coupling().Entries.Stored()
	}
	return m.whole.Stored()
}

// sum adds up a count over the processes.
func (m matrix) sum(count int) int {
	total := []float64{float64(count)}
	if m.spread != nil {
		m.spread.Sum(total)
	}
	return int(total[0])
}

func (m matrix) stats() LevelStats {
	rows, _ := m.block().Dims()
	return LevelStats{Unknowns: m.total(), Entries: m.sum(m.stored()), Processes: m.sum(min(rows, 1))}
}
