package matio

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// A MAT-file of versions 5 to 7 is a header and then elements, each a type, a length and data.
const (
	matHeaderSize = 128
	matVersion5   = 0x0100

	// Types of elements.
	matArray, matCompressed = 14, 15
	// Classes of arrays. The full numeric ones are a range.
	matStruct, matSparse, matFirstNumeric, matLastNumeric = 2, 5, 6, 15
	matComplexFlag                                        = 0x800
)

// matNumbers gives the types of numeric elements in NumPy's terms.
var matNumbers = map[uint32]npyArray{
	1: {kind: 'i', size: 1}, 2: {kind: 'u', size: 1}, 3: {kind: 'i', size: 2}, 4: {kind: 'u', size: 2}, 5: {kind: 'i', size: 4},
	6: {kind: 'u', size: 4}, 7: {kind: 'f', size: 4}, 9: {kind: 'f', size: 8}, 12: {kind: 'i', size: 8}, 13: {kind: 'u', size: 8},
	16: {kind: 'u', size: 1},
}

// matByteOrder returns nil unless head starts a MAT-file.
func matByteOrder(head []byte) binary.ByteOrder {
	if len(head) < matHeaderSize || !bytes.HasPrefix(head, []byte("MATLAB")) || head[124] != 0 && head[125] != 0 {
		return nil
	}
	return map[string]binary.ByteOrder{"IM": binary.LittleEndian, "MI": binary.BigEndian}[string(head[126:matHeaderSize])]
}

type matReader struct {
	order binary.ByteOrder
	found variables
	// unpacked serves all compressed elements, so that they share the limit.
	unpacked expandingReader
}

func (d decoder) readMAT(in *bufio.Reader, order binary.ByteOrder) (*System, error) {
	header, err := readBytes(in, "a MAT-file's header", matHeaderSize)
	if err != nil {
		return nil, err
	}
	if order.Uint16(header[124:]) != matVersion5 {
		return nil, faultf(ErrUnsupported,
			"MAT-files of version 7.3, which are HDF5, are not supported; save it with save(file, 'A', '-v7')")
	}
	m := &matReader{order: order, unpacked: expandingReader{raw: d.raw}}
	for {
		if next, err := peek(in, 1); err != nil {
			return nil, err
		} else if len(next) == 0 {
			return d.system(MATLAB, m.found)
		}
		if err := m.element(in, m.readVariable); err != nil {
			return nil, err
		}
	}
}

// element passes the type and data of the next one to use, and skips what that leaves.
func (m *matReader) element(r io.Reader, use func(kind uint32, data *io.LimitedReader) error) error {
	tag, err := readBytes(r, "a MAT-file's tag", 8)
	if err != nil {
		return err
	}
	kind, size := m.order.Uint32(tag), int64(m.order.Uint32(tag[4:]))
	// Up to four bytes may lie in the tag itself.
	if short := kind >> 16; short > 0 {
		return use(kind&0xffff, &io.LimitedReader{R: bytes.NewReader(tag[4:]), N: int64(min(short, 4))})
	}
	data := &io.LimitedReader{R: r, N: size}
	if err := use(kind, data); err != nil {
		return err
	}
	if _, err := io.Copy(io.Discard, data); err != nil {
		return err
	} else if data.N > 0 {
		return faultf(ErrTruncated, "the MAT-file ends inside a variable")
	}
	// Some writers leave out the last padding.
	if _, err := io.CopyN(io.Discard, r, -size&7*int64(sparse.One(kind != matCompressed))); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func (m *matReader) readVariable(kind uint32, data *io.LimitedReader) error {
	topLevel := func(kind uint32, data *io.LimitedReader) error { return m.readArray(kind, data, "") }
	if kind != matCompressed {
		return topLevel(kind, data)
	}
	unpacked, err := zlib.NewReader(data)
	if err != nil {
		return containerError(err)
	}
	m.unpacked.r = unpacked
	if err := m.element(&m.unpacked, topLevel); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, &m.unpacked) // the checksum comes last
	return err
}

// matItems reads a numeric element.
func matItems[T float64 | int64](m *matReader, r io.Reader, decode func(*npyArray, []byte) T) (items []T, err error) {
	err = m.element(r, func(kind uint32, data *io.LimitedReader) error {
		number, known := matNumbers[kind]
		if !known {
			return faultf(ErrMalformed, "the MAT-file has an element of type %d in place of numbers", kind)
		}
		number.bigEndian = m.order == binary.BigEndian
		items, err = appendItems(nil, data, "numbers", int(data.N)/number.size, number.size, func(b []byte) T { return decode(&number, b) })
		return err
	})
	return items, err
}

