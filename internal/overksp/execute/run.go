package execute

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/overksp/decide"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// run is the state of one solve.
type run struct {
	*Solver
	ctx      context.Context
	x, b     []float64
	call     ksp.Call
	now      decide.Situation
	result   ksp.Result
	err      error
	attempts []Attempt
	// doubts are the warnings of a direct step.
	doubts []string
	// last made the latest attempt that ran, which pace has followed. instead is what it was abandoned for.
	last    *prepared
	pace    decide.Pace
	instead decide.Action
	// abandon is review, bound once so that a solve need not allocate.
	abandon func(ksp.Progress) bool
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
	*r = run{
		Solver: s, ctx: ctx, x: x, b: b, call: call,
		now: s.situation(r.now.Records), attempts: slices.Clone(s.refused), abandon: r.abandon,
	}
	if r.abandon == nil {
		r.abandon = r.review
	}
	defer func() {
		*r = run{now: decide.Situation{Records: r.now.Records}, abandon: r.abandon}
		s.runs.Put(r)
	}()
	first = r.firstStep(first)
	// Once a solve is under way, only its own time counts.
	r.now.Solves = 1
	r.makeAttempts(first)
	if r.result.Converged() {
		r.checkAccuracy()
		r.checkStoppingRule()
	}

	failure, failed := errors.AsType[*ksp.Failure](r.err)
	if r.result.Converged() || failed && failure.Floor > 0 {
		s.use(r.last)
	}
	if r.last.Settings().ErrorEstimate && r.result.Reason != 0 {
		r.last.EstimateErrorWith(ctx, x, b, call, 0, &r.result)
	}
	if len(r.attempts) == 1 {
		r.attempts = nil
	}
	if failed && r.attempts != nil {
		r.summarise(failure)
	}
	return r.result, r.attempts, r.err
}

// firstStep returns the working step, unless so many right-hand sides have come or will come that another is worth its set-up.
func (r *run) firstStep(working *prepared) *prepared {
	now := &r.now
	now.Current, now.IsSetUp = working.at, true
	for _, at := range r.refusedAt {
		now.Records[at].State = decide.Ended
	}
	// As many more are expected as there have been. Asking at each doubling of that number is often enough.
	earlier := r.solves.Add(1) - 1
	announced, isNews := r.announcedUntil.Load()-earlier, r.announcedFrom.Load() == earlier
	if isDue := announced > 1 && isNews || earlier > 1 && earlier&(earlier-1) == 0; !isDue {
		return working
	}
	now.Solves = max(now.Solves-float64(earlier), float64(max(earlier, announced)))
	if action := r.next(r.ctx, now); action.Step != working.at {
		p, attempt := r.prepare(r.ctx, action.Step, now)
		if attempt.SetupError == nil {
			return p
		}
		if la.Agree(r.a, r.ctx.Err()) == nil {
			r.noteRefusal(now, action.Step, attempt.SetupError)
		}
	}
	return working
}

func (r *run) makeAttempts(first *prepared) {
	over := r.attempt(first, Attempt{Options: first.Options}, decide.Try)
	for !over {
		action := r.instead
		if action.Verb == decide.Stop {
			action = r.next(r.ctx, &r.now)
		}
		over = action.Verb == decide.Stop || r.prepareAndAttempt(action) || action.Verb == decide.Finish
	}
}

// prepareAndAttempt reports whether the solve is over.
func (r *run) prepareAndAttempt(action decide.Action) (over bool) {
	p, attempt := r.prepare(r.ctx, action.Step, &r.now)
	if r.instead = (decide.Action{}); r.now.Records[r.now.Current].State == decide.Running {
		r.now.Records[r.now.Current].State = decide.Abandoned
	}
	if attempt.SetupError == nil {
		return r.attempt(p, attempt, action.Verb)
	}
	r.attempts = append(r.attempts, attempt)
	if la.Agree(r.a, r.ctx.Err()) == nil {
		r.noteRefusal(&r.now, action.Step, attempt.SetupError)
		return false
	}
	r.result.Reason = ksp.DivergedCancelled
	r.err = &ksp.Failure{
		Result: r.result, Cause: cmp.Or(r.ctx.Err(), context.Canceled),
		Observed: "cancelled during a set-up", Advice: "x is the best iterate so far",
	}
	return true
}

