package matio

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"

	"github.com/precon-go/precon/internal/sparse"
)

// A MAT-file of versions 5 to 7 is a header and then elements, each a type, a length and data.
const (
	matHeaderSize = 128
	matVersion5   = 0x0100

	// Types of elements.
	matArray, matCompressed = 14, 15
	// Classes of arrays. The full numeric ones are a range.
	matStruct, matSparse, matLastNumeric = 2, 5, 15
	matFirstInteger, matOpaque           = 8, 17
	matComplexFlag, matLogicalFlag       = 0x800, 0x200

	// These bound what is held of a variable that may never be used.
	maxMATDimensions, maxMATName, maxMATFieldNames = 1 << 10, 1 << 10, 1 << 22
)

// matOtherClasses names those that hold no numbers.
var matOtherClasses = map[int64]string{1: "cell", matStruct: "struct", 3: "object", 4: "string", 16: "function handle", matOpaque: "object"}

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

// isMATVersion4 looks for the five integers that start a variable, and for its name. The digits of
// the first are the byte order, a zero, the type of the numbers, and full, text or sparse.
func isMATVersion4(head []byte) bool {
	const nameAt = 20
	for thousands, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(head) <= nameAt {
			break
		}
		kind, isComplex, nameSize := int64(order.Uint32(head)), order.Uint32(head[12:]), int64(order.Uint32(head[16:]))
		if kind/100 == int64(10*thousands) && kind%100 < 60 && kind%10 <= 2 && isComplex <= 1 && nameSize > 1 &&
			int64(bytes.IndexByte(head[nameAt:], 0)) == nameSize-1 {
			return true
		}
	}
	return false
}

type matReader struct {
	*scan
	order binary.ByteOrder
	// unpacked serves all compressed elements, so that they share the limit.
	unpacked expandingReader
}

func walkMAT(r io.Reader, s *scan) error {
	in := bufio.NewReader(r)
	header, err := readBytes(in, "a MAT-file's header", matHeaderSize)
	if err != nil {
		return err
	}
	m := &matReader{s, matByteOrder(header), expandingReader{raw: s.raw, remedy: "write it uncompressed, with save -v6"}}
	if m.order == nil || m.order.Uint16(header[124:]) != matVersion5 {
		return faultf(ErrUnsupported, "MAT-files of version 7.3, which are HDF5, are not supported; save it with save(file, 'A', '-v7')")
	}
	for !m.isDone() {
		if next, err := peek(in, 1); err != nil || len(next) == 0 {
			return err
		}
		if err := m.element(in, m.readVariable); err != nil {
			return err
		}
	}
	return nil
}

// openElement reads a tag, and returns the type, the data and the size of the padding after them.
func (m *matReader) openElement(r io.Reader) (kind uint32, data *io.LimitedReader, padding int64, err error) {
	tag, err := readBytes(r, "a MAT-file's tag", 8)
	if err != nil {
		return 0, nil, 0, err
	}
	kind, size := m.order.Uint32(tag), int64(m.order.Uint32(tag[4:]))
	// Up to four bytes may lie in the tag itself.
	if short := kind >> 16; short > 0 {
		return kind & 0xffff, &io.LimitedReader{R: bytes.NewReader(tag[4:]), N: int64(min(short, 4))}, 0, nil
	}
	return kind, &io.LimitedReader{R: r, N: size}, -size & 7 * int64(sparse.One(kind != matCompressed)), nil
}

// element passes the type and data of the next one to use, and skips what that leaves.
func (m *matReader) element(r io.Reader, use func(kind uint32, data *io.LimitedReader) error) error {
	kind, data, padding, err := m.openElement(r)
	if err != nil {
		return err
	}
	if err := use(kind, data); err != nil {
		return err
	}
	if _, err := io.Copy(io.Discard, data); err != nil {
		return err
	} else if data.N > 0 {
		return faultf(ErrTruncated, "the MAT-file ends inside a variable; it is incomplete")
	}
	// Some writers leave out the last padding.
	if _, err := io.CopyN(io.Discard, r, padding); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

// readVariable unpacks only the start of an array that is not wanted.
func (m *matReader) readVariable(kind uint32, data *io.LimitedReader) error {
	if kind != matCompressed {
		return m.readArray(kind, data, new(variable))
	}
	unpacked, err := zlib.NewReader(data)
	if err != nil {
		return containerError(err)
	}
	m.unpacked.r = unpacked
	if kind, data, _, err = m.openElement(&m.unpacked); err != nil {
		return err
	}
	if err := m.readArray(kind, data, new(variable)); err != nil || !m.isDone() {
		return err
	}
	_, err = io.Copy(io.Discard, &m.unpacked) // the checksum comes last
	return err
}

// matItems reads a numeric element, of which it keeps up to most items.
func matItems[T float64 | int64](m *matReader, r io.Reader, most int64, decode func(*npyArray, []byte) T) (items []T, err error) {
	err = m.element(r, func(kind uint32, data *io.LimitedReader) error {
		number, known := matNumbers[kind]
		if !known {
			return faultf(ErrMalformed, "the MAT-file has an element of type %d in place of numbers", kind)
		}
		number.bigEndian = m.order == binary.BigEndian
		count := int(min(most, data.N/int64(number.size), maxEntries))
		items, err = appendItems(nil, data, "numbers", count, number.size, func(b []byte) T { return decode(&number, b) })
		return err
	})
	return items, err
}

func (m *matReader) integers(r io.Reader, most int64) ([]int64, error) {
	return matItems(m, r, most, (*npyArray).integer)
}

func (m *matReader) text(r io.Reader, most int64) (text []byte, err error) {
	err = m.element(r, func(_ uint32, data *io.LimitedReader) error {
		if data.N > most {
			return faultf(ErrLimit, "the MAT-file has %d bytes of names in one place; the limit is %d", data.N, most)
		}
		text, err = readBytes(data, "a name", int(data.N))
		return err
	})
	return text, err
}
