package autosolve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// unreachable is how many times the tolerance the rounding floor must be before
// auto concludes that no preconditioner can help.
const unreachable = 30

// run is the state of one solve.
type run struct {
	*Solver
	ctx      context.Context
	x, b     []float64
	call     ksp.Call
	budget   *budget
	result   ksp.Result
	err      error
	attempts []Attempt
	// first is the place of the candidate that it began with, taken has those of the later ones, and spent is their work.
	first int
	taken []int
	spent float64
	// learnt has the properties that attempts have shown.
	learnt auto.Property
	// doubts are the warnings of a direct step.
	doubts []string
	// distrusted says that x is no good start for a direct step, though its residual may be small.
	distrusted bool
	// last made the latest attempt that ran.
	last *prepared
	// fastest is the place of the abandoned candidate that gained the most digits
	// for its work, or -1.
	fastest     int
	fastestRate float64
}

// Solve is [ksp.Solver.SolveWith]. It also returns the attempts that it made, unless the
// first choice was the only one.
func (s *Solver) Solve(ctx context.Context, x, b []float64, call ksp.Call) (ksp.Result, []Attempt, error) {
	if err := s.lock.RLock(ctx); err != nil {
		return ksp.Result{}, nil, err
	}
	defer s.lock.RUnlock()
	first := s.working.Load()
	if first == nil {
		return ksp.Result{}, nil, fmt.Errorf("solve: %w", pc.ErrNotSetUp)
	}
	r := s.runs.Get()
	*r = run{Solver: s, ctx: ctx, x: x, b: b, call: call, budget: r.budget, first: first.at, attempts: slices.Clone(s.refused), fastest: -1}
	if r.budget == nil {
		r.budget = new(budget)
	}
	defer func() {
		*r = run{budget: r.budget}
		s.runs.Put(r)
	}()
	r.followPlan(ctx, first)
	if r.result.Converged() {
		r.checkAccuracy(ctx)
		r.checkStoppingRule()
	}

	failure, failed := errors.AsType[*ksp.Failure](r.err)
	if r.result.Converged() || failed && failure.Floor > 0 {
		s.use(r.last)
	}
	if r.last.Settings().ErrorEstimate && r.result.Reason != 0 {
		r.last.EstimateErrorWith(ctx, x, b, call, &r.result)
	}
	if len(r.attempts) == 1 {
		r.attempts = nil
	}
	if failed && r.attempts != nil {
		r.summarise(failure)
	}
	return r.result, r.attempts, r.err
}

// next returns the place of the first candidate that is wanted and still to be tried, or −1.
// The cheaper ones come last: an earlier system needed more, but this one may differ.
func (r *run) next(wanted func(candidate) bool) int {
	for offset := 1; offset < len(r.plan); offset++ {
		at := (r.first + offset) % len(r.plan)
		if c := r.plan[at]; at >= len(r.refused) && !slices.Contains(r.taken, at) && c.Unless&r.learnt == 0 && wanted(c) {
			return at
		}
	}
	return -1
}

func (r *run) followPlan(ctx context.Context, first *prepared) {
	if r.attempt(ctx, first, Attempt{Options: r.plan[first.at].options}, true) {
		return
	}
	for at := r.choose(ctx); at >= 0; at = r.choose(ctx) {
		if r.prepareAndAttempt(ctx, at, true) {
			return
		}
	}
	if r.fastest >= 0 {
		r.prepareAndAttempt(ctx, r.fastest, false)
	}
}

// prepareAndAttempt reports whether the solve is over.
func (r *run) prepareAndAttempt(ctx context.Context, at int, budgeted bool) (over bool) {
	r.taken = append(r.taken, at)
	p, attempt := r.prepare(ctx, at)
	if attempt.SetupError == nil {
		return r.attempt(ctx, p, attempt, budgeted)
	}
	r.attempts = append(r.attempts, attempt)
	if la.Agree(r.a, ctx.Err()) == nil {
		return false
	}
	r.result.Reason = ksp.DivergedCancelled
	r.err = &ksp.Failure{
		Result: r.result, Cause: cmp.Or(ctx.Err(), context.Canceled),
		Observed: "cancelled during a set-up", Advice: "x is the best iterate so far",
	}
	return true
}

