package matio

import (
	"io"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// ReadComplexSystem is [ReadSystem] for a file that may have complex values; see [System.Complex].
func ReadComplexSystem(r io.Reader) (*System, error) {
	return decoder{want: wantMatrix, takesComplex: true}.readStream(r)
}

// ReadComplexSystemFile is [ReadComplexSystem] for a named file.
func ReadComplexSystemFile(path string) (*System, error) {
	return decoder{want: wantMatrix, takesComplex: true}.readPath(path)
}

// ReadComplexVectors is [ReadVectors] for a file whose values may be complex or real.
func ReadComplexVectors(r io.Reader) ([][]complex128, error) {
	return complexVectorsOf(ReadRightHandSides(r))
}

// ReadComplexVectorsFile is [ReadComplexVectors] for a named file.
func ReadComplexVectorsFile(path string) ([][]complex128, error) {
	return complexVectorsOf(ReadRightHandSidesFile(path))
}

func complexVectorsOf(s *System, err error) (vectors [][]complex128, _ error) {
	if err != nil {
		return nil, err
	}
	if !s.Complex {
		s.B = withImaginaryParts(s.B, nil)
	}
	for _, v := range s.B {
		vectors = append(vectors, la.AsComplex(v))
	}
	return vectors, nil
}

// MakeComplex turns a real system into a complex one whose imaginary parts are zero.
func (s *System) MakeComplex() error {
	if s.Complex {
		return nil
	}
	if s.A != nil {
		a, err := la.RealForm(s.A, nil, 0)
		if err != nil {
			return err
		}
		s.A = a
	}
	s.B, s.Guess, s.Complex = withImaginaryParts(s.B, nil), withImaginaryParts(s.Guess, nil), true
	s.BlockSize *= 2
	return nil
}

// withImaginaryParts interleaves vectors. A nil im is zero.
func withImaginaryParts(re, im [][]float64) (vectors [][]float64) {
	for k, part := range re {
		v := make([]float64, 2*len(part))
		for i := range part {
			if v[2*i] = part[i]; im != nil {
				v[2*i+1] = im[k][i]
			}
		}
		vectors = append(vectors, v)
	}
	return vectors
}

// parts separates interleaved values if they are complex.
func (s *System) parts(values []float64) (re, im []float64) {
	if !s.Complex {
		return values, nil
	}
	re, im = make([]float64, len(values)/2), make([]float64, len(values)/2)
	for k := range re {
		re[k], im[k] = values[2*k], values[2*k+1]
	}
	return re, im
}

// width counts the real numbers in a value.
func (s *System) width() int {
	if s.Complex {
		return 2
	}
	return 1
}

// imaginary takes the imaginary parts out of e.
func (e *entries) imaginary() *entries {
	im := &entries{i: slices.Clone(e.i), j: slices.Clone(e.j), v: e.im}
	e.im = nil
	return im
}

// assembleComplex assembles each part by itself.
func (s *System) assembleComplex(e *entries, rows, cols int, sym symmetry) error {
	var re, im System
	if err := im.assemble(e.imaginary(), rows, cols, sym.ofImaginaryPart()); err != nil {
		return err
	}
	if err := re.assemble(e, rows, cols, sym); err != nil {
		return err
	}
	s.Notes = append(s.Notes, re.Notes...)
	if sym == hermitian && sparse.MaxAbs(im.A.Diagonal()) > 0 {
		s.notef("the Hermitian file has imaginary parts on its diagonal; they were kept")
	}
	return s.setRealForm(re.A, im.A)
}

func (s *System) setRealForm(re, im *la.CSR) (err error) {
	// Four entries stand for each, beside two copies of the parts.
	if err := checkMemory(6*max(re.Stored(), im.Stored()), 12); err != nil {
		return err
	}
	s.A, err = la.RealForm(re, im, 0)
	return err
}

// storeDense is [dense.store] for values that are interleaved if the system is complex.
func (s *System) storeDense(d dense, sym symmetry, want goal) error {
	var systems [2]System
	re, im := s.parts(d.values)
	for k, values := range [][]float64{re, im}[:s.width()] {
		if d.values = values; sym.mirrored() {
			d.values = unfoldTriangle(values, d.rows, sym, k == 1)
		}
		if err := d.store(&systems[k], want); err != nil {
			return err
		}
	}
	switch {
	case !s.Complex:
		s.A, s.B = systems[0].A, systems[0].B
	case want == wantVectors:
		s.B = withImaginaryParts(systems[0].B, systems[1].B)
	default:
		return s.setRealForm(systems[0].A, systems[1].A)
	}
	return nil
}

// setColumns makes the entries the vectors of s.
func (s *System) setColumns(e *entries, rows, cols int) (err error) {
	if s.B, err = e.columns(rows, cols); err != nil || !s.Complex {
		return err
	}
	im, err := e.imaginary().columns(rows, cols)
	if err == nil {
		s.B = withImaginaryParts(s.B, im)
	}
	return err
}

// takeColumns makes the columns of the matrix the vectors of s. Every other one of a real form is a complex column.
func (s *System) takeColumns() error {
	columns, err := columnsOf(s.A)
	s.B = nil
	for j := 0; j < len(columns); j += s.width() {
		s.B = append(s.B, columns[j])
	}
	return err
}
