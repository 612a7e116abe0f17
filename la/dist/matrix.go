package dist

import (
	"fmt"
	"slices"
	"sync"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
)

// Assembled is a distributed operator whose entries can be read. It is to
// [Matrix] what [la.Assembled] is to [la.CSR].
type Assembled interface {
	la.Distributed
	// DistributedEntries returns the matrix, with the operator's own division of
	// the rows. It is not collective. The caller must not modify the result.
	DistributedEntries() *Matrix
}

// Matrix is a square matrix of which each process holds consecutive rows. It
// is an [Assembled]. It has at most [la.MaxDim] rows in all.
type Matrix struct {
	comm   Comm
	layout spread.Layout
	// block couples local rows to local unknowns; product makes its quickest form on first use.
	block    *la.CSR
	product  func() la.Threaded
	coupling Coupling
	halo     *Halo
	// remote has a value for each row of the coupling.
	remote []float64
}

// Coupling holds the entries of the local rows that lie outside the local block.
type Coupling struct {
	// Rows lists the local rows that have such entries, and Ghosts the global
	// indices of the unknowns that those need. Both increase.
	Rows, Ghosts []int32
	// Entries has a row for each of Rows and a column for each of Ghosts.
	Entries *la.CSR
}

// NewMatrix copies this process's rows, which have global column indices and
// follow those of the lower ranks. A process may have none.
func NewMatrix(c Comm, rows *la.CSR) (*Matrix, error) {
	var err error
	if rows == nil {
		err = fmt.Errorf("%w: the local rows are nil; a process without rows passes a matrix with none", la.ErrShape)
	} else {
		err = rows.CheckFinite()
	}
	if err := Agree(c, err); err != nil {
		return nil, err
	}
	count, cols := rows.Dims()
	m := &Matrix{comm: c, layout: spread.NewLayout(c, count)}
	if cols != m.layout.Total() {
		err = fmt.Errorf("%w: the matrix is %d×%d, not square", la.ErrShape, m.layout.Total(), cols)
	} else {
		err = m.split(rows)
	}
	if err := Agree(c, err); err != nil {
		return nil, err
	}
	m.halo = newHalo(c, m.layout, m.coupling.Ghosts)
	return m, nil
}

// split divides the rows into the local block and the coupling.
func (m *Matrix) split(rows *la.CSR) (err error) {
	lo, hi := m.layout.Own()
	block, outside := sparse.Empty(hi-lo, rows.Stored()), sparse.Empty(0, 0)
	for i := range hi - lo {
		idx, val := rows.Row(i)
		first, end := 0, len(idx)
		for first < end && int(idx[first]) < lo {
			first++
		}
		for first < end && int(idx[end-1]) >= hi {
			end--
		}
		block.AddAll(idx[first:end], val[first:end])
		block.EndRow()
		if end-first < len(idx) {
			outside.AddAll(idx[:first], val[:first])
			outside.AddAll(idx[end:], val[end:])
			m.coupling.Rows = append(m.coupling.Rows, int32(i))
			outside.EndRow()
		}
	}
	for e := range block.Idx {
		block.Idx[e] -= int32(lo)
	}
	numbering := spread.NewNumbering(0, 0, outside.Idx)
	ghosts := slices.Clone(numbering.Remote)
	outside.Idx = numbering.Localized(outside.Idx)
	m.coupling.Ghosts, m.remote = ghosts, make([]float64, outside.Len())
	if m.coupling.Entries, err = la.NewCSR(outside.Len(), len(ghosts), outside.Ptr, outside.Idx, outside.Val); err != nil {
		return err
	}
	if m.block, err = la.NewCSR(hi-lo, hi-lo, block.Ptr, block.Idx, block.Val); err != nil {
		return err
	}
	m.product = sync.OnceValue(func() la.Threaded { return la.Pack(m.block, 1) })
	return nil
}

// Dims returns the local size, twice.
func (m *Matrix) Dims() (rows, cols int) { return m.block.Dims() }

