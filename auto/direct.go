package auto

import (
	"context"
	"math"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// Work is counted in products with A.
const (
	// nextAttemptWork is about the least that a stronger preconditioner takes, with its set-up.
	nextAttemptWork = typicalWork * leastIterations
	// affordableWork is the most that a direct solve may take only to make x more accurate.
	affordableWork = 20_000
)

// directRoute is what is known of the cost of the plan's first direct step. It holds for one pattern.
type directRoute struct {
	pattern *la.CSR
	options string
	// stack predicts, and keeps any analysis that this takes. It is nil once it has been taken for a set-up.
	stack *Stack
	// work was predicted for the limit asked.
	work, asked float64
}

// suits reports whether the route holds for from.
func (d *directRoute) suits(from la.Operator) bool {
	entries, err := la.SquareEntries(from)
	return d != nil && err == nil && d.pattern.SamePattern(entries)
}

// directWork predicts the work of c, with care if that may be within the limit. It needs s.preparing or s.lock.
func (s *Solver) directWork(ctx context.Context, c candidate, limit float64) float64 {
	if s.route == nil {
		entries, err := la.SquareEntries(s.from)
		stack, buildErr := s.planner.build(c.db.Scope(s.planner.prefix))
		if err != nil || buildErr != nil {
			return math.Inf(1)
		}
		s.route = &directRoute{pattern: entries, options: c.options, stack: &stack, asked: -1}
	}
	d := s.route
	if d.stack != nil && limit > d.asked {
		predictor, _ := pc.As[pc.Predictor](d.stack.Preconditioner())
		described := s.described.Or(la.DescriptionOf(s.from))
		described.ConstantNullSpace = described.ConstantNullSpace || d.stack.Settings().ConstantNullSpace
		// After an error the work is zero, so that a set-up is tried, and reports it.
		work, _ := predictor.PredictSetup(ctx, s.from, pc.Env{Threads: d.stack.Settings().Threads, Description: described}, limit)
		if ctx.Err() != nil {
			return math.Inf(1)
		}
		d.work, d.asked = work, limit
	}
	return d.work
}

// stackFor builds the solver of a candidate, unless a prediction has.
func (s *Solver) stackFor(c candidate) (Stack, error) {
	if d := s.route; d != nil && d.stack != nil && d.options == c.options {
		defer func() { d.stack = nil }()
		return *d.stack, nil
	}
	return s.planner.build(c.db.Scope(s.planner.prefix))
}

// isCheapToFactorise compares a direct solve with the work that iteration is expected to take.
func (s *Solver) isCheapToFactorise(ctx context.Context, found analysis) bool {
	plan := s.planner.plan(found)
	at := slices.IndexFunc(plan, func(c candidate) bool { return c.direct })
	if at < 0 || found.properties&Elliptic != 0 || plan[at].wanted < plan[0].wanted {
		return false
	}
	entries, err := la.SquareEntries(s.from)
	if err != nil {
		return false
	}
	expected := expectedWork(entries, found)
	return s.directWork(ctx, plan[at], expected) <= expected
}

// nextDirect returns the place in r.pending of the direct step that may take over from c, or −1.
// None does so from a step whose options the user has set.
func (r *run) nextDirect(c candidate) int {
	if c.direct || r.analysis.kind == Distributed {
		return -1
	}
	return slices.IndexFunc(r.pending, func(at int) bool { return r.plan[at].direct && r.plan[at].wanted >= c.wanted })
}

// predict returns the work of the direct step that may take over from c, which is infinite if there is none.
func (r *run) predict(ctx context.Context, c candidate, limit float64) float64 {
	next := r.nextDirect(c)
	if next < 0 || r.preparing.Lock(ctx) != nil {
		return math.Inf(1)
	}
	defer r.preparing.Unlock()
	return r.directWork(ctx, r.plan[r.pending[next]], limit)
}

// takeNext removes the next candidate from r.pending. An attempt is given up after a third of the
// work that it would need, so the direct step comes forward if it takes at most thrice that spent.
func (r *run) takeNext(ctx context.Context) (at int) {
	next, c := 0, r.plan[r.pending[0]]
	if limit := r.spent/judgedFrom + nextAttemptWork; c.Needs&Elliptic == 0 && r.predict(ctx, c, limit) <= limit {
		next = r.nextDirect(c)
	}
	at = r.pending[next]
	r.pending = slices.Delete(r.pending, next, next+1)
	return at
}

// checkAccuracy follows the first solve of a small system that iteration has finished. A small residual
// says little of an ill-conditioned one, so if x proves to be inaccurate, a direct solve replaces it.
func (r *run) checkAccuracy(ctx context.Context) {
	// The error may be so many times the tolerance, and is never expected to be less than the least.
	const amplification, least = 1e4, 1e-4
	c := r.plan[r.last.at]
	if len(r.x) >= leastForMultigrid || r.nextDirect(c) < 0 || r.result.Iterations == 0 || r.checked.Swap(true) {
		return
	}
	estimated := r.result
	estimated.Warnings = slices.Clip(estimated.Warnings)
	r.last.EstimateError(ctx, r.x, r.b, &estimated)
	if estimated.HasErrorEstimate && estimated.ErrorEstimate <= max(least, amplification*max(r.last.Settings().RTol, r.result.RelativeResidual)) {
		return
	}
	if r.predict(ctx, c, affordableWork) > affordableWork {
		if estimated.HasErrorEstimate {
			r.result = estimated
		}
		return
	}
	if r.attempts == nil {
		r.attempts = []Attempt{{Options: c.options, Result: r.result}}
	}
	iterated, x := *r, slices.Clone(r.x)
	for next := r.nextDirect(c); next >= 0; next = r.nextDirect(c) {
		at := r.pending[next]
		r.pending = slices.Delete(r.pending, next, next+1)
		clear(r.x)
		if r.prepareAndAttempt(ctx, at, true); r.last != iterated.last && r.result.Converged() {
			r.result.Notes = append(slices.Clip(r.result.Notes), "iteration met the tolerance, but its x was in doubt, so A was factorised")
			return
		}
	}
	copy(r.x, x)
	r.result, r.err, r.last = estimated, nil, iterated.last
}
