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
	"github.com/precon-go/precon/pc/internal/simplicial"
	"github.com/precon-go/precon/pc/order"
	"github.com/precon-go/precon/setting"
)

// factorise computes factors of a's system, with delayed pivots if there is room, and measures them.
func (s *Solver) factorise(
	ctx context.Context, a *la.CSR, plan *analysis, sys *system, threshold float64, old *frontal.Factors, env pc.Env,
) (*factors, error) {
	f := &factors{rowOf: sys.rowOf, scales: sys.scales, triangular: sys.triangular, stats: plan.stats, threads: env.ThreadCount()}
	spare, err := s.checkMemory(plan, f.threads, old != nil)
	if err != nil {
		return nil, err
	}
	in := elimination.Input{
		Matrix: sys.matrix, Transposed: sys.transposed, Threshold: threshold, Negligible: s.negligible(),
		SpareBytes: spare, Threads: f.threads, Progress: env.Progress,
	}
	f.core, err = plan.factorise(ctx, s.kind, in, old)
	if errors.Is(err, elimination.ErrTooMuchFill) {
		in.Threshold, f.limited = 0, true
		f.core, err = plan.structure.Factorise(ctx, in, old)
	}
	if indefinite, ok := errors.AsType[*elimination.IndefiniteError](err); ok {
		return nil, indefiniteError(indefinite.Row, "its pivot is zero or has the wrong sign")
	} else if err != nil {
		return nil, err
	}
	o := f.core.Outcome()
	f.stats.Entries, f.stats.Operations, f.stats.Delayed, f.stats.Perturbed = o.Entries+plan.outside, o.Operations, o.Delayed, o.Perturbed
	f.replaceVanishedPivots()
	return f, f.measure(ctx, a)
}

// factoriseCarefully returns the better of first and factors with stricter pivots. These are judged on
// rows of equal size: the scales of a matching spare delays, but can hide that a pivot is poor.
func (s *Solver) factoriseCarefully(ctx context.Context, a *la.CSR, first *factors, env pc.Env) (*factors, error) {
	const strict = 0.5
	rows := sparse.Of(a)
	if first.rowOf != nil {
		rows = rows.Select(first.rowOf, 0)
	}
	scales, _ := equilibrate(&rows, nil, first.threads)
	sys := newSystem(rows, first.rowOf, scales, first.threads)
	whole := s.analysis
	if whole.split.count() > 0 {
		// Substitution chooses no pivots, so errors can grow without bound in it.
		var err error
		if whole, err = s.analyse(ctx, a, sys, split{}, env); err != nil {
			return nil, err
		}
	}
	second, err := s.factorise(ctx, a, whole, sys, max(strict, s.config.Threshold), nil, env)
	if err != nil || !(second.backwardError < first.backwardError) {
		return first, ctx.Err()
	}
	return second, nil
}

// factorise turns to fronts after all if pivoting makes the simplicial method dear.
func (a *analysis) factorise(
	ctx context.Context, kind elimination.Kind, in elimination.Input, old *frontal.Factors,
) (elimination.Factors, error) {
	if a.isSimplicial() {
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

const mebibyte = 1 << 20

// checkMemory refuses factors that do not fit, and returns what delayed pivots may add to them.
func (s *Solver) checkMemory(plan *analysis, threads int, allocated bool) (spare int64, err error) {
	// Delays that add more than this are running wild.
	const timesPredicted, anyway = 3, 64 * mebibyte
	stats, limit := plan.stats, s.config.MaxBytes
	remedy := "use an iterative method, with {pc_type amg} or ilut"
	if stats.Ordering != "nd" && s.config.Ordering != order.Auto || stats.Ordering == "given" {
		remedy = "try {pc_factor_mat_ordering_type auto}, or " + remedy
	}
	spare = timesPredicted*stats.Bytes + anyway
	if limit > 0 {
		spare = min(spare, limit-stats.Bytes)
		if spare < 0 {
			return 0, setting.Errorf("%w: the factors would have %d entries and take %.4g MiB, and the limit is %.4g MiB; "+
				"raise {pc_factor_max_memory}, or "+remedy, pc.ErrTooLarge, stats.Entries,
				float64(stats.Bytes)/mebibyte, float64(limit)/mebibyte)
		}
	}
	if stats.Bytes < mem.Unchecked {
		return spare, nil
	}
	if allocated {
		return min(spare, mem.Free()/2), nil
	}
	needed := stats.Bytes
	if !plan.isSimplicial() {
		needed += plan.structure.BytesForThreads(threads)
	}
	if err := mem.Check(fmt.Sprintf("factors with %d entries", stats.Entries), needed); err != nil {
		return 0, setting.Errorf("%w: %w; "+remedy, pc.ErrTooLarge, err)
	}
	return min(spare, (mem.Free()-needed)/2), nil
}
