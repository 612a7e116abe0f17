package matio

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
)

// A PETSc binary file is a sequence of big-endian objects:
//
//	matrix: class, rows, columns, entries, row lengths, column indices, values
//	vector: class, length, values
//	index set: class, length, indices
//
// It does not record the size of its integers or of its values.
const (
	petscVector   = 1211214
	petscMatrix   = 1211216
	petscIndexSet = 1211218
	// The classes of all objects that PETSc stores lie in this range.
	petscFirstClass = 1211211
	petscLastClass  = 1211230
	// petscDense as the number of entries marks a full array in row order.
	petscDense = -1

	singleSize  = 4
	doubleSize  = 8
	complexSize = 16
)

// petscInt is the size in bytes of a file's integers.
type petscInt int

// petscIndexSize returns 0 unless head starts a PETSc file.
func petscIndexSize(head []byte) petscInt {
	for _, size := range []petscInt{4, 8} {
		if size.startsObject(head) {
			return size
		}
	}
	return 0
}

func (size petscInt) decode(b []byte) int64 {
	if size == 4 {
		return int64(int32(binary.BigEndian.Uint32(b)))
	}
	return int64(binary.BigEndian.Uint64(b))
}

func (size petscInt) read(r io.Reader, count int) ([]int64, error) {
	return appendItems(nil, r, "numbers of a PETSc header", count, int(size), size.decode)
}

func (size petscInt) startsObject(b []byte) bool {
	return len(b) >= int(size) && size.decode(b) >= petscFirstClass && size.decode(b) <= petscLastClass
}

// endsObject reports whether an object can end where the bytes next begin.
// The size of the values is the one that makes this true.
func (size petscInt) endsObject(next []byte) bool { return len(next) == 0 || size.startsObject(next) }

// endsSingles is endsObject for the bytes of two integers, where the middle of
// a list of doubles must not pass for an end. The lower half of a double can
// equal a class, but the upper half of the next is then no likely length.
func (size petscInt) endsSingles(next []byte) bool {
	if len(next) < 2*int(size) {
		return len(next) == 0
	}
	length := size.decode(next[size:])
	return size.startsObject(next) && (size == 8 || length > 0 && length < 1<<29)
}

// eachRowLength reads count row lengths, whose sum may be at most entries, and
// returns the sum. It passes each running sum to use.
func (size petscInt) eachRowLength(r io.Reader, count, entries int, use func(end int) error) (int, error) {
	sum := 0
	err := eachChunk(r, "row lengths", count, int(size), func(chunk []byte) error {
		for at := 0; at < len(chunk); at += int(size) {
			length := size.decode(chunk[at:])
			if length < 0 || length > int64(entries-sum) {
				return rowLengthsError(entries)
			}
			sum += int(length)
			if err := use(sum); err != nil {
				return err
			}
		}
		return nil
	})
	return sum, err
}

func (size petscInt) readRowPointers(r io.Reader, rows, entries int) ([]int, error) {
	ptr := []int{0}
	_, err := size.eachRowLength(r, rows, entries, func(end int) error { return push(&ptr, rows+1, end) })
	return ptr, err
}

// skippedNotes are for the objects that lie between a system's own.
var skippedNotes = map[int64]string{
	petscMatrix:   "a second matrix in the file, such as P in a dump of A, P and b, was skipped",
	petscIndexSet: "an index set in the file was skipped",
}

const unknownObjectNote = "the file goes on with another kind of PETSc object; the rest was ignored"

// noteOnce adds a note that many objects may give.
func noteOnce(notes []string, note string) []string {
	if slices.Contains(notes, note) {
		return notes
	}
	return append(notes, note)
}

func rowLengthsError(entries int) error {
	return faultf(ErrMalformed, "the row lengths do not add up to the %d entries that the header promises", entries)
}

func decodeSingle(b []byte) float64 { return float64(math.Float32frombits(binary.BigEndian.Uint32(b))) }
func decodeDouble(b []byte) float64 { return math.Float64frombits(binary.BigEndian.Uint64(b)) }

func readPETScValues(r io.Reader, count, valueSize int) ([]float64, error) {
	if valueSize == singleSize {
		return appendItems(nil, r, "values", count, singleSize, decodeSingle)
	}
	return appendItems(nil, r, "values", count*max(1, valueSize/doubleSize), doubleSize, decodeDouble)
}

// singlesSample is the number of bytes that checkSingles looks at.
const singlesSample = 1 << 12

// checkSingles tells single-precision values that end the file from doubles
// cut off half way. Read as singles, the upper halves of doubles are all of
// modest size, and their lower halves are mostly zero or wild.
func checkSingles(raw []byte) error {
	raw = raw[:min(len(raw), singlesSample)]
	pairs, wild := 0, 0
	for ; len(raw) >= doubleSize; raw = raw[doubleSize:] {
		upper, lower := math.Abs(decodeSingle(raw)), math.Abs(decodeSingle(raw[singleSize:]))
		if upper == 0 && lower == 0 {
			continue
		}
		if upper < 0x1p-24 || upper > 0x1p24 {
			return nil
		}
		pairs++
		if !(lower > 0x1p-24 && lower < 0x1p24) {
			wild++
		}
	}
	if 2*wild > pairs {
		return faultf(ErrTruncated, "the file ends half way through its double-precision values; "+
			"if they are single precision, save them as double")
	}
	return nil
}

// looksComplex tells pairs of doubles from values in quadruple precision, whose lower halves are mostly zero or wild.
func looksComplex(values []float64) bool {
	tame, wild := 0, 0
	for k := 1; k < len(values); k += 2 {
		if size := math.Abs(values[k]); size > 0x1p-100 && size < 0x1p100 {
			tame++
		} else if size != 0 {
			wild++
		}
	}
	return tame > wild
}

func wideValuesError() error {
	return faultf(ErrUnsupported, "the values are complex or in quadruple precision (16 bytes or more each); they can be read only "+
		"as a complex system, and only if their imaginary parts show that they are one")
}

func strayBytesError() error {
	return faultf(ErrMalformed, "the values are followed by bytes that are no PETSc object; the file is damaged or incomplete")
}
