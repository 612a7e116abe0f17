package direct

import (
	"context"
	"hash/maphash"
	"slices"
	"unsafe"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/frontal"
	"github.com/precon-go/precon/pc/internal/ordering"
	"github.com/precon-go/precon/pc/order"
	"github.com/precon-go/precon/setting"
)

// simplicialWork is the mean squared length of L's columns up to which fronts cost more than they save.
const simplicialWork = 150

// analysis is what factorisations of one pattern share.
type analysis struct {
	pattern sparse.Rows
	// rowOf is the system's, and scales are those that it had last.
	rowOf  []int32
	scales scales
	split  split
	// isolated lists the unknowns that the graph leaves without neighbours.
	isolated []int32
	// outside counts the entries that are not in the core.
	outside int
	// The tree is kept only if the factors are too sparse for fronts, and then the structure is
	// not made until pivoting calls for it. The graph is kept until that is complete.
	tree      *ordering.Tree
	structure *frontal.Structure
	graph     *ordering.Graph
	stats     Stats
}

func (a *analysis) isSimplicial() bool { return a.tree != nil }

func (a *analysis) hasPatternOf(m *la.CSR) bool { return sparse.SamePattern(a.pattern, sparse.Of(m)) }

// prepare returns the system to factorise, and leaves an analysis that suits it.
func (s *Solver) prepare(ctx context.Context, a *la.CSR, env pc.Env) (sys *system, reused bool, err error) {
	previous := s.analysis
	if previous != nil && !previous.hasPatternOf(a) {
		previous = nil
	}
	sys, s.prepared = s.prepared, nil
	if sys != nil && previous != nil && sys.fingerprint == fingerprint(a) {
		return sys, true, ctx.Err()
	}
	if sys, err = s.method.system(ctx, a, previous, env); err != nil {
		return nil, false, err
	}
	if previous != nil && previous.suits(sys) {
		previous.scales = sys.scales
		previous.split.apply(sys)
		return sys, true, nil
	}
	s.analysis = nil
	var aside split
	if !s.method.symmetric && sys.weak == nil {
		aside = findSplit(sys)
	}
	if s.analysis, err = s.analyse(ctx, a, sys, aside, env); err != nil {
		return nil, false, err
	}
	return sys, false, nil
}

// suits reports whether the analysis holds for a system of its pattern.
func (a *analysis) suits(sys *system) bool {
	return slices.Equal(a.rowOf, sys.rowOf) && (a.split.count() == 0 || !sys.hasZeroOnDiagonal()) && areIsolated(sys.matrix, a.isolated)
}

// bytes is [Stats.Bytes] for factors of the given precision.
func (a *analysis) bytes(p Precision) int64 {
	if a.isSimplicial() {
		return 12 * int64(a.stats.Entries-a.outside)
	}
	return a.structure.Bytes(p.valueBytes())
}

var fingerprintSeed = maphash.MakeSeed()

// fingerprint tells whether the values have been changed in place.
func fingerprint(a *la.CSR) uint64 {
	_, _, values := a.Arrays()
	return maphash.Bytes(fingerprintSeed, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 8*len(values)))
}

func (s *Solver) analyse(ctx context.Context, m *la.CSR, sys *system, aside split, env pc.Env) (*analysis, error) {
	a := &analysis{pattern: sparse.Of(m), rowOf: sys.rowOf, scales: sys.scales, split: aside}
	a.pattern.Val = nil
	a.split.apply(sys)
	a.graph = ordering.NewGraph(sys.matrix, sys.transposed)
	if aside.count() == 0 {
		a.isolated = findIsolated(sys.matrix)
		a.graph.Isolate(a.isolated)
	}
	var err error
	if a.tree, a.stats.Ordering, err = s.order(ctx, m, a, env); err != nil {
		return nil, err
	}
	a.tree = pairUp(sys, m, a.graph, a.tree, env.ThreadCount())
	n := len(a.tree.Order)
	size := s.method.size(a.tree.Entries, a.tree.Work, n)
	if a.tree.Work > simplicialWork*float64(n) || !s.maySkipFronts() {
		a.structure, a.tree = frontal.NewStructure(a.tree, s.method.symmetric), nil
		size = a.structure.Size()
	}
	a.outside = m.Stored() - len(sys.matrix.Idx)
	a.stats.Entries, a.stats.Operations = size.Entries+a.outside, size.Operations
	a.stats.Precision = s.config.Precision.forFactorsOf(size)
	a.stats.Bytes = a.bytes(a.stats.Precision)
	a.stats.Matched, a.stats.Substituted = sys.rowOf != nil, a.split.count()
	return a, nil
}

// maySkipFronts reports whether there is a simplicial method. None works in single precision, or perturbs pivots.
func (s *Solver) maySkipFronts() bool {
	return s.method.simplicial != nil && s.config.Precision != Single && (s.config.Threshold > 0 || !s.method.pivots())
}

func (s *Solver) order(ctx context.Context, m *la.CSR, a *analysis, env pc.Env) (t *ordering.Tree, name string, err error) {
	given := s.config.Permutation
	if given == nil {
		var nodes func() ordering.Nodes
		if a.rowOf == nil && a.split.count() == 0 {
			nodes = func() ordering.Nodes {
				surveyed, _ := env.Survey(m) // m is square
				return surveyed.Nodes(la.Description{})
			}
		}
		t, used, err := ordering.Method(s.config.Ordering).OrderByNodes(ctx, a.graph, nodes, env.ThreadCount())
		return t, order.Ordering(used).String(), err
	}
	if len(given) != a.pattern.Len() {
		return nil, "", setting.Errorf("%w: the order of elimination ({pc_factor_permutation}) has %d elements, and the matrix %d rows",
			la.ErrShape, len(given), a.pattern.Len())
	}
	if a.split.count() > 0 {
		given = nil
		for _, i := range s.config.Permutation {
			if place := a.split.inCore[i]; place >= 0 {
				given = append(given, place)
			}
		}
	}
	return ordering.NewTree(a.graph, given, env.ThreadCount()), "given", nil
}
