package cli

import (
	"fmt"
	"strings"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/la/matio"
)

// source says where a matrix comes from: a file, or a generated problem.
type source struct {
	name    string
	problem precon.Problem
	// blockSize is what the file says, once it has been read.
	blockSize int
}

// describe describes some rows.
func (from source) describe(lo, hi int) la.Description {
	if described, ok := from.problem.(gallery.Described); ok {
		return described.Describe(lo, hi)
	}
	return la.Description{BlockSize: from.blockSize}
}

// takeSource reads -problem, or else takes the first argument as a file. It
// returns the remaining arguments.
func (s *session) takeSource() (source, []string, error) {
	args := s.db.Args()
	if s.scope.Has("problem") {
		scope := s.db.Scope("")
		problem, err := s.registry.Problem(scope)
		name := ""
		for _, o := range scope.Declared() {
			name += " -" + o.Name + " " + o.Value
		}
		return source{name: strings.TrimPrefix(name, " -problem "), problem: problem}, args, err
	}
	if len(args) == 0 {
		return source{}, nil, fmt.Errorf("%w: name a matrix file, or generate one with -problem", errUsage)
	}
	return source{name: args[0]}, args[1:], nil
}

// takeOnlySource is takeSource for a command with no other arguments.
func (s *session) takeOnlySource() (source, error) {
	from, rest, err := s.takeSource()
	if err == nil && len(rest) > 0 {
		err = fmt.Errorf("%w: unexpected argument %q; the matrix is %s", errUsage, rest[0], from.name)
	}
	return from, err
}

// system is what a solve works on. In a distributed run its vectors are the local parts.
type system struct {
	// values are those of the matrix.
	values
	// call says which form of the matrix is meant, and if that matters, whether the vectors are complex.
	call precon.Call
	name string
	a    la.Operator
	// n and nnz count the user's numbers, which may be complex.
	n          int
	nnz        *int // nil if matrix-free
	described  la.Description
	b, guesses [][]float64
	// origin says where b came from.
	origin string
	// solvedByOnes says that b is A·1.
	solvedByOnes    bool
	notes, warnings []string
}

// entries returns the whole matrix, or says why it is not to be had.
func (sys *system) entries() (*la.CSR, error) {
	if a, ok := sys.a.(la.Assembled); ok {
		return a.Entries(), nil
	}
	return nil, fmt.Errorf("%w: %s is matrix-free", la.ErrNoEntries, sys.name)
}

func (s *session) readMatrixType() {
	types := []string{"aij", "seqaij", "mpiaij", "baij", "seqbaij", "mpibaij", "sbaij", "seqsbaij", "mpisbaij"}
	at := s.scope.Choice("mat_type", types, 0, "with sbaij, the file holds one triangle of a symmetric matrix")
	s.mirrors = strings.HasSuffix(types[at], "sbaij")
}

func (s *session) readSystem(path string) (*matio.System, error) {
	file, err := matio.ReadComplexSystemFile(path)
	if err == nil && s.mirrors {
		if err = file.Mirror(); err != nil {
			err = fmt.Errorf("-mat_type sbaij: %s: %w", path, err)
		}
	}
	return file, err
}

// loadMatrix reads or generates a matrix with any vectors that its file holds.
func (s *session) loadMatrix(from source) (sys *system, err error) {
	sys = &system{name: from.name}
	if problem, ok := from.problem.(gallery.Complex); ok {
		sys.complex = problem.IsComplex()
	}
	switch {
	case s.world != nil:
		return sys, s.loadSpread(sys, from)
	case from.problem != nil:
		if sys.a, err = from.problem.Operator(); err != nil {
			return nil, err
		}
	default:
		file, err := s.readSystem(from.name)
		if err != nil {
			return nil, err
		}
		sys.a, sys.b, sys.guesses, sys.notes, sys.complex = file.A, file.B, file.Guess, file.Notes, file.Complex
		sys.warnings, from.blockSize = file.Warnings, file.BlockSize
	}
	rows, _ := sys.a.Dims()
	sys.measure(rows, from.describe(0, rows))
	if a, err := sys.entries(); err == nil {
		sys.nnz = new(sys.nonzeros(a))
	}
	return sys, nil
}

// measure takes the number of real unknowns and their description.
func (sys *system) measure(rows int, described la.Description) {
	sys.n, sys.described = rows/sys.width(), described
	if sys.complex {
		sys.described.BlockSize = max(2, described.BlockSize)
	}
}