func (m *matReader) integers(r io.Reader) ([]int64, error) {
	return matItems(m, r, (*npyArray).integer)
}

func (m *matReader) text(r io.Reader) (text []byte, err error) {
	err = m.element(r, func(_ uint32, data *io.LimitedReader) error {
		text, err = readBytes(data, "a name", int(data.N))
		return err
	})
	return text, err
}

// readArray reads a variable, or with a name the field of a struct. It skips all but two-dimensional numbers.
func (m *matReader) readArray(kind uint32, r *io.LimitedReader, field string) error {
	if kind != matArray || r.N == 0 {
		return nil
	}
	flags, err := m.integers(r)
	if err != nil || len(flags) == 0 {
		return cmp.Or(err, faultf(ErrMalformed, "a variable of the MAT-file has no class"))
	}
	class := flags[0] & 0xff
	if class != matStruct && class != matSparse && (class < matFirstNumeric || class > matLastNumeric) {
		return nil
	}
	dims, err := m.integers(r)
	if err != nil {
		return err
	}
	name, err := m.text(r)
	switch {
	case err != nil:
		return err
	case class == matStruct && field == "" && slices.Equal(dims, []int64{1, 1}):
		return m.readFields(r, string(name))
	// MATLAB keeps the data of its objects in an array without a name.
	case class == matStruct || len(dims) != 2 || slices.Contains(dims, 0) || len(name)+len(field) == 0:
		return nil
	}
	if err := checkSize(dims[0], dims[1], 0); err != nil {
		return err
	}
	v := &variable{name: field + string(name), complex: flags[0]&matComplexFlag != 0, dense: dense{rows: int(dims[0]), cols: int(dims[1])}}
	if class == matSparse {
		err = m.readSparse(r, v)
	} else {
		var re, im []float64
		if re, im, err = m.values(r, v, v.rows*v.cols); v.complex && err == nil {
			re = withImaginaryParts([][]float64{re}, [][]float64{im})[0]
		}
		v.values = re
	}
	if err != nil {
		return err
	}
	return m.found.add(v)
}

func (m *matReader) readFields(r io.Reader, owner string) error {
	length, err := m.integers(r)
	if err != nil {
		return err
	}
	names, err := m.text(r)
	if err != nil || len(length) != 1 || length[0] < 1 || length[0] > int64(len(names)) {
		return err
	}
	for padded := range slices.Chunk(names, int(length[0])) {
		name, _, _ := bytes.Cut(padded, []byte{0})
		read := func(kind uint32, data *io.LimitedReader) error {
			return m.readArray(kind, data, owner+"."+string(name))
		}
		if err := m.element(r, read); err != nil {
			return err
		}
	}
	return nil
}

// values returns the first count. A sparse array may have room for more.
func (m *matReader) values(r io.Reader, v *variable, count int) (re, im []float64, err error) {
	part := func() ([]float64, error) {
		values, err := matItems(m, r, (*npyArray).real)
		if err == nil && len(values) < count {
			return nil, faultf(ErrTruncated, "%s has %d of its %d values", quote(v.name), len(values), count)
		}
		return values[:min(count, len(values))], err
	}
	if re, err = part(); err == nil && v.complex {
		im, err = part()
	}
	return re, im, err
}

func (m *matReader) readSparse(r io.Reader, v *variable) error {
	rows, err := m.integers(r)
	if err != nil {
		return err
	}
	starts, err := m.integers(r)
	if err != nil {
		return err
	}
	if len(starts) != v.cols+1 || starts[0] != 0 || !slices.IsSorted(starts) || starts[v.cols] > int64(len(rows)) {
		return faultf(ErrMalformed, "the column pointers of %s do not rise from 0 to at most its %d entries", quote(v.name), len(rows))
	}
	count := int(starts[v.cols])
	v.sparse = &entries{i: make([]int32, count), j: make([]int32, count)}
	for j := range v.cols {
		for k := starts[j]; k < starts[j+1]; k++ {
			if rows[k] < 0 || rows[k] >= int64(v.rows) {
				return faultf(la.ErrIndex, "the row indices of %s include %d, outside 0 to %d", quote(v.name), rows[k], v.rows-1)
			}
			v.sparse.i[k], v.sparse.j[k] = int32(rows[k]), int32(j)
		}
	}
	v.sparse.v, v.sparse.im, err = m.values(r, v, count)
	return err
}
