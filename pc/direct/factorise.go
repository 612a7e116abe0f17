package direct

import (
	"context"
	"errors"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/pc/internal/frontal"
)

// attempt says what to factorise, and how.
type attempt struct {
	plan      *analysis
	system    *system
	threshold float64
	precision Precision
	// old is nil, or factors of the same plan that are no longer needed.
	old elimination.Factors
}

// factoriseInDouble makes a second attempt, with stricter pivots, if the first is unstable.
func (s *Solver) factoriseInDouble(ctx context.Context, a *la.CSR, first attempt, env pc.Env) (*factors, error) {
	f, err := s.factoriseAndMeasure(ctx, a, first, env)
	if err == nil && s.method.pivots() && first.threshold > 0 && !f.limited && f.isUnstable() {
		f, err = s.factoriseCarefully(ctx, a, first, f, env)
	}
	if err != nil {
		return nil, err
	}
	return f, s.checkSingular(f, env)
}

func (s *Solver) factoriseAndMeasure(ctx context.Context, a *la.CSR, try attempt, env pc.Env) (*factors, error) {
	f, err := s.factorise(ctx, try, env)
	if err != nil {
		return nil, err
	}
	tally := f.tallyPivots()
	f.record(tally, f.replaceVanishedPivots(tally.small))
	return f, f.measure(ctx, a)
}

// factoriseCarefully returns the better of the unstable factors and those with stricter pivots.
func (s *Solver) factoriseCarefully(ctx context.Context, a *la.CSR, first attempt, unstable *factors, env pc.Env) (*factors, error) {
	const strict = 0.5
	second := attempt{plan: first.plan, threshold: max(strict, first.threshold)}
	second.system = s.method.careful(a, first.system, unstable.threads)
	// Substitution chooses no pivots, so errors can grow without bound in it. Nor does the first plan pair any rows that were trusted.
	if first.plan.split.count() > 0 || first.system.quasiDefinite {
		var err error
		if second.plan, err = s.analyse(ctx, a, second.system, split{}, env); err != nil {
			return nil, err
		}
	}
	f, err := s.factoriseAndMeasure(ctx, a, second, env)
	if err != nil || !(f.backwardError < unstable.backwardError) {
		return unstable, ctx.Err()
	}
	return f, nil
}

// factorise computes factors, with delayed pivots if there is room.
func (s *Solver) factorise(ctx context.Context, try attempt, env pc.Env) (*factors, error) {
	sys, plan := try.system, try.plan
	f := &factors{rowOf: sys.rowOf, scales: sys.scales, triangular: sys.triangular, stats: plan.stats, threads: env.ThreadCount()}
	f.symmetric, f.stats.Precision, f.stats.Bytes = s.method.symmetric, try.precision, plan.bytes(try.precision)
	spare, err := s.checkMemory(try, f.stats, f.threads)
	if err != nil {
		return nil, err
	}
	in := elimination.Input{
		Matrix: sys.matrix, Transposed: sys.transposed, RowScale: sys.scales.row, ColScale: sys.scales.col, KeepSigns: sys.quasiDefinite,
		Threshold: try.threshold, Negligible: s.method.negligible, SpareBytes: spare, Threads: f.threads, Progress: env.Progress,
	}
	f.core, err = s.eliminate(ctx, try, in)
	if errors.Is(err, elimination.ErrTooMuchFill) {
		in.Threshold, f.limited = 0, true
		f.core, err = s.eliminateByFronts(ctx, try, in)
	}
	if indefinite, ok := errors.AsType[*elimination.IndefiniteError](err); ok {
		return nil, indefiniteError(indefinite.Row, "its pivot is zero or has the wrong sign")
	} else if err != nil {
		return nil, err
	}
	o := f.core.Outcome()
	f.stats.Entries, f.stats.Operations, f.stats.Delayed, f.stats.Perturbed = o.Entries+plan.outside, o.Operations, o.Delayed, o.Perturbed
	return f, nil
}

// eliminate turns to fronts after all if pivoting makes the simplicial method dear.
func (s *Solver) eliminate(ctx context.Context, try attempt, in elimination.Input) (elimination.Factors, error) {
	if try.plan.isSimplicial() {
		if f, err := s.method.simplicial(ctx, try.plan.tree, in); !errors.Is(err, elimination.ErrTooMuchFill) {
			return f, err
		}
	}
	return s.eliminateByFronts(ctx, try, in)
}

func (s *Solver) eliminateByFronts(ctx context.Context, try attempt, in elimination.Input) (elimination.Factors, error) {
	plan := try.plan
	if plan.structure == nil {
		plan.structure = frontal.NewStructure(plan.tree, s.method.symmetric)
	}
	// This part of the analysis takes memory in step with the fill, so it has waited for the check of that.
	if plan.graph != nil {
		plan.structure.FindBorders(plan.graph, in.Threads)
		plan.graph = nil
	}
	if try.precision == Single {
		return frontal.Factorise(ctx, plan.structure, s.method.single, in, try.old)
	}
	return frontal.Factorise(ctx, plan.structure, s.method.double, in, try.old)
}
