package coarsen

import (
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

// Level is a matrix that is to be coarsened, in a form that lets the same code
// serve one process and many. In one process its methods have nothing to do.
type Level struct {
	// A is square. Its unknowns are this process's own, Lo to Hi, and around them
	// the ghosts that those rows refer to, all in global order. A ghost's row is empty.
	A      *la.CSR
	Lo, Hi int
	// Description is of the own unknowns.
	Description la.Description
	// Depth is 0 on the finest level.
	Depth int
	// Threads is at least 1.
	Threads int
	// Symmetric says that A is taken to be so.
	Symmetric bool

	// comm is nil in one process.
	comm      dist.Comm
	layout    spread.Layout
	numbering spread.Numbering
}

// NewLevel returns the finest level for a matrix, which may be distributed. It is collective.
func NewLevel(a la.Operator, env pc.Env) (l *Level, err error) {
	l = &Level{Description: env.Description, Threads: env.ThreadCount(), Symmetric: env.Symmetric}
	if assembled, ok := a.(dist.Assembled); ok {
		err = l.setRows(assembled.DistributedEntries())
	} else if l.A, err = la.SquareEntries(a); err == nil {
		l.Hi, _ = l.A.Dims()
	}
	if err == nil {
		err = l.Description.Validate(l.Hi - l.Lo)
	}
	if err = la.Agree(a, err); err != nil {
		return nil, err
	}
	return l, nil
}

func (l *Level) setRows(a *dist.Matrix) (err error) {
	own := sparse.Of(a.LocalRows())
	l.comm, l.layout = a.Comm(), spread.NewLayout(a.Comm(), own.Len())
	first, end := l.layout.Own()
	l.numbering = spread.NewNumbering(first, end, a.Coupling().Ghosts)
	l.Lo, l.Hi = l.numbering.Own()
	size := l.numbering.Size()
	ptr := slices.Concat(make([]int, l.Lo), own.Ptr, slices.Repeat([]int{len(own.Idx)}, size-l.Hi))
	l.A, err = la.NewCSR(size, size, ptr, l.numbering.Localized(own.Idx), own.Val)
	return err
}

// Sum adds up v over all processes.
func (l *Level) Sum(v []float64) {
	if l.comm != nil {
		l.comm.Sum(v)
	}
}

// Number returns the global index of this process's first item, if each has count of them, and their total.
func (l *Level) Number(count int) (first, total int) {
	if l.comm == nil {
		return 0, count
	}
	layout := spread.NewLayout(l.comm, count)
	first, _ = layout.Own()
	return first, layout.Total()
}

// Share gives the ghosts their owners' values. v has an element for each row of A.
func (l *Level) Share(v []float64) { share(l, v) }

// ShareIndices is Share for integers.
func (l *Level) ShareIndices(v []int32) { share(l, v) }

func share[E spread.Number](l *Level, v []E) {
	if l.comm != nil {
		spread.PlaceRemote(l.numbering, v, spread.Pick(l.layout, v[l.Lo:l.Hi], l.numbering.Remote))
	}
}

// Extend takes a matrix with a row for each own unknown, and returns it with the ghosts' rows around them.
func (l *Level) Extend(own *la.CSR) (*la.CSR, error) {
	if l.comm == nil {
		return own, nil
	}
	_, cols := own.Dims()
	all := l.extend(sparse.Of(own))
	return la.NewCSR(all.Len(), cols, all.Ptr, all.Idx, all.Val)
}

func (l *Level) extend(own sparse.Rows) sparse.Rows {
	if l.comm == nil {
		return own
	}
	return l.numbering.Gather(l.layout, own, l.Threads)
}

// extendCompactly also numbers the columns locally, given this process's range of them.
func (l *Level) extendCompactly(own sparse.Rows, first, count int) (sparse.Rows, spread.Numbering) {
	if l.comm == nil {
		return own, spread.NewNumbering(0, count)
	}
	all := l.extend(own)
	columns := spread.NewNumbering(first, first+count, all.Idx)
	all.Idx = columns.Localized(all.Idx)
	return all, columns
}

// size counts the own unknowns and the ghosts.
func (l *Level) size() int {
	rows, _ := l.A.Dims()
	return rows
}

// eachRow calls body in parallel on ranges of the own rows.
func (l *Level) eachRow(body func(lo, hi int)) {
	const grain = 1 << 12
	pc.Ranges(l.Threads, l.Hi-l.Lo, grain, func(lo, hi int) { body(l.Lo+lo, l.Lo+hi) })
}

// entries returns their number over all processes, and the mean length of a row.
func (l *Level) entries() (total, mean float64) {
	sums := []float64{float64(l.A.Stored()), float64(l.Hi - l.Lo)}
	l.Sum(sums)
	return sums[0], sums[0] / max(sums[1], 1)
}

// denseLength is the length past which a row would make its neighbours' rows long too.
func (l *Level) denseLength() int {
	_, mean := l.entries()
	return sparse.DenseLen(mean)
}
