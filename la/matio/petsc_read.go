package matio

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/precon-go/precon/internal/sparse"
)

// petscReader reads the objects of a PETSc binary file in order.
type petscReader struct {
	in        *bufio.Reader
	ints      petscInt
	valueSize int // 0 until some object has had values
}

func readPETSc(in *bufio.Reader, ints petscInt, want goal) (*System, error) {
	p := &petscReader{in: in, ints: ints}
	s := &System{Format: PETSc}
	vectors, err := p.readObjects(s, want)
	if err != nil {
		return nil, err
	}
	if p.valueSize == singleSize {
		s.notef("the values are in single precision")
	}
	switch {
	case want == wantMatrix && s.A == nil:
		err = faultf(ErrUnsupported, "the PETSc file holds no matrix, only vectors or other objects")
	case want == wantMatrix:
		s.assignVectors(vectors)
	case len(vectors) > 0:
		s.B = vectors
	case s.A != nil:
		s.B, err = columnsOf(s.A)
	}
	return s, err
}

// readObjects stores the first matrix in s and returns the vectors around it.
func (p *petscReader) readObjects(s *System, want goal) (vectors [][]float64, err error) {
	for seenMatrix := false; ; {
		next, err := peek(p.in, int(p.ints))
		if err != nil || len(next) == 0 {
			return vectors, err
		}
		if !p.ints.startsObject(next) {
			return nil, strayBytesError()
		}
		switch class := p.ints.decode(next); {
		case class == petscVector:
			if len(vectors) == maxVectors {
				return nil, faultf(ErrLimit, "the file has too many vectors; the limit is %d", maxVectors)
			}
			v, err := p.readVector()
			if err != nil {
				return nil, err
			}
			vectors = append(vectors, v)
		case class == petscMatrix && !seenMatrix:
			seenMatrix = true
			if err := p.readMatrix(s, want); err != nil {
				return nil, err
			}
		default:
			s.notef("the file goes on with a second matrix or another PETSc object; the rest was ignored")
			return vectors, nil
		}
	}
}

func (p *petscReader) readVector() ([]float64, error) {
	header, err := p.ints.read(p.in, 2)
	if err != nil {
		return nil, err
	}
	if err := checkSize(header[1], 1, header[1]); err != nil {
		return nil, err
	}
	values, err := p.readValues(int(header[1]))
	if err != nil {
		return nil, err
	}
	return values, checkFinite("a vector", values, 0)
}

func (p *petscReader) readMatrix(s *System, want goal) error {
	header, err := p.ints.read(p.in, 4)
	if err != nil {
		return err
	}
	if header[3] == petscDense {
		return p.readDense(s, header[1], header[2], want)
	}
	if err := checkMatrixSize(header[1], header[2], header[3]); err != nil {
		return err
	}
	rows, cols, count := int(header[1]), int(header[2]), int(header[3])
	var r sparse.Rows
	if r.Ptr, err = p.ints.readRowPointers(p.in, rows, count); err != nil {
		return err
	}
	if r.Ptr[rows] != count {
		return rowLengthsError(count)
	}
	if r.Idx, err = readIndices(p.in, "column indices", count, int(p.ints), cols, p.ints.decode); err != nil {
		return err
	}
	if r.Val, err = p.readValues(count); err != nil {
		return err
	}
	s.A, err = newMatrix(r, cols)
	return err
}

func (p *petscReader) readDense(s *System, rows, cols int64, want goal) error {
	if err := want.checkDenseSize(rows, cols); err != nil {
		return err
	}
	values, err := p.readValues(int(rows * cols))
	if err != nil {
		return err
	}
	if err := checkFinite("the dense matrix", values, 0); err != nil {
		return err
	}
	return dense{int(rows), int(cols), true, values}.store(s, want)
}

// readValues reads the values that end an object. The first time, it finds
// their size by trying each in turn until the object ends properly.
func (p *petscReader) readValues(count int) ([]float64, error) {
	if p.valueSize != 0 || count == 0 {
		return readPETScValues(p.in, count, p.valueSize)
	}
	var half []byte
	err := eachChunk(p.in, "values", count, singleSize, func(chunk []byte) error {
		return push(&half, count*singleSize, chunk...)
	})
	if errors.Is(err, ErrTruncated) {
		return nil, faultf(ErrTruncated, "the file ends in the first half of its %d values", count)
	} else if err != nil {
		return nil, err
	}
	next, err := peek(p.in, 2*int(p.ints))
	if err == nil && len(next) == 0 {
		err = checkSingles(half)
	}
	if err != nil {
		return nil, err
	}
	if p.ints.endsSingles(next) {
		p.valueSize = singleSize
		return readPETScValues(bytes.NewReader(half), count, singleSize)
	}
	p.valueSize = doubleSize
	values, err := readPETScValues(io.MultiReader(bytes.NewReader(half), p.in), count, doubleSize)
	if err != nil {
		return nil, err
	}
	return values, p.checkEndAfterDoubles(count)
}

func (p *petscReader) checkEndAfterDoubles(count int) error {
	for size := doubleSize; size <= 4*doubleSize; size *= 2 {
		next, err := peek(p.in, int(p.ints))
		switch {
		case err != nil:
			return err
		case p.ints.endsObject(next) && size == doubleSize:
			return nil
		case p.ints.endsObject(next):
			return wideValuesError()
		}
		if _, err := p.in.Discard(count * size); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
	}
	return strayBytesError()
}

// assignVectors follows PETSc's example programs, which store A, b and then
// perhaps an initial guess.
func (s *System) assignVectors(vectors [][]float64) {
	rows, cols := s.A.Dims()
	for _, v := range vectors {
		if len(v) == rows {
			s.B = append(s.B, v)
		}
	}
	if ignored := len(vectors) - len(s.B); ignored > 0 {
		s.notef("vectors whose length is not %d were ignored (%d of them)", rows, ignored)
	}
	if len(s.B) == 2 && rows == cols {
		s.B, s.Guess = s.B[:1:1], s.B[1:]
		s.notef("of the two vectors in the file, the first was taken as the right-hand side and the second as an initial guess")
	}
}