// review sees each iteration, and reports whether another step is to take over.
func (r *run) review(p ksp.Progress) (abandon bool) {
	if !r.pace.Observe(p) {
		return false
	}
	record := &r.now.Records[r.last.at]
	record.Outlook = r.pace.Outlook(p)
	record.Iterations = r.pace.Done(p) + record.Remaining
	action := r.next(r.ctx, &r.now)
	if action.Step == r.last.at {
		return false
	}
	r.instead = action
	return true
}

// attempt continues the solve from the best iterate so far. It reports whether the solve is over.
func (r *run) attempt(p *prepared, record Attempt, verb decide.Verb) (over bool) {
	before, beforeErr, settings, now := r.result, r.err, p.Settings().For(r.call), &r.now
	from := ksp.Resumption{InitialGuess: before.Reason != 0 || settings.InitialGuess, Iterations: before.Iterations, Call: r.call}
	if now.Steps[p.at].Predicts && now.Distrusted {
		from.InitialGuess = false
	}
	// A low limit for one solve asks for little work, and is no reason to set up a stronger step.
	r.last, r.pace = p, now.NewPace(p.at, max(settings.MaxIterations, p.Settings().MaxIterations)-before.Iterations)
	now.Current, now.IsSetUp, now.Records[p.at].State, now.Records[p.at].Outlook = p.at, true, decide.Running, decide.Outlook{}
	if verb == decide.Try {
		from.Abandon = r.abandon
	}

	r.latest.Store(p)
	record.Result, r.err = p.Resume(r.ctx, r.x, r.b, from)
	if record.Result.Reason == 0 && before.Reason != 0 {
		// It could not start, as for want of memory, and what came before stands.
		record.SetupError, r.err = r.err, beforeErr
		r.attempts = append(r.attempts, record)
		r.noteRefusal(now, p.at, record.SetupError)
		return false
	}
	r.join(before, beforeErr, record.Result)
	over = isFinal(r.err, settings)
	r.learnFrom(p.at, record.Result, from, over)
	// Poor factors can give a huge x, whose level of rounding says nothing of what other factors can do.
	if failure, ok := errors.AsType[*ksp.Failure](r.err); ok && now.Steps[p.at].Predicts && len(r.doubts) > 0 && failure.Floor > 0 {
		now.Distrusted = true
		over = r.result.Iterations >= settings.MaxIterations || !now.HasDirectStepLeft()
	}
	if !over || r.attempts != nil {
		r.attempts = append(r.attempts, record)
	}
	return over
}

// join makes an attempt's result that of the whole solve.
func (r *run) join(before ksp.Result, beforeErr error, latest ksp.Result) {
	r.result = latest
	if len(before.History) > 0 && len(latest.History) > 0 {
		r.result.History = slices.Concat(before.History, latest.History[1:])
	}
	if errors.Is(r.err, ksp.ErrOperatorChanged) {
		r.survey.Store(nil)
	}
	if errors.Is(beforeErr, ksp.ErrOperatorChanged) {
		before.Notes = append(before.Notes, "A has changed since Setup, which cost an attempt; call Setup after changing its values")
	}
	if len(before.Notes) > 0 {
		r.result.Notes = slices.Concat(before.Notes, latest.Notes)
	}
}

// learnFrom records the outcome of an attempt.
func (r *run) learnFrom(at int, result ksp.Result, from ksp.Resumption, over bool) {
	now := &r.now
	if now.Steps[at].Predicts {
		r.doubts, now.Known = result.Warnings, now.Known|auto.Factorised
	}
	if result.Reason == ksp.DivergedIndefiniteMat {
		r.learn(now, auto.Indefinite)
	}
	if result.Reason == ksp.DivergedAbandoned {
		r.noteIterations(now, at, now.Records[at].Iterations)
		return
	}
	now.Records[at].State, r.instead = decide.Ended, decide.Action{}
	if done := result.Iterations - from.Iterations; result.Converged() && done > 0 {
		r.noteIterations(now, at, float64(done))
	} else if !over && !errors.Is(r.err, ksp.ErrOperatorChanged) {
		r.noteIterations(now, at, math.Inf(1))
	}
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
		failure.Result.Iterations >= settings.MaxIterations || failure.Floor > 0
}
