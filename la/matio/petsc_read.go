package matio

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// petscReader reads the objects of a PETSc binary file in order.
type petscReader struct {
	in           *bufio.Reader
	ints         petscInt
	takesComplex bool
	valueSize    int // 0 until some object has had values
}

func (d decoder) readPETSc(in *bufio.Reader, ints petscInt) (*System, error) {
	p, want := &petscReader{in: in, ints: ints, takesComplex: d.takesComplex}, d.want
	s := &System{Format: PETSc}
	vectors, err := p.readObjects(s, want)
	if err != nil {
		return nil, err
	}
	if p.valueSize == singleSize {
		s.notef("the values are in single precision")
	}
	if p.valueSize == complexSize {
		s.notef("the values have 16 bytes each, and were taken as complex, not as quadruple precision")
		// A matrix without entries does not show their size.
		if err := s.MakeComplex(); err != nil {
			return nil, err
		}
	}
	switch {
	case want == wantMatrix && s.A == nil:
		err = faultf(ErrUnsupported, "the PETSc file holds no matrix, only vectors or other objects")
	case want == wantMatrix:
		s.assignVectors(vectors)
		s.doubtHalf(false)
	case len(vectors) > 0:
		s.B = vectors
	case s.A != nil:
		err = s.takeColumns()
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
		if !p.ints.startsObject(next) && want == wantMatrix && s.Complex && endsInOtherData(s.A, vectors) {
			s.notef("the file goes on, after vectors that are no part of the system, with bytes that are no PETSc object")
			return vectors, nil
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
			seenMatrix, err = true, p.readMatrix(s, want)
		case class == petscMatrix:
			s.Notes, err = noteOnce(s.Notes, skippedNotes[class]), p.readMatrix(new(System), wantMatrix)
		case class == petscIndexSet:
			s.Notes, err = noteOnce(s.Notes, skippedNotes[class]), p.skipIndexSet()
		default:
			s.notef(unknownObjectNote)
			return vectors, nil
		}
		if err != nil {
			return nil, err
		}
	}
}

func (p *petscReader) skipIndexSet() error {
	header, err := p.ints.read(p.in, 2)
	if err != nil {
		return err
	}
	if err := checkSize(header[1], 1, header[1]); err != nil {
		return err
	}
	return eachChunk(p.in, "indices of a set", int(header[1]), int(p.ints), func([]byte) error { return nil })
}

// endsInOtherData reports whether a right-hand side has been followed by a vector of another
// length, which shows that the system itself was read whole.
func endsInOtherData(a *la.CSR, vectors [][]float64) bool {
	rows, _ := a.Dims()
	return len(vectors) > 1 && len(vectors[0]) == rows && len(vectors[len(vectors)-1]) != rows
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
	if s.Complex = p.valueSize == complexSize; s.Complex {
		e := &entries{i: expandPointers(r.Ptr), j: r.Idx}
		e.v, e.im = s.parts(r.Val)
		return s.assemble(e, rows, cols, general)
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
	s.Complex = p.valueSize == complexSize
	return s.storeDense(dense{int(rows), int(cols), true, values}, general, want)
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
	if ends, err := p.endsObject(); ends || err != nil {
		return values, err
	}
	return p.readWideValues(values)
}

func (p *petscReader) endsObject() (bool, error) {
	next, err := peek(p.in, int(p.ints))
	return err == nil && p.ints.endsObject(next), err
}

// readWideValues goes on after as many doubles as there are values, if the object does not end there.
func (p *petscReader) readWideValues(values []float64) ([]float64, error) {
	count := len(values)
	for size := complexSize; size <= 2*complexSize; size *= 2 {
		more, err := readPETScValues(p.in, len(values), doubleSize)
		if errors.Is(err, ErrTruncated) {
			break
		} else if err != nil {
			return nil, err
		}
		values = append(values, more...)
		switch ends, err := p.endsObject(); {
		case err != nil:
			return nil, err
		case ends && p.takesComplex && len(values) == 2*count && looksComplex(values):
			p.valueSize = complexSize
			return values, nil
		case ends:
			return nil, wideValuesError()
		}
	}
	return nil, strayBytesError()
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
		s.notef("vectors whose length is not %d were ignored (%d of them)", rows/s.width(), ignored)
	}
	if len(s.B) == 2 && rows == cols {
		s.B, s.Guess = s.B[:1:1], s.B[1:]
		s.notef("of the two vectors in the file, the first was taken as the right-hand side and the second as an initial guess")
	}
}
