package direct

import (
	"context"
	"errors"
	"fmt"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/pc/internal/frontal"
	"github.com/precon-go/precon/pc/internal/ordering"
	"github.com/precon-go/precon/pc/internal/simplicial"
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
	// outside counts the entries that are not in the core.
	outside int
	// isSimplicial says that the factors are too sparse for fronts. Only then is the tree kept, and the
	// structure not made until pivoting calls for it. The graph is kept until that is complete.
	isSimplicial bool
	tree         *ordering.Tree
	structure    *frontal.Structure
	graph        *ordering.Graph
	stats        Stats
}

func (a *analysis) hasPatternOf(m *la.CSR) bool { return sparse.SamePattern(a.pattern, sparse.Of(m)) }

func (s *Solver) analyse(ctx context.Context, m *la.CSR, sys *system, aside split, env pc.Env) (*analysis, error) {
	a := &analysis{pattern: sparse.Of(m), rowOf: sys.rowOf, scales: sys.scales, split: aside}
	a.pattern.Val = nil
	a.split.apply(sys)
	a.graph = ordering.NewGraph(sys.matrix, sys.transposed)
	var err error
	if a.tree, a.stats.Ordering, err = s.order(ctx, a, env); err != nil {
		return nil, err
	}
	n := len(a.tree.Order)
	size := elimination.Size{Entries: int(a.tree.Entries), Operations: a.tree.Work}
	if s.kind == elimination.LU {
		size = elimination.Size{Entries: 2*size.Entries - n, Operations: 2 * size.Operations}
	}
	a.stats.Bytes = 12 * int64(size.Entries)
	a.isSimplicial = a.tree.Work <= simplicialWork*float64(n) && (s.kind == elimination.Cholesky || s.config.Threshold > 0)
	if !a.isSimplicial {
		a.structure, a.tree = frontal.NewStructure(s.kind, a.tree), nil
		size, a.stats.Bytes = a.structure.Size(), a.structure.Bytes()
	}
	a.outside = m.Stored() - len(sys.matrix.Idx)
	a.stats.Entries, a.stats.Operations = size.Entries+a.outside, size.Operations
	a.stats.Matched, a.stats.Substituted = sys.rowOf != nil, a.split.count()
	return a, nil
}

func (s *Solver) order(ctx context.Context, a *analysis, env pc.Env) (t *ordering.Tree, name string, err error) {
	given := s.config.Permutation
	if given == nil {
		t, used, err := ordering.Method(s.config.Ordering).Order(ctx, a.graph, env.ThreadCount())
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
	return ordering.NewTree(a.graph, given), "given", nil
}

// factorise turns to fronts after all if pivoting makes the simplicial method dear.
func (a *analysis) factorise(ctx context.Context, kind elimination.Kind, in elimination.Input, old *frontal.Factors) (elimination.Factors, error) {
	if a.isSimplicial {
		if kind == elimination.Cholesky {
			return simplicial.Cholesky(ctx, a.tree, in)
		}
		if f, err := simplicial.LU(ctx, a.tree, in); !errors.Is(err, elimination.ErrTooMuchFill) {
			return f, err
		}
	}
	if a.structure == nil {
		a.structure = frontal.NewStructure(kind, a.tree)
	}
	// This part of the analysis takes memory in step with the fill, so it has waited for the check of that.
	if a.graph != nil {
		a.structure.FindBorders(a.graph, in.Threads)
		a.graph = nil
	}
	return a.structure.Factorise(ctx, in, old)
}

// checkMemory refuses factors that do not fit, and returns what delayed pivots may add to them.
func (s *Solver) checkMemory(stats Stats, allocated bool) (spare int64, err error) {
	// Delays that add more than this are running wild.
	const timesPredicted, anyway = 3, 64 << 20
	limit := s.config.MaxBytes
	remedy := "use an iterative method, as {pc_type auto} does"
	if stats.Ordering != "nd" && s.config.Ordering != order.Auto || stats.Ordering == "given" {
		remedy = "try {pc_factor_mat_ordering_type auto}, or " + remedy
	}
	spare = timesPredicted*stats.Bytes + anyway
	if limit > 0 {
		if spare = min(spare, limit-stats.Bytes); spare < 0 {
			return 0, setting.Errorf("%w: the factors would have %d entries and take %.1f MiB, and the limit is %.1f MiB; "+
				"raise {pc_factor_max_memory}, or "+remedy, pc.ErrTooLarge, stats.Entries, float64(stats.Bytes)/(1<<20), float64(limit)/(1<<20))
		}
	}
	if stats.Bytes < mem.Unchecked {
		return spare, nil
	}
	if allocated {
		return min(spare, mem.Free()/2), nil
	}
	if err := mem.Check(fmt.Sprintf("factors with %d entries", stats.Entries), stats.Bytes); err != nil {
		return 0, setting.Errorf("%w: %w; "+remedy, pc.ErrTooLarge, err)
	}
	return min(spare, (mem.Free()-stats.Bytes)/2), nil
}
