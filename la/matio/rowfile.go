package matio

import (
	"errors"
	"io"
	"os"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// RowFile reads ranges of rows from an uncompressed PETSc binary file, so that
// each process of a distributed solve holds only its own. Rows and Vectors are
// safe for concurrent use.
type RowFile struct {
	notes               []string
	file                *os.File
	size                int64
	ints                petscInt
	valueSize           int
	rows, cols, entries int
	blockSize           int
	// Offsets of the matrix's arrays, and of the values of each vector.
	lengthsAt, indicesAt, valuesAt int64
	vectorsAt                      []int64
}

// OpenRows opens a file that starts with a sparse matrix in PETSc's binary
// format. For any other file, a pipe or "-", it consumes nothing and returns
// an error that matches [ErrNotSeekable]; [ReadSystemFile] can then read it.
func OpenRows(path string) (*RowFile, error) {
	if path == "-" {
		return nil, inFile("standard input", notSeekableError())
	}
	// Opening a named pipe would take it from its next reader.
	info, err := os.Stat(path)
	if err != nil {
		return nil, inFile(path, withoutPath(err))
	}
	if !info.Mode().IsRegular() {
		return nil, inFile(path, notSeekableError())
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, inFile(path, withoutPath(err))
	}
	f := &RowFile{file: file, size: info.Size()}
	if err := f.readLayout(); err != nil {
		closeQuietly(file)
		return nil, f.failure(err)
	}
	size, notes := petscBlockSize(path, f.rows, f.cols)
	f.blockSize, f.notes = size, append(f.notes, notes...)
	return f, nil
}

func notSeekableError() error {
	return faultf(ErrNotSeekable, "rows can be read separately only from an uncompressed PETSc binary file that starts "+
		"with a sparse matrix")
}

func (f *RowFile) failure(err error) error { return inFile(f.file.Name(), withoutPath(err)) }

func (f *RowFile) from(offset int64) io.Reader {
	return io.NewSectionReader(f.file, offset, max(f.size-offset, 0))
}

// peek returns n bytes at offset, or fewer at the end of the file.
func (f *RowFile) peek(offset int64, n int) ([]byte, error) {
	b := make([]byte, n)
	n, err := f.file.ReadAt(b, offset)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return b[:n], err
}

func (f *RowFile) readLayout() error {
	head, err := f.peek(0, 8)
	if err != nil {
		return err
	}
	f.ints = petscIndexSize(head)
	if f.ints == 0 || f.ints.decode(head) != petscMatrix {
		return notSeekableError()
	}
	header, err := f.ints.read(f.from(0), 4)
	if err != nil {
		return err
	}
	// With no entries, the matrix does not show the size of the values.
	if header[3] == petscDense || header[3] == 0 {
		return notSeekableError()
	}
	if err := checkMatrixSize(header[1], header[2], header[3]); err != nil {
		return err
	}
	f.rows, f.cols, f.entries = int(header[1]), int(header[2]), int(header[3])
	f.lengthsAt = 4 * int64(f.ints)
	f.indicesAt = f.lengthsAt + header[1]*int64(f.ints)
	f.valuesAt = f.indicesAt + header[3]*int64(f.ints)
	if total, err := f.entriesBefore(f.rows); err != nil {
		return err
	} else if total != f.entries {
		return rowLengthsError(f.entries)
	}
	if err := f.findValueSize(); err != nil {
		return err
	}
	return f.findVectors()
}

func (f *RowFile) entriesBefore(row int) (int, error) {
	return f.ints.eachRowLength(f.from(f.lengthsAt), row, f.entries, func(int) error { return nil })
}

func (f *RowFile) valuesEnd() int64 { return f.valuesAt + int64(f.entries)*int64(f.valueSize) }

func (f *RowFile) findValueSize() error {
	for f.valueSize = singleSize; f.valueSize <= 4*doubleSize && f.valuesEnd() <= f.size; f.valueSize *= 2 {
		next, err := f.peek(f.valuesEnd(), 2*int(f.ints))
		switch {
		case err != nil:
			return err
		case !f.ints.endsObject(next), f.valueSize == singleSize && !f.ints.endsSingles(next):
			continue
		case f.valueSize > doubleSize:
			return wideValuesError()
		case f.valueSize == singleSize && len(next) == 0:
			sample, err := f.peek(f.valuesAt, singlesSample)
			if err != nil {
				return err
			}
			return checkSingles(sample)
		}
		return nil
	}
	if f.valueSize <= doubleSize {
		return faultf(ErrTruncated, "the file ends before the last of its %d entries", f.entries)
	}
	return strayBytesError()
}

func (f *RowFile) findVectors() error {
	for at, count := f.valuesEnd(), 0; at < f.size; count++ {
		next, err := f.peek(at, int(f.ints))
		switch {
		case err != nil:
			return err
		case !f.ints.startsObject(next):
			return strayBytesError()
		case f.ints.decode(next) != petscVector && skippedNotes[f.ints.decode(next)] == "":
			f.notes = append(f.notes, unknownObjectNote)
			return nil
		case f.ints.decode(next) != petscVector:
			f.notes = noteOnce(f.notes, skippedNotes[f.ints.decode(next)])
			if at, err = f.skip(at); err != nil {
				return err
			}
			continue
		case count == maxVectors:
			return faultf(ErrLimit, "the file has too many vectors; the limit is %d", maxVectors)
		}
		header, err := f.ints.read(f.from(at), 2)
		if err != nil {
			return err
		}
		length := header[1]
		if err := checkSize(length, 1, length); err != nil {
			return err
		}
		at += 2 * int64(f.ints)
		if length == int64(f.rows) {
			f.vectorsAt = append(f.vectorsAt, at)
		}
		at += length * int64(f.valueSize)
		if at > f.size {
			return faultf(ErrTruncated, "the file ends inside a vector of length %d", length)
		}
	}
	return nil
}

// skip returns the end of the matrix or index set at an offset.
func (f *RowFile) skip(at int64) (int64, error) {
	ints, values := int64(f.ints), int64(f.valueSize)
	header, err := f.ints.read(f.from(at), 2)
	if err != nil {
		return 0, err
	}
	size, err := ints*(2+header[1]), checkSize(header[1], 1, 0)
	if header[0] == petscMatrix {
		if header, err = f.ints.read(f.from(at), 4); err != nil {
			return 0, err
		}
		size, err = ints*(4+header[1])+header[3]*(ints+values), checkSize(header[1], header[2], header[3])
		if header[3] == petscDense {
			size, err = 4*ints+header[1]*header[2]*values, wantMatrix.checkDenseSize(header[1], header[2])
		}
	}
	if err == nil && at+size > f.size {
		err = faultf(ErrTruncated, "the file ends inside an object after the matrix")
	}
	return at + size, err
}

// Notes names what the file holds beside the matrix and vectors.
func (f *RowFile) Notes() []string { return f.notes }

// BlockSize is [System.BlockSize] for this file.
func (f *RowFile) BlockSize() int { return f.blockSize }

// Dims returns the size of the whole matrix.
func (f *RowFile) Dims() (rows, cols int) { return f.rows, f.cols }

func (f *RowFile) checkRange(lo, hi int) error {
	if lo < 0 || lo > hi || hi > f.rows {
		return faultf(la.ErrIndex, "rows [%d, %d) are not a range of the matrix's %d rows", lo, hi, f.rows)
	}
	return nil
}

// Rows returns rows [lo, hi) as a (hi-lo)×cols matrix, in memory proportional
// to those rows.
func (f *RowFile) Rows(lo, hi int) (*la.CSR, error) {
	a, err := f.readRows(lo, hi)
	if err != nil {
		return nil, f.failure(err)
	}
	return a, nil
}

func (f *RowFile) readRows(lo, hi int) (*la.CSR, error) {
	if err := f.checkRange(lo, hi); err != nil {
		return nil, err
	}
	before, err := f.entriesBefore(lo)
	if err != nil {
		return nil, err
	}
	var r sparse.Rows
	intSize := int64(f.ints)
	if r.Ptr, err = f.ints.readRowPointers(f.from(f.lengthsAt+int64(lo)*intSize), hi-lo, f.entries-before); err != nil {
		return nil, err
	}
	count := r.Ptr[hi-lo]
	if r.Idx, err = readIndices(f.from(f.indicesAt+int64(before)*intSize), "column indices", count,
		int(f.ints), f.cols, f.ints.decode); err != nil {
		return nil, err
	}
	if r.Val, err = readPETScValues(f.from(f.valuesAt+int64(before)*int64(f.valueSize)), count, f.valueSize); err != nil {
		return nil, err
	}
	if err := checkFinite("the matrix's list of values", r.Val, before); err != nil {
		return nil, err
	}
	return newMatrix(r, f.cols)
}

// Vectors returns elements [lo, hi) of each vector after the matrix that is as
// long as the matrix has rows, in the order of the file. If there are exactly
// two, [ReadSystem] takes the second as an initial guess.
func (f *RowFile) Vectors(lo, hi int) ([][]float64, error) {
	if err := f.checkRange(lo, hi); err != nil {
		return nil, f.failure(err)
	}
	var vectors [][]float64
	for _, at := range f.vectorsAt {
		v, err := readPETScValues(f.from(at+int64(lo)*int64(f.valueSize)), hi-lo, f.valueSize)
		if err == nil {
			err = checkFinite("a vector", v, lo)
		}
		if err != nil {
			return nil, f.failure(err)
		}
		vectors = append(vectors, v)
	}
	return vectors, nil
}

// Close closes the file.
func (f *RowFile) Close() error { return f.file.Close() }