// Apply sets the local part of dst = A·x.
func (m *Matrix) Apply(dst, x []float64) { m.ApplyThreads(dst, x, 0) }

// ApplyThreads implements [la.Threaded]. The local block is multiplied while
// the remote part of x is on its way.
func (m *Matrix) ApplyThreads(dst, x []float64, threads int) {
	m.halo.startFetch(x)
	m.product().ApplyThreads(dst, x, threads)
	m.coupling.Entries.ApplyThreads(m.remote, m.halo.finishFetch(), 1)
	for e, i := range m.coupling.Rows {
		dst[i] += m.remote[e]
	}
}

// ApplyTranspose implements [la.Transposable].
func (m *Matrix) ApplyTranspose(dst, x []float64) {
	for e, i := range m.coupling.Rows {
		m.remote[e] = x[i]
	}
	m.coupling.Entries.ApplyTranspose(m.halo.Contributions(), m.remote)
	m.block.ApplyTranspose(dst, x)
	m.halo.AddToOwners(dst)
}

// FetchGhosts returns the elements of the distributed vector x at
// [Coupling.Ghosts]. They are valid until the next call or product.
func (m *Matrix) FetchGhosts(x []float64) []float64 { return m.halo.Fetch(x) }

// IsRealForm is [la.CSR.IsRealForm] for the whole matrix. It is false if a process has half of a complex row. It is collective.
func (m *Matrix) IsRealForm() bool {
	others := []float64{float64(sparse.One(!m.block.IsRealForm()))}
	if m.Sum(others); others[0] == 0 {
		others[0] = float64(sparse.One(!m.LocalRows().IsRealForm()))
		m.Sum(others)
	}
	return others[0] == 0
}

// Comm returns the matrix's communicator.
func (m *Matrix) Comm() Comm { return m.comm }

// Sum implements [la.Reducer].
func (m *Matrix) Sum(v []float64) { m.comm.Sum(v) }

// Agree implements [la.Distributed]; see [Agree].
func (m *Matrix) Agree(err error) error { return Agree(m.comm, err) }

// Extent implements [la.Distributed].
func (m *Matrix) Extent() (first, total int) {
	first, _ = m.layout.Own()
	return first, m.layout.Total()
}

// DistributedEntries returns m itself, which makes it [Assembled].
func (m *Matrix) DistributedEntries() *Matrix { return m }

// LocalBlock implements [la.Distributed].
func (m *Matrix) LocalBlock() *la.CSR { return m.block }

// Coupling returns the rest of the local rows. The caller must not modify it.
func (m *Matrix) Coupling() Coupling { return m.coupling }

// LocalRows returns a copy of the rows that the matrix was made from.
func (m *Matrix) LocalRows() *la.CSR {
	lo, hi := m.layout.Own()
	rows := sparse.Empty(hi-lo, m.block.Stored()+m.coupling.Entries.Stored())
	next := 0
	for i := range hi - lo {
		var ghosts []int32
		var remote []float64
		if next < len(m.coupling.Rows) && int(m.coupling.Rows[next]) == i {
			ghosts, remote = m.coupling.Entries.Row(next)
			next++
		}
		for len(ghosts) > 0 && int(m.coupling.Ghosts[ghosts[0]]) < lo {
			rows.Add(m.coupling.Ghosts[ghosts[0]], remote[0])
			ghosts, remote = ghosts[1:], remote[1:]
		}
		idx, val := m.block.Row(i)
		rows.AddAll(idx, val)
		for e := len(rows.Idx) - len(idx); e < len(rows.Idx); e++ {
			rows.Idx[e] += int32(lo)
		}
		for e, ghost := range ghosts {
			rows.Add(m.coupling.Ghosts[ghost], remote[e])
		}
		rows.EndRow()
	}
	a, err := la.NewCSR(hi-lo, m.layout.Total(), rows.Ptr, rows.Idx, rows.Val)
	if err != nil {
		panic(err) // the caller has written to LocalBlock
	}
	return a
}
