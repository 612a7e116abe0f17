package autosolve

import (
	"context"
	"math"
	"slices"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// affordableWork is the most that a direct solve may take only to make x more accurate. Work is counted in products with A.
const affordableWork = 20_000

// directRoute is what is known of the cost of the plan's first direct step. It holds for one pattern.
type directRoute struct {
	matrix  *la.CSR
	options string
	// stack predicts, and keeps any analysis that this takes. It is nil once it has been taken for a set-up.
	stack *Stack
	// work was predicted for the limit asked.
	work, asked float64
}

func isDirect(c candidate) bool { return c.direct }

// follow reports whether the route holds for from, and then lets go of the earlier matrix.
func (d *directRoute) follow(from la.Operator) bool {
	entries, err := la.SquareEntries(from)
	if d == nil || err != nil || !d.matrix.SamePattern(entries) {
		return false
	}
	d.matrix = entries
	return true
}

// directWork predicts the work of c, with care if that may be within the limit. It needs s.preparing or s.lock.
func (s *Solver) directWork(ctx context.Context, c candidate, limit float64) float64 {
	if s.route == nil {
		entries, err := la.SquareEntries(s.from)
		stack, buildErr := s.planner.build(c.db.Scope(s.planner.prefix))
		if err != nil || buildErr != nil {
			return math.Inf(1)
		}
		s.route = &directRoute{matrix: entries, options: c.options, stack: &stack, asked: -1}
	}
	d := s.route
	if d.stack != nil && limit > d.asked {
		work := s.predictWith(ctx, *d.stack, limit)
		if ctx.Err() != nil {
			return math.Inf(1)
		}
		d.work, d.asked = work, limit
	}
	return d.work
}

// predictWith takes a matrix that the stack refuses for infinitely dear.
func (s *Solver) predictWith(ctx context.Context, stack Stack, limit float64) float64 {
	settings, from := stack.Settings(), s.route.matrix
	env := pc.Env{Threads: settings.Threads, Description: s.described.Or(la.DescriptionOf(s.from))}.WithSurvey(s.survey.Load())
	env.Description.ConstantNullSpace = env.Description.ConstantNullSpace || settings.ConstantNullSpace
	var err error
	if s.analysis.hasEmptyRows {
		from, err = withoutEmptyRows(from)
	}
	if err != nil {
		return math.Inf(1)
	}
	predictor, _ := pc.As[pc.Predictor](stack.Preconditioner())
	work, err := predictor.PredictSetup(ctx, from, env, limit)
	if err != nil {
		return math.Inf(1)
	}
	return work
}

// withoutEmptyRows puts ones on their diagonal, as a set-up will.
func withoutEmptyRows(a *la.CSR) (*la.CSR, error) {
	ones := make([]float64, la.GlobalSize(a))
	for i := range ones {
		_, values := a.Row(i)
		ones[i] = float64(sparse.One(sparse.MaxAbs(values) == 0))
	}
	diagonal, err := la.Diagonal(ones)
	if err != nil {
		return nil, err
	}
	return la.Add(1, a, 1, diagonal, 1)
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
	entries, err := la.SquareEntries(s.from)
	if err != nil || found.properties&auto.Elliptic != 0 {
		return false
	}
	plan := s.planner.plan(found)
	at := slices.IndexFunc(plan, isDirect)
	if at < 0 || plan[at].wanted < plan[0].wanted {
		return false
	}
	expected := expectedWork(entries, found)
	return s.directWork(ctx, plan[at], expected) <= expected
}

// nextDirect returns the place of the direct step that may take over from c, or −1.
// None does so from a step whose options the user has set.
func (r *run) nextDirect(c candidate) int {
	if c.direct || r.analysis.kind == auto.Distributed {
		return -1
	}
	return r.next(func(other candidate) bool { return other.direct && other.wanted >= c.wanted })
}

// predict returns the work of that step, which is infinite if there is none.
func (r *run) predict(ctx context.Context, c candidate, limit float64) float64 {
	at := r.nextDirect(c)
	if at < 0 || r.preparing.Lock(ctx) != nil {
		return math.Inf(1)
	}
	defer r.preparing.Unlock()
	return r.directWork(ctx, r.plan[at], limit)
}

// refines reports whether c has the inverse of the operator itself.
func (r *run) refines(c candidate) bool {
	return c.direct && r.analysis.properties&auto.Approximated == 0
}

// sparesFactors reports whether c is the step for a complex system that looked elliptic and defied multigrid. Such
// systems come from eddy currents and are often singular, so a factorisation costs much and gives a poor x.
func (r *run) sparesFactors(c candidate) bool {
	return c.Needs&auto.Complex != 0 && r.analysis.properties&auto.Elliptic != 0
}

// directInstead implements [alternative] for the attempt in progress.
func (r *run) directInstead(limit float64) float64 {
	switch c := r.plan[r.last.at]; {
	case r.refines(c):
		return 0 // refinement works within a few steps or not at all
	case r.sparesFactors(c):
		return math.Inf(1)
	case limit == 0 && c.Needs&auto.Elliptic != 0:
		return math.Inf(1) // these seldom need even a guess
	default:
		return r.predict(r.ctx, c, limit)
	}
}

// choose returns the place of the next candidate, or −1. An attempt is given up after a third of the work
// that it would need, so the direct step comes forward once it takes no more than thrice the work so far.
func (r *run) choose(ctx context.Context) int {
	at := r.next(func(candidate) bool { return true })
	if r.distrusted && r.next(isDirect) >= 0 {
		return r.next(isDirect)
	}
	if at < 0 || r.plan[at].Needs&(auto.Elliptic|auto.Complex) != 0 {
		return at
	}
	if limit := r.spent/judgedFrom + hardWork(la.GlobalSize(r.a)); r.predict(ctx, r.plan[at], limit) <= limit {
		if before := r.next(r.sparesFactors); before >= 0 {
			return before
		}
		return r.nextDirect(r.plan[at])
	}
	return at
}

// checkAccuracy follows the first solve of a small system that iteration has finished. A small residual
// says little of an ill-conditioned one, so if x proves to be inaccurate, a direct solve replaces it.
func (r *run) checkAccuracy(ctx context.Context) {
	// The error may be so many times the tolerance, and is never expected to be less than the least.
	const amplification, least = 1e4, 1e-4
	c, usual, checked := r.plan[r.last.at], r.last.Settings(), &r.checked
	if r.call.Transpose {
		checked = &r.checkedTranspose
	}
	// A caller who loosens the tolerance for one solve wants no accurate x from it.
	if (r.call.RTol > 0 || r.call.ATol > 0) && r.result.RelativeResidual > usual.RTol {
		return
	}
	if la.GlobalSize(r.a) >= leastForMultigrid || r.nextDirect(c) < 0 || r.analysis.properties&auto.Approximated != 0 ||
		r.result.Iterations == 0 || checked.Swap(true) {
		return
	}
	estimated := r.result
	estimated.Warnings = slices.Clip(estimated.Warnings)
	r.last.EstimateErrorWith(ctx, r.x, r.b, r.call, &estimated)
	if estimated.HasErrorEstimate && estimated.ErrorEstimate <= max(least,
		amplification*max(usual.For(r.call).RTol, r.result.RelativeResidual)) {
		return
	}
	if estimated.HasErrorEstimate {
		r.result = estimated
	}
	if r.predict(ctx, c, affordableWork) <= affordableWork {
		r.solveAgainDirectly(ctx, c)
	}
}

// solveAgainDirectly starts from zero, and keeps the solution that c has given unless it finds another.
func (r *run) solveAgainDirectly(ctx context.Context, c candidate) {
	if r.attempts == nil {
		r.attempts = []Attempt{{Options: c.options, Result: r.result}}
	}
	r.distrusted = true
	result, last, x := r.result, r.last, slices.Clone(r.x)
	for at := r.nextDirect(c); at >= 0 && ctx.Err() == nil; at = r.nextDirect(c) {
		r.prepareAndAttempt(ctx, at, true)
		if r.last != last && r.result.Reason > 0 && r.attempts[len(r.attempts)-1].SetupError == nil {
			r.result.Notes = append(slices.Clip(r.result.Notes), "iteration met the tolerance but left x in doubt, so A was factorised")
			return
		}
	}
	copy(r.x, x)
	r.result, r.err, r.last = result, nil, last
}
