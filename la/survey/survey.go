// Package survey finds the structure of a square matrix from its entries: its nodes, a second
// field, identity rows, stored zeros, symmetry and the order of its numbering.
//
// Each finding is computed when it is first asked for, in about the time of a few products.
// A solver makes one survey for each set-up, and a preconditioner gets it from pc.Env.Survey.
package survey

import (
	"fmt"
	"slices"
	"sync"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
)

// Survey is what has been found out about one matrix. It does not follow changes to the values.
// Its methods are safe for concurrent use, and their results must not be modified.
//
// For a distributed matrix the methods are collective. Counts and verdicts then
// cover all processes, and lists hold the local numbers of this process's unknowns.
type Survey struct {
	// block is the whole matrix, or the local block of spread.
	block  *la.CSR
	spread *dist.Matrix
	// The n local rows start at first.
	n, first, total int
	threads         int

	diagonal  func() diagonal
	identity  func() []int
	nodes     func() Nodes
	second    func() secondField
	symmetry  func() Symmetry
	zeros     func() [2]int
	scattered func() bool
	complex   func() bool
}

// New starts a survey of a, and computes nothing yet. The error wraps [la.ErrNoEntries] if a
// is neither [la.Assembled] nor [dist.Assembled]. Zero threads means GOMAXPROCS.
func New(a la.Operator, threads int) (*Survey, error) {
	block, spread, err := entriesOf(a)
	if err != nil {
		return nil, err
	}
	s := &Survey{block: block, spread: spread, threads: par.Threads(threads)}
	s.n, _ = block.Dims()
	s.total = s.n
	if spread != nil {
		s.first, s.total = spread.Extent()
	}
	s.diagonal, s.identity = sync.OnceValue(s.readDiagonal), sync.OnceValue(s.findIdentityRows)
	s.nodes, s.second = sync.OnceValue(s.findNodes), sync.OnceValue(s.findSecondField)
	s.symmetry, s.zeros = sync.OnceValue(s.probeSymmetry), sync.OnceValue(s.countZeros)
	s.scattered, s.complex = sync.OnceValue(s.judgeNumbering), sync.OnceValue(s.checkRealForm)
	return s, nil
}

// OfSimplified starts a survey of a copy of the matrix that has lost some entries, such as its stored zeros.
// The copy has the same nodes, which its own pattern may no longer show.
func (s *Survey) OfSimplified(a la.Operator) (*Survey, error) {
	simplified, err := New(a, s.threads)
	if err != nil {
		return nil, err
	}
	if simplified.n != s.n {
		return nil, fmt.Errorf("%w: a matrix with %d rows is no copy of one with %d", la.ErrShape, simplified.n, s.n)
	}
	simplified.nodes = s.nodes
	return simplified, nil
}

func entriesOf(a la.Operator) (block *la.CSR, spread *dist.Matrix, err error) {
	if assembled, ok := a.(dist.Assembled); ok {
		spread = assembled.DistributedEntries()
		return spread.LocalBlock(), spread, nil
	}
	block, err = la.SquareEntries(a)
	return block, nil, err
}

// IsOf reports whether a has the very entries that are being surveyed. It is false for a nil survey, and not collective.
func (s *Survey) IsOf(a la.Operator) bool {
	if s == nil {
		return false
	}
	block, spread, _ := entriesOf(a)
	return block == s.block && spread == s.spread
}

// StoredZeros returns how many of the stored entries are zero, and how many are stored.
func (s *Survey) StoredZeros() (zeros, stored int) {
	counts := s.zeros()
	return counts[0], counts[1]
}

func (s *Survey) countZeros() [2]int {
	stored, nonzero := s.block.Stored(), s.block.NNZ()
	if s.spread != nil {
		outside := s.spread.Coupling().Entries
		stored, nonzero = stored+outside.Stored(), nonzero+outside.NNZ()
	}
	return [2]int(s.sum(stored-nonzero, stored))
}

// IsScattered reports whether the numbering ignores the mesh: a third of the entries lie further from the
// diagonal than an orderly numbering would put them, or in the columns of other processes.
func (s *Survey) IsScattered() bool { return s.scattered() }

func (s *Survey) judgeNumbering() bool {
	block, outside := sparse.Of(s.block), 0
	if s.spread != nil {
		outside = s.spread.Coupling().Entries.Stored()
	}
	counts := s.sum(block.FarEntries()+outside, len(block.Idx)+outside)
	return 3*counts[0] > counts[1]
}

// IsComplex reports whether the matrix is the [la.RealForm] of a complex one.
func (s *Survey) IsComplex() bool { return s.complex() }

func (s *Survey) checkRealForm() bool {
	if s.spread != nil {
		return s.spread.IsRealForm()
	}
	return s.block.IsRealForm()
}

// sum replaces each count by its sum over the processes, and returns them.
func (s *Survey) sum(counts ...int) []int {
	if s.spread == nil {
		return counts
	}
	totals := make([]float64, len(counts))
	for k, count := range counts {
		totals[k] = float64(count)
	}
	s.spread.Sum(totals)
	for k, total := range totals {
		counts[k] = int(total)
	}
	return counts
}

// outside returns the entries of local row i that are in other processes' columns, which are numbered as the ghosts are.
func (s *Survey) outside(i int) (ghosts []int32, values []float64) {
	if s.spread == nil {
		return nil, nil
	}
	coupling := s.spread.Coupling()
	if at, found := slices.BinarySearch(coupling.Rows, int32(i)); found {
		return coupling.Entries.Row(at)
	}
	return nil, nil
}

// eachEntry visits local row i, with global columns.
func (s *Survey) eachEntry(i int, visit func(j int, v float64)) {
	cols, values := s.block.Row(i)
	for e, j := range cols {
		visit(s.first+int(j), values[e])
	}
	ghosts, values := s.outside(i)
	for e, ghost := range ghosts {
		visit(int(s.spread.Coupling().Ghosts[ghost]), values[e])
	}
}
