package direct

import (
	"context"
	"fmt"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/frontal"
	"github.com/precon-go/precon/pc/internal/ordering"
	"github.com/precon-go/precon/pc/order"
	"github.com/precon-go/precon/setting"
)

// analysis is what factorisations of one pattern share.
type analysis struct {
	pattern sparse.Rows
	// rowOf is the system's, and scales are those that it had last.
	rowOf     []int32
	scales    scales
	split     split
	structure *frontal.Structure
	// graph is kept until the structure is complete.
	graph *ordering.Graph
	stats Stats
}

func (a *analysis) hasPatternOf(m *la.CSR) bool { return sparse.SamePattern(a.pattern, sparse.Of(m)) }

func (s *Solver) analyse(ctx context.Context, m *la.CSR, sys *system, env pc.Env) (*analysis, error) {
	a := &analysis{pattern: sparse.Of(m), rowOf: sys.rowOf, scales: sys.scales}
	a.pattern.Val = nil
	if s.kind == frontal.LU {
		a.split = findSplit(sys)
	}
	_, core, transposed := a.split.apply(sys)
	a.graph = ordering.NewGraph(core, transposed)
	tree, name, err := s.order(ctx, a, env)
	if err != nil {
		return nil, err
	}
	a.structure = frontal.NewStructure(s.kind, tree)
	a.stats = Stats{
		Ordering: name, Entries: a.structure.Entries + m.Stored() - len(core.Idx), Operations: a.structure.Operations,
		Bytes: a.structure.Bytes(), Matched: sys.rowOf != nil, Substituted: a.split.count(),
	}
	return a, ctx.Err()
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

// complete does the part of the analysis whose memory grows with the fill, and so waits for the check of that.
func (a *analysis) complete() *frontal.Structure {
	if a.graph != nil {
		a.structure.FindBorders(a.graph)
		a.graph = nil
	}
	return a.structure
}

// checkMemory refuses factors that do not fit, and returns what delayed pivots may add to them.
func (s *Solver) checkMemory(allocated bool) (spare int64, err error) {
	// Delays that add more than this are running wild.
	const timesPredicted, anyway = 3, 64 << 20
	stats, limit := s.analysis.stats, s.config.MaxBytes
	remedy := "use an iterative method, as {pc_type auto} does"
	if stats.Ordering != "nd" && s.config.Ordering != order.Auto || stats.Ordering == "given" {
		remedy = "try {pc_factor_mat_ordering_type auto}, or " + remedy
	}
	spare = timesPredicted*stats.Bytes + anyway
	if limit > 0 {
		if spare = min(spare, limit-stats.Bytes); spare < 0 {
			return 0, setting.Errorf("%w: the factors would have %d entries and take %d bytes, and the limit is %d; "+
				"raise {pc_factor_max_memory}, or "+remedy, pc.ErrTooLarge, stats.Entries, stats.Bytes, limit)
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
