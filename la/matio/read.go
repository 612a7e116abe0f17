package matio

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/precon-go/precon/la"
)

// System is a matrix and whatever its file holds beside it.
type System struct {
	A *la.CSR
	// B holds the embedded right-hand sides, each as long as A has rows.
	B [][]float64
	// Guess holds the embedded initial guesses: none, or one for each of B.
	Guess [][]float64
	// Complex says that the values are, which only [ReadComplexSystem] allows. A is then
	// the [la.RealForm] of the matrix, and the vectors are [la.Interleaved].
	Complex bool
	// BlockSize is the number of consecutive rows of A that belong to each node, for [la.Description], or 0 if
	// it is not known. The functions that take a path find it in the .info file beside a PETSc binary file.
	BlockSize int
	// Format is the format of the matrix, inside any compression or archive.
	Format Format
	// Notes are the assumptions that reading made, for showing to the user.
	Notes []string
	// Warnings say why A may not be the matrix that was meant. Show them too.
	Warnings []string
}

func (s *System) notef(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// goal is what a caller wants from a file. Vectors come back in System.B.
type goal int

const (
	wantMatrix goal = iota
	wantVectors
)

// Read reads a matrix in any supported format, up to the end of r.
func Read(r io.Reader) (*la.CSR, error) { return matrixOf(ReadSystem(r)) }

// ReadFile is [Read] for a named file. The path "-" is standard input.
func ReadFile(path string) (*la.CSR, error) { return matrixOf(ReadSystemFile(path)) }

// ReadSystem reads a matrix with its embedded right-hand sides and guesses.
func ReadSystem(r io.Reader) (*System, error) { return decoder{want: wantMatrix}.readStream(r) }

// ReadSystemFile is [ReadSystem] for a named file. The path "-" is standard
// input.
func ReadSystemFile(path string) (*System, error) { return decoder{want: wantMatrix}.readPath(path) }

// ReadVectors reads one or more vectors, one slice for each column. From a
// file that holds a matrix with vectors beside it, it returns those vectors.
func ReadVectors(r io.Reader) ([][]float64, error) {
	return vectorsOf(decoder{want: wantVectors}.readStream(r))
}

// ReadVectorsFile is [ReadVectors] for a named file. The path "-" is standard
// input.
func ReadVectorsFile(path string) ([][]float64, error) {
	return vectorsOf(decoder{want: wantVectors}.readPath(path))
}

// ReadRightHandSides is [ReadVectors] with the notes on what was skipped, and takes complex
// values as [ReadComplexSystem] does. The vectors are in B.
func ReadRightHandSides(r io.Reader) (*System, error) {
	return decoder{want: wantVectors, takesComplex: true}.readStream(r)
}

// ReadRightHandSidesFile is [ReadRightHandSides] for a named file.
func ReadRightHandSidesFile(path string) (*System, error) {
	return decoder{want: wantVectors, takesComplex: true}.readPath(path)
}

func matrixOf(s *System, err error) (*la.CSR, error) {
	if err != nil {
		return nil, err
	}
	return s.A, nil
}

func vectorsOf(s *System, err error) ([][]float64, error) {
	if err != nil {
		return nil, err
	}
	return s.B, nil
}

func (d decoder) readPath(path string) (*System, error) {
	file, name := os.Stdin, "standard input"
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, inFile(path, withoutPath(err))
		}
		defer closeQuietly(file)
		name = path
	}
	s, err := d.readStream(file)
	if err != nil {
		return nil, inFile(name, err)
	}
	if s.Format == PETSc && d.want == wantMatrix && path != "-" {
		rows, cols := s.A.Dims()
		size, notes := petscBlockSize(path, rows/s.width(), cols/s.width())
		s.BlockSize, s.Notes = size*s.width(), append(s.Notes, notes...)
	}
	return s, nil
}

func (d decoder) readStream(r io.Reader) (*System, error) {
	d, r = d.withReplay(r)
	d.raw = &countingReader{r: r}
	s, err := d.decode(d.raw)
	if err == nil && d.want == wantVectors && len(s.B) == 0 {
		err = faultf(ErrUnsupported, "the %v file holds no vectors", s.Format)
	}
	if err != nil {
		return nil, located(err)
	}
	return s, nil
}

// withoutPath strips the name that package os adds, for messages that give
// the user's own.
func withoutPath(err error) error {
	var e *fs.PathError
	if errors.As(err, &e) {
		return e.Err
	}
	return err
}

// closeQuietly closes something that was only read, or is being discarded.
func closeQuietly(c io.Closer) { _ = c.Close() }
