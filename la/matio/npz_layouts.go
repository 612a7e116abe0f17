package matio

import (
	"github.com/precon-go/precon/la"
)

// These give the values of SciPy's other layouts their places.

// placeCoordinates takes them from row and col, or from coords, where SciPy's sparse arrays keep both.
func (z *npzFile) placeCoordinates(e *entries, rows, cols int) (err error) {
	count := len(e.v)
	if z.find("coords.npy") == nil {
		if e.i, err = z.indices("row", count, rows); err == nil {
			e.j, err = z.indices("col", count, cols)
		}
		return err
	}
	var byRow bool
	both, err := readArray(z, "coords", func(a *npyArray) ([]int32, error) {
		byRow = a.byRow
		return a.indices(2*count, max(rows, cols))
	})
	if err != nil {
		return err
	}
	e.i, e.j = make([]int32, count), make([]int32, count)
	for k := range count {
		if e.i[k], e.j[k] = both[2*k], both[2*k+1]; byRow {
			e.i[k], e.j[k] = both[k], both[count+k]
		}
		if int(e.i[k]) >= rows || int(e.j[k]) >= cols {
			return inMember("coords.npy", faultf(la.ErrIndex, "the entry (%d, %d) is outside a %d×%d matrix", e.i[k], e.j[k], rows, cols))
		}
	}
	return nil
}

// position returns the indices of the k-th value in an array of up to three dimensions.
func (a *npyArray) position(k int) (at [3]int) {
	for step := range a.shape {
		axis := step
		if a.byRow {
			axis = len(a.shape) - 1 - step
		}
		at[axis], k = k%int(a.shape[axis]), k/int(a.shape[axis])
	}
	return at
}

func (z *npzFile) placeBlocks(e *entries, data *npyArray, rows, cols int) error {
	if len(data.shape) != 3 || min(data.shape[1], data.shape[2]) < 1 || int64(rows)%data.shape[1] != 0 || int64(cols)%data.shape[2] != 0 {
		return inMember("data.npy", faultf(la.ErrShape, "blocks of the shape %v do not tile a %d×%d matrix", data.shape, rows, cols))
	}
	height, width := int(data.shape[1]), int(data.shape[2])
	blocks, err := z.compressed(rows/height, cols/width, int(data.shape[0]))
	if err != nil {
		return err
	}
	blockRows := expandPointers(blocks.Ptr)
	e.i, e.j = make([]int32, len(e.v)), make([]int32, len(e.v))
	for k := range e.v {
		at := data.position(k)
		e.i[k], e.j[k] = int32(int(blockRows[at[0]])*height+at[1]), int32(int(blocks.Idx[at[0]])*width+at[2])
	}
	return nil
}

// placeDiagonals drops zeros, as SciPy does, and the padding outside the matrix.
func (z *npzFile) placeDiagonals(e *entries, data *npyArray, rows, cols int) error {
	offsets, err := readArray(z, "offsets", (*npyArray).integers)
	if err != nil {
		return err
	}
	if len(data.shape) != 2 || data.shape[0] != int64(len(offsets)) {
		return inMember("data.npy", faultf(la.ErrShape, "values of the shape %v do not fit %d diagonals", data.shape, len(offsets)))
	}
	var kept entries
	for k, v := range e.v {
		at := data.position(k)
		i, j := int64(at[1])-offsets[at[0]], at[1]
		if i < 0 || i >= int64(rows) || j >= cols || v == 0 && (e.im == nil || e.im[k] == 0) {
			continue
		}
		if kept.add(int32(i), int32(j), v); e.im != nil {
			kept.im = append(kept.im, e.im[k])
		}
	}
	*e = kept
	return nil
}