// attempt continues the solve from the best iterate so far. It reports whether the solve is over.
func (r *run) attempt(ctx context.Context, p *prepared, record Attempt, budgeted bool) (over bool) {
	before, beforeErr, settings := r.result, r.err, p.Settings().For(r.call)
	from := ksp.Resumption{InitialGuess: before.Reason != 0 || settings.InitialGuess, Iterations: before.Iterations, Call: r.call}
	if r.plan[p.at].direct && r.distrusted {
		from.InitialGuess = false
	}
	r.last = p
	c, b := r.plan[p.at], r.budget
	// A low limit for one solve asks for little work, and is no reason to set up a stronger step.
	b.reset(la.GlobalSize(r.a), c.Patience, r, max(settings.MaxIterations, p.Settings().MaxIterations)-before.Iterations)
	// With a wind, the residual stays level until the iterations have crossed the mesh, which was forecast to be soon.
	if c.Unless&auto.SlowOnOneLevel != 0 && r.analysis.properties&auto.Symmetric == 0 {
		b.judgedFrom = 1
	}
	if budgeted {
		from.Abandon = b.exceeded
	}

	r.latest.Store(p)
	record.Result, r.err = p.Resume(ctx, r.x, r.b, from)
	if record.Result.Reason == 0 && before.Reason != 0 {
		// It could not start, as for want of memory, and what came before stands.
		record.SetupError, r.err = r.err, beforeErr
		r.attempts = append(r.attempts, record)
		return false
	}
	r.result, r.spent = record.Result, r.spent+b.latest.Work
	if len(before.History) > 0 && len(r.result.History) > 0 {
		r.result.History = slices.Concat(before.History, r.result.History[1:])
	}
	if errors.Is(r.err, ksp.ErrOperatorChanged) {
		r.survey.Store(nil)
	}
	if errors.Is(beforeErr, ksp.ErrOperatorChanged) {
		before.Notes = append(before.Notes, "A has changed since Setup, which cost an attempt; call Setup after changing its values")
	}
	if len(before.Notes) > 0 {
		r.result.Notes = slices.Concat(before.Notes, r.result.Notes)
	}

	if r.result.Reason == ksp.DivergedIndefiniteMat {
		r.learnt |= auto.Indefinite
	}
	if c.direct {
		r.doubts, r.learnt = record.Result.Warnings, r.learnt|auto.Factorised
	}
	over = isFinal(r.err, settings)
	// Poor factors can give a huge x, whose level of rounding says nothing of what other factors can do.
	if failure, ok := errors.AsType[*ksp.Failure](r.err); ok && c.direct && len(r.doubts) > 0 && failure.Floor > 0 {
		r.distrusted = true
		over = over && (r.next(isDirect) < 0 || r.result.Iterations >= settings.MaxIterations)
	}
	if !over || r.attempts != nil {
		r.attempts = append(r.attempts, record)
	}
	if r.result.Reason == ksp.DivergedAbandoned && !r.refines(c) && (r.fastest < 0 || b.rate() > r.fastestRate) {
		r.fastest, r.fastestRate = p.at, b.rate()
	}
	return over
}

// isFinal reports whether another attempt could add nothing to one that ended so.
func isFinal(err error, settings ksp.Settings) bool {
	failure, failed := errors.AsType[*ksp.Failure](err)
	if !failed {
		return true
	}
	reason := failure.Result.Reason
	spoiledOperator := errors.Is(err, ksp.ErrOperatorChanged) && errors.Is(err, la.ErrNotFinite)
	return reason == ksp.DivergedCancelled || reason == ksp.DivergedInconsistent || spoiledOperator ||
		failure.Result.Iterations >= settings.MaxIterations || failure.Floor > unreachable
}

// summarise rewords the last attempt's failure for a user who has had several made.
func (r *run) summarise(failure *ksp.Failure) {
	if failure.Floor > 0 || failure.Cause != nil || failure.Result.Reason == ksp.DivergedInconsistent {
		return
	}
	say := r.given.Settings().Prefix.Sprintf
	failure.Observed = say("{pc_type auto} made %d attempts, and in the last %s", len(r.attempts), failure.Observed)
	if len(r.doubts) > 0 {
		failure.Observed += "; a factorisation found that " + strings.Join(r.doubts, "; ")
	}
	for _, attempt := range r.attempts {
		switch err := attempt.SetupError; {
		case errors.Is(err, la.ErrSingular) && r.analysis.kind != auto.Distributed:
			failure.Advice = "correct the matrix: " + err.Error()
			return
		case errors.Is(err, pc.ErrTooLarge) || errors.Is(err, la.ErrNoMemory):
			failure.Advice += "; a stronger step was refused: " + err.Error()
			return
		}
	}
}

// checkStoppingRule warns if a plugin's step has stopped by a rule of its own, short of the user's tolerance.
func (r *run) checkStoppingRule() {
	asked, used, result := r.given.Settings().For(r.call), r.last.Settings().For(r.call), &r.result
	var overrides string
	say, missed := asked.Prefix.Sprintf, result.RelativeResidual
	if result.RelativeResidual > asked.RTol && result.Residual > asked.ATol {
		if used.RTol > asked.RTol {
			overrides += say(" {ksp_rtol %g}", asked.RTol)
		}
		if used.ATol > asked.ATol {
			overrides += say(" {ksp_atol %g}", asked.ATol)
		}
		if used.Norm != asked.Norm && used.Norm != ksp.NormBoth {
			overrides += say(" {ksp_norm_type both}")
		}
	}
	if used.ConstantNullSpace && !asked.ConstantNullSpace && result.RemovedFromRHS > asked.RTol {
		overrides, missed = overrides+say(" {ksp_constant_null_space false}"), max(missed, result.RemovedFromRHS)
	}
	if overrides != "" {
		result.Warnings = append(slices.Clip(result.Warnings), say("x may be wrong: a step of auto has its own stopping rule, "+
			"and stopped at a relative residual of %.1e; override it with%s", missed, overrides))
	}
}
