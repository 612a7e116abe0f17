package matio

import (
	"bytes"
	"cmp"
	"io"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// readArray reads a variable into v, which has a name already if it is the field of a struct.
func (m *matReader) readArray(kind uint32, r *io.LimitedReader, v *variable) error {
	if kind != matArray || r.N == 0 {
		if v.other = "empty"; v.name == "" {
			return nil
		}
		return m.visit(v, nil)
	}
	flags, err := m.integers(r, 1)
	if err != nil || len(flags) == 0 {
		return cmp.Or(err, faultf(ErrMalformed, "a variable of the MAT-file has no class"))
	}
	class, isLogical := flags[0]&0xff, flags[0]&matLogicalFlag != 0
	var dims []int64
	if class != matOpaque {
		if dims, err = m.integers(r, maxMATDimensions); err != nil {
			return err
		}
	}
	name, err := m.text(r, maxMATName)
	v.name = cmp.Or(v.name, string(name))
	switch {
	// MATLAB keeps the data of its objects in an array without a name.
	case err != nil || v.name == "":
		return err
	case class == matStruct && v.owner == "" && slices.Equal(dims, []int64{1, 1}):
		return m.readFields(r, v)
	case class < matSparse || class > matLastNumeric:
		v.other = cmp.Or(matOtherClasses[class], "an unknown class")
	default:
		if err := v.setShape(dims); err != nil {
			return err
		}
	}
	v.complex, v.isSparse = flags[0]&matComplexFlag != 0 && !isLogical, class == matSparse
	v.isAuxiliary = isLogical || class >= matFirstInteger
	return m.visit(v, func() error { return m.readNumbers(r, v, isLogical) })
}

func (m *matReader) readFields(r io.Reader, owner *variable) error {
	length, err := m.integers(r, 2)
	if err != nil {
		return err
	}
	names, err := m.text(r, maxMATFieldNames)
	if err != nil {
		return err
	}
	if len(length) != 1 || length[0] < 1 || length[0] > min(int64(len(names)), maxMATName) {
		owner.other = matOtherClasses[matStruct]
		return m.visit(owner, nil)
	}
	for padded := range slices.Chunk(names, int(length[0])) {
		name, _, _ := bytes.Cut(padded, []byte{0})
		read := func(kind uint32, data *io.LimitedReader) error {
			return m.readArray(kind, data, &variable{name: owner.name + "." + string(name), owner: owner.name})
		}
		if err := m.element(r, read); err != nil || m.isDone() {
			return err
		}
	}
	return nil
}

func (m *matReader) readNumbers(r *io.LimitedReader, v *variable, isLogical bool) error {
	count := int64(v.rows) * int64(v.cols)
	if !v.isSparse && !isLogical {
		re, im, err := m.values(r, v, count)
		if v.values = re; v.complex && err == nil {
			v.values = withImaginaryParts([][]float64{re}, [][]float64{im})[0]
		}
		return err
	}
	first, err := m.integers(r, count)
	if err != nil {
		return err
	}
	// Octave gives a sparse logical array the class of a full one, but more than one element.
	if v.isSparse = v.isSparse || r.N > 0; v.isSparse {
		return m.readSparse(r, v, first, isLogical)
	}
	if v.values = make([]float64, len(first)); int64(len(first)) < count {
		return v.tooFewValues(len(first), count)
	}
	for k, truth := range first {
		v.values[k] = float64(sparse.One(truth != 0))
	}
	return nil
}

func (v *variable) tooFewValues(found int, count int64) error {
	return faultf(ErrTruncated, "%s has %d of its %d values", quote(v.name), found, count)
}

// values returns the first count. A sparse array may have room for more.
func (m *matReader) values(r io.Reader, v *variable, count int64) (re, im []float64, err error) {
	part := func() ([]float64, error) {
		values, err := matItems(m, r, count, (*npyArray).real)
		if err == nil && int64(len(values)) < count {
			return nil, v.tooFewValues(len(values), count)
		}
		return values, err
	}
	if re, err = part(); err == nil && v.complex {
		im, err = part()
	}
	return re, im, err
}

// readSparse goes on after the row indices.
func (m *matReader) readSparse(r io.Reader, v *variable, rows []int64, isLogical bool) error {
	starts, err := m.integers(r, int64(v.cols)+2)
	if err != nil {
		return err
	}
	if len(starts) != v.cols+1 || starts[0] != 0 || !slices.IsSorted(starts) || starts[v.cols] > int64(len(rows)) {
		return faultf(ErrMalformed, "the column pointers of %s do not rise from 0 to at most its %d entries", quote(v.name), len(rows))
	}
	count := int(starts[v.cols])
	v.sparse = entries{i: make([]int32, count), j: make([]int32, count)}
	for j := range v.cols {
		for k := starts[j]; k < starts[j+1]; k++ {
			if rows[k] < 0 || rows[k] >= int64(v.rows) {
				return faultf(la.ErrIndex, "the row indices of %s include %d, outside 0 to %d", quote(v.name), rows[k], v.rows-1)
			}
			v.sparse.i[k], v.sparse.j[k] = int32(rows[k]), int32(j)
		}
	}
	// MATLAB gives the bytes of a logical array the type of doubles. All that it stores are true.
	if isLogical {
		v.sparse.v = slices.Repeat([]float64{1}, count)
		return nil
	}
	v.sparse.v, v.sparse.im, err = m.values(r, v, int64(count))
	return err
}
