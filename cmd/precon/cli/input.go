package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/la/matio"
)

// source says where a matrix comes from: a file, or a generated problem.
type source struct {
	name    string
	problem precon.Problem
	// nodeSize is the number of consecutive rows that one rank must hold together.
	nodeSize int
}

// describe describes some rows of a generated problem.
func (from source) describe(lo, hi int) la.Description {
	if described, ok := from.problem.(gallery.Described); ok {
		return described.Describe(lo, hi)
	}
	return la.Description{}
}

// share returns this rank's rows out of n.
func (from source) share(world dist.Comm, n int) (lo, hi int) {
	return dist.SplitNodes(world, n, from.nodeSize)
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
	values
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
		from.nodeSize = max(1, s.db.Scope("").Int("mat_block_size", from.describe(0, 0).NodeSize(), ""),
			s.db.Scope("").Int("pc_fieldsplit_block_size", 1, ""))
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
		sys.warnings = file.Warnings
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

// loadSpread has each rank make or read its own rows where that is possible.
func (s *session) loadSpread(sys *system, from source) error {
	var rows *la.CSR
	var err error
	if from.problem != nil {
		rows, err = s.generateRows(from)
	} else {
		rows, err = s.readRows(sys, from)
	}
	// Rank 0 decides, since the others may not see the same file.
	// A complex file is not read by rows.
	unsuitable := errors.Is(err, matio.ErrNotSeekable) || errors.Is(err, matio.ErrUnsupported)
	var a *dist.Matrix
	// One without entries below the diagonal may be half of a matrix, which rank 0 mirrors or warns of.
	isWhole := s.anyRank(rows != nil && s.hasLowerEntries(rows, from)) && !s.mirrors
	if s.anyRank(s.leads() && from.problem == nil && (unsuitable || err == nil && !isWhole)) {
		rows = nil
		a, err = s.readAndScatter(sys, from)
	} else if err = s.agree(err); err == nil {
		a, err = dist.NewMatrix(s.world, rows)
	}
	if err != nil {
		return err
	}
	if rows == nil {
		rows = a.LocalRows()
	}
	nnz := []float64{float64(sys.nonzeros(rows))}
	s.world.Sum(nnz)
	sys.a, sys.nnz = a, new(int(nnz[0]))
	_, total := a.Extent()
	sys.measure(total, from.describe(from.share(s.world, total)))
	return nil
}

func (s *session) hasLowerEntries(rows *la.CSR, from source) (found bool) {
	count, n := rows.Dims()
	first, _ := from.share(s.world, n)
	for i := 0; i < count && !found; i++ {
		rows.DoRowNonZero(i, func(_, j int, _ float64) { found = found || j < first+i })
	}
	return found
}

func (s *session) generateRows(from source) (*la.CSR, error) {
	p, ok := from.problem.(gallery.Problem)
	if !ok {
		return nil, fmt.Errorf("%w: %s cannot be generated by rows; run it on one rank, or write it to a file with precon gen",
			errUsage, from.name)
	}
	n, err := p.Size()
	if err != nil {
		return nil, err
	}
	return p.Rows(from.share(s.world, n))
}

func (s *session) readRows(sys *system, from source) (*la.CSR, error) {
	file, err := matio.OpenRows(from.name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	n, _ := file.Dims()
	lo, hi := from.share(s.world, n)
	if sys.b, err = file.Vectors(lo, hi); err != nil {
		return nil, err
	}
	sys.notes = file.Notes()
	if len(sys.b) == 2 { // as matio.ReadSystem reads them
		sys.b, sys.guesses = sys.b[:1], sys.b[1:]
		sys.notes = append(sys.notes, "of the two vectors in the file, the first was taken as the right-hand side and the second "+
			"as an initial guess")
	}
	return file.Rows(lo, hi)
}

func (s *session) readAndScatter(sys *system, from source) (a *dist.Matrix, err error) {
	file := new(matio.System)
	if s.leads() {
		file, err = s.readSystem(from.name)
	}
	if err := s.agree(err); err != nil {
		return nil, err
	}
	sys.complex = s.anyRank(file.Complex)
	if a, err = dist.ScatterNodes(s.world, file.A, max(from.nodeSize, sys.width())); err != nil {
		return nil, err
	}
	if sys.b, err = a.ScatterVectors(file.B); err != nil {
		return nil, err
	}
	sys.notes, sys.warnings = file.Notes, file.Warnings
	sys.guesses, err = a.ScatterVectors(file.Guess)
	return a, err
}

// anyRank reports whether the condition holds on some rank.
func (s *session) anyRank(condition bool) bool {
	count := []float64{float64(sparse.One(condition))}
	if s.world != nil {
		s.world.Sum(count)
	}
	return count[0] > 0
}
