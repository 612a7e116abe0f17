package matio

import (
	"cmp"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// symmetry says how the entries of a file stand for their mirror images.
type symmetry int

const (
	undeclared symmetry = iota
	general
	symmetric
	skewSymmetric
	hermitian
)

func (s symmetry) mirrored() bool { return s >= symmetric }

func (s symmetry) ofImaginaryPart() symmetry {
	if s == hermitian {
		return skewSymmetric
	}
	return s
}

func (s symmetry) checkSquare(rows, cols int64) error {
	if s.mirrored() && rows != cols {
		return faultf(la.ErrShape, "the header says that a %d×%d matrix is symmetric, which needs it square", rows, cols)
	}
	return nil
}

// entries are zero-based triplets whose indices have been checked. Unlike
// [la.Triplets] they give their arrays up to the matrix, which halves the
// memory of a file that is already in row order.
type entries struct {
	i, j []int32
	// im has the imaginary parts, if the values are complex.
	v, im []float64
}

func (e *entries) add(i, j int32, v float64) {
	e.i, e.j, e.v = append(e.i, i), append(e.j, j), append(e.v, v)
}

func (e *entries) extend(more *entries, promised int) error {
	return cmp.Or(push(&e.i, promised, more.i...), push(&e.j, promised, more.j...), push(&e.v, promised, more.v...),
		push(&e.im, promised, more.im...))
}

// triangles counts the entries below and above the diagonal.
func (e *entries) triangles() (below, above int) {
	for k, i := range e.i {
		if i > e.j[k] {
			below++
		} else if i < e.j[k] {
			above++
		}
	}
	return below, above
}

// compress groups the entries into rows, keeping their order within each. It
// uses e up.
func (e *entries) compress(rows int) sparse.Rows {
	ptr := make([]int, rows+2)
	switch {
	case slices.IsSorted(e.i):
		for k, i := range e.i {
			ptr[i+1] = k + 1
		}
		for i := range rows {
			ptr[i+1] = max(ptr[i+1], ptr[i])
		}
	case len(e.i) <= math.MaxInt32:
		groupByRow(e, ptr, e.i)
	default:
		groupByRow(e, ptr, make([]int, len(e.i)))
	}
	r := sparse.Rows{Ptr: ptr[:rows+1], Idx: e.j, Val: e.v}
	*e = entries{}
	return r
}

// groupByRow is a counting sort of e.j and e.v that leaves the row pointers in
// ptr. It stores where each entry goes in place, which may be e.i.
func groupByRow[P int32 | int](e *entries, ptr []int, place []P) {
	for _, i := range e.i {
		ptr[int(i)+2]++
	}
	for i := 2; i < len(ptr); i++ {
		ptr[i] += ptr[i-1]
	}
	for k, i := range e.i {
		place[k] = P(ptr[i+1])
		ptr[i+1]++
	}
	// Fresh memory costs more than a pass over old, so the values move half
	// at a time through the array that the columns are about to need.
	moved := make([]int32, len(place))
	for range 2 {
		for k, v := range e.v {
			moved[place[k]] = int32(math.Float64bits(v) >> 32)
		}
		for k, half := range moved {
			e.v[k] = math.Float64frombits(math.Float64bits(e.v[k])<<32 | uint64(uint32(half)))
		}
	}
	for k, j := range e.j {
		moved[place[k]] = j
	}
	e.j = moved
}

// assemble sets s.A to the matrix of e, with the mirror images that sym implies.
func (s *System) assemble(e *entries, rows, cols int, sym symmetry) (err error) {
	if s.Complex {
		return s.assembleComplex(e, rows, cols, sym)
	}
	if err := checkMemory(len(e.v)+2*rows, 4); err != nil {
		return err
	}
	r := e.compress(rows)
	if sym.mirrored() {
		r.SortAndMerge()
		if r, err = s.mirror(&r, sym); err != nil {
			return err
		}
	}
	s.A, err = newMatrix(r, cols)
	return err
}

// newMatrix wraps rows whose columns may be out of order or repeated.
func newMatrix(r sparse.Rows, cols int) (*la.CSR, error) {
	// Nearly every file is in order, and the check is needed anyway.
	if a, err := la.NewCSR(r.Len(), cols, r.Ptr, r.Idx, r.Val); err == nil {
		return a, nil
	}
	r.SortAndMerge()
	return la.NewCSR(r.Len(), cols, r.Ptr, r.Idx, r.Val)
}

// mirror adds the image of each entry of the sorted rows half.
func (s *System) mirror(half *sparse.Rows, sym symmetry) (sparse.Rows, error) {
	n := half.Len()
	ptr := make([]int, n+2)
	var below, above, diagonal bool
	for i := range n {
		idx, val := half.Row(i)
		ptr[i+2] += len(idx)
		for k, j := range idx {
			if int(j) == i {
				diagonal = diagonal || val[k] != 0
				continue
			}
			ptr[int(j)+2]++
			below, above = below || int(j) < i, above || int(j) > i
		}
	}
	if below && above {
		if err := checkNoMirroredPair(half); err != nil {
			return sparse.Rows{}, err
		}
		s.notef("the symmetric file has entries on both sides of the diagonal; each was mirrored")
	}
	sign := 1.0
	if sym == skewSymmetric {
		sign = -1
		if diagonal {
			s.notef("the skew-symmetric file has nonzero diagonal entries; they were kept")
		}
	}
	for i := range n {
		ptr[i+2] += ptr[i+1]
	}
	if err := checkMemory(ptr[n+1], 12); err != nil {
		return sparse.Rows{}, err
	}
	full := sparse.Rows{Ptr: ptr[:n+1], Idx: make([]int32, ptr[n+1]), Val: make([]float64, ptr[n+1])}
	put := func(i, j int32, v float64) {
		full.Idx[ptr[i+1]], full.Val[ptr[i+1]] = j, v
		ptr[i+1]++
	}
	for i := range int32(n) {
		idx, val := half.Row(int(i))
		for k, j := range idx {
			put(i, j, val[k])
			if j != i {
				put(j, i, sign*val[k])
			}
		}
	}
	return full, nil
}

// checkNoMirroredPair refuses a symmetric file that lists an entry and its
// image: other readers double such values, and the writer may have meant that.
func checkNoMirroredPair(half *sparse.Rows) error {
	for i := range half.Len() {
		idx, _ := half.Row(i)
		for _, j := range idx {
			other, _ := half.Row(int(j))
			if _, found := slices.BinarySearch(other, int32(i)); found && int(j) != i {
				return faultf(ErrAmbiguous, "the file is marked symmetric but lists both triangles, such as (%d, %d) and (%d, %d); "+
					"mark it general (unsymmetric), or keep one triangle", i+1, j+1, j+1, i+1)
			}
		}
	}
	return nil
}

// splitColumns cuts values in column order into cols vectors.
func splitColumns(values []float64, rows, cols int) [][]float64 {
	columns := make([][]float64, cols)
	for j := range columns {
		columns[j] = values[j*rows : (j+1)*rows : (j+1)*rows]
	}
	return columns
}

// columns returns the entries as full vectors, with duplicates summed.
func (e *entries) columns(rows, cols int) ([][]float64, error) {
	columns := splitColumns(make([]float64, rows*cols), rows, cols)
	for k, v := range e.v {
		sum := &columns[e.j[k]][e.i[k]]
		*sum += v
		if !isFinite(*sum) {
			return nil, faultf(la.ErrNotFinite, "the entries in row %d, column %d (counting from 0) have no finite sum", e.i[k], e.j[k])
		}
	}
	return columns, nil
}

// columnsOf returns the columns of a as full vectors.
func columnsOf(a *la.CSR) ([][]float64, error) {
	rows, cols := a.Dims()
	if err := checkVectorsSize(int64(rows), int64(cols), int64(a.Stored())); err != nil {
		return nil, err
	}
	columns := splitColumns(make([]float64, rows*cols), rows, cols)
	for i := range rows {
		idx, val := a.Row(i)
		for k, j := range idx {
			columns[j][i] = val[k]
		}
	}
	return columns, nil
}

// expandPointers returns for each entry the row, or column, that holds it.
func expandPointers(ptr []int) []int32 {
	owners := make([]int32, ptr[len(ptr)-1])
	for owner := range len(ptr) - 1 {
		for k := ptr[owner]; k < ptr[owner+1]; k++ {
			owners[k] = int32(owner)
		}
	}
	return owners
}
