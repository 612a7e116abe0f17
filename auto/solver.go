package precon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/options"
	"github.com/precon-go/precon/pc"
)

// Attempt is one method and preconditioner that -pc_type auto tried.
type Attempt struct {
	Options string
	// SetupTime is what its set-up took, if that happened during the solve.
	SetupTime time.Duration
	// SetupError says why it could not be set up; it then has no Result.
	SetupError error
	// Result counts its iterations from the start of the whole solve.
	Result ksp.Result
}

// candidate is a rung with the user's options laid over it.
type candidate struct {
	suits   class
	db      *options.DB
	options string
	// wanted counts the user's preconditioner options that it reads.
	wanted int
}

// automatic is -pc_type auto. A solve starts with the candidate that the last
// one ended on, and climbs from there.
type automatic struct {
	registry *Registry
	given    *stage
	all      []candidate
	// userOptions are the user's settings that the candidates read.
	userOptions []options.Option

	// solving is held for reading by solves and for writing by set-up.
	solving sync.RWMutex
	a, from Operator
	plan    []candidate
	// refused lists the candidates that set-up had to pass over.
	refused []Attempt

	mu     sync.Mutex
	active leg
	paces  par.FreeList[pace]
}

// leg is a candidate that has been set up.
type leg struct {
	*stage
	at int
}

func newAutomatic(r *Registry, given *stage) (*automatic, error) {
	au := &automatic{registry: r, given: given}
	user, prefix := given.scope.DB(), given.scope.Prefix()
	for _, rung := range ladder {
		defaults, err := options.Parse(strings.ReplaceAll(" "+rung.options, " -", " -"+prefix))
		if err != nil {
			return nil, err
		}
		c := candidate{suits: rung.suits, db: options.Merge(defaults, user)}
		c.db.Set(prefix+"pc_type", defaults.Scope(prefix).Text("pc_type", "", ""))
		// Building it now checks the user's values, and counts them as used even
		// if no solve ever climbs this far.
		s, err := r.newStage(c.db.Scope(prefix), given.hooks)
		if errors.Is(err, ksp.ErrIncompatible) {
			continue
		} else if err != nil {
			return nil, err
		}
		for _, o := range s.scope.Declared() {
			if !user.Has(o.Name) {
				continue
			}
			user.MarkUsed(o.Name)
			au.userOptions = append(au.userOptions, o)
			if !strings.HasPrefix(o.Name, prefix+"ksp_") {
				c.wanted++
			}
		}
		c.options = s.optionString()
		au.all = append(au.all, c)
	}
	slices.SortStableFunc(au.all, func(a, b candidate) int { return cmp.Compare(b.wanted, a.wanted) })
	return au, nil
}

func (au *automatic) current() leg {
	au.mu.Lock()
	defer au.mu.Unlock()
	return au.active
}

func (au *automatic) setup(ctx context.Context, a, from Operator) error {
	au.solving.Lock()
	defer au.solving.Unlock()
	// In a sequence of systems, what worked for the last is tried first.
	if last := au.current(); last.stage != nil {
		err := last.SetupFrom(ctx, a, from)
		if err == nil && au.resembles(a, from) || last.settings.ReusePreconditioner {
			au.a, au.from, au.refused = a, from, nil
			return err
		}
	}
	au.mu.Lock()
	au.active = leg{}
	au.mu.Unlock()
	au.a, au.from, au.plan, au.refused = a, from, nil, nil
	if isNil(a) || isNil(from) {
		return au.given.SetupFrom(ctx, a, from) // for its error
	}
	au.plan = au.planFor(classify(a, from, au.given.method.Traits()))
	var first error
	for at := range au.plan {
		_, attempt := au.prepare(ctx, at)
		err := attempt.SetupError
		if err == nil || au.hopeless(ctx, err) {
			return err
		}
		attempt.SetupTime = 0
		au.refused, first = append(au.refused, attempt), cmp.Or(first, err)
	}
	return cmp.Or(first, fmt.Errorf("%w: -pc_type auto has nothing that suits these options", ksp.ErrIncompatible))
}

func (au *automatic) planFor(kind class) (plan []candidate) {
	for _, c := range au.all {
		if c.suits&kind != 0 && !slices.ContainsFunc(plan, func(p candidate) bool { return p.options == c.options }) {
			plan = append(plan, c)
		}
	}
	return plan
}

// resembles reports whether the plan still suits the operators.
func (au *automatic) resembles(a, from Operator) bool {
	return slices.Equal(au.plan, au.planFor(classify(a, from, au.given.method.Traits())))
}

// hopeless reports whether a set-up error would meet every other candidate too.
func (au *automatic) hopeless(ctx context.Context, err error) bool {
	if _, spread := au.a.(la.Distributed); spread {
		// Only the shared text of the error is the same on all processes.
		return la.Agree(au.a, ctx.Err()) != nil
	}
	return ctx.Err() != nil || errors.Is(err, la.ErrSingular) || errors.Is(err, la.ErrShape)
}

// prepare makes the candidate at the given place the active one.
func (au *automatic) prepare(ctx context.Context, at int) (leg, Attempt) {
	au.mu.Lock()
	defer au.mu.Unlock()
	attempt := Attempt{Options: au.plan[at].options}
	if au.active.stage != nil && au.active.at == at {
		return au.active, attempt // another solve got here first
	}
	start := time.Now()
	s, err := au.registry.newStage(au.plan[at].db.Scope(au.given.scope.Prefix()), au.given.hooks)
	if err == nil {
		err = s.SetupFrom(ctx, au.a, au.from)
	}
	if attempt.SetupTime, attempt.SetupError = time.Since(start), err; err != nil {
		return leg{}, attempt
	}
	au.active = leg{s, at}
	return au.active, attempt
}

// climb is the state of one solve.
type climb struct {
	*automatic
	x, b   []float64
	result Result
	err    error
	// fastest is the abandoned candidate with the best rate of convergence.
	fastest     int
	fastestRate float64
}

func (au *automatic) solve(ctx context.Context, x, b []float64) (Result, error) {
	au.solving.RLock()
	defer au.solving.RUnlock()
	l := au.current()
	if l.stage == nil {
		return Result{}, fmt.Errorf("solve: %w", pc.ErrNotSetUp)
	}
	c := climb{automatic: au, x: x, b: b, result: Result{Attempts: slices.Clone(au.refused)}, fastest: -1}
	start := l.at
	if c.run(ctx, l, Attempt{Options: au.plan[start].options}, true) {
		return c.outcome()
	}
	// The cheaper candidates come last: an earlier system needed more, but this one may differ.
	for step := 1; step < len(au.plan); step++ {
		if c.try(ctx, (start+step)%len(au.plan), true) {
			return c.outcome()
		}
	}
	if c.fastest >= 0 {
		c.try(ctx, c.fastest, false)
	}
	return c.outcome()
}

// try sets a candidate up and runs it. It reports whether the solve is over.
func (c *climb) try(ctx context.Context, at int, paced bool) bool {
	l, attempt := c.prepare(ctx, at)
	if attempt.SetupError == nil {
		return c.run(ctx, l, attempt, paced)
	}
	c.result.Attempts = append(c.result.Attempts, attempt)
	if la.Agree(c.a, ctx.Err()) == nil {
		return false
	}
	c.result.Reason = ksp.DivergedCancelled
	c.err = &ksp.Failure{Result: c.result.Result, Cause: cmp.Or(ctx.Err(), context.Canceled), Observed: "cancelled during a set-up", Advice: "x is the best iterate so far"}
	return true
}

// run continues the solve from the best iterate so far. It reports whether the solve is over.
func (c *climb) run(ctx context.Context, l leg, attempt Attempt, paced bool) bool {
	before := c.result.Result
	from := ksp.Resumption{InitialGuess: before.Reason != 0 || l.settings.InitialGuess, Iterations: before.Iterations}
	p := c.paces.Get()
	defer c.paces.Put(p)
	if p.start(unknowns(c.a), before.Iterations, l.settings.MaxIterations); paced {
		from.Abandon = p.abandon
	}
	attempt.Result, c.err = l.Resume(ctx, c.x, c.b, from)
	c.result.Result = attempt.Result
	if len(before.History) > 0 && len(attempt.Result.History) > 0 {
		c.result.History = slices.Concat(before.History, attempt.Result.History[1:])
	}
	failure, failed := errors.AsType[*ksp.Failure](c.err)
	over := !failed || c.result.Reason == ksp.DivergedCancelled || c.result.Iterations >= l.settings.MaxIterations || failure.Floor > unreachable
	if !over || c.result.Attempts != nil {
		c.result.Attempts = append(c.result.Attempts, attempt)
	}
	if rate := math.Log(p.initial/p.least) / float64(c.result.Iterations-before.Iterations); c.result.Reason == ksp.DivergedAbandoned && (c.fastest < 0 || rate > c.fastestRate) {
		c.fastest, c.fastestRate = l.at, rate
	}
	return over
}

// outcome words a failure for a user who has already had everything tried.
func (c *climb) outcome() (Result, error) {
	if len(c.result.Attempts) == 1 {
		c.result.Attempts = nil
	}
	if failure, failed := errors.AsType[*ksp.Failure](c.err); failed && c.result.Attempts != nil && failure.Floor == 0 && failure.Cause == nil {
		failure.Observed = fmt.Sprintf("-pc_type auto made %d attempts, and in the last %s", len(c.result.Attempts), failure.Observed)
		failure.Advice = "check with precon info whether the matrix is singular, then raise -ksp_max_it, -ksp_gmres_restart or -ksp_rtol"
		for _, attempt := range c.result.Attempts {
			if errors.Is(attempt.SetupError, la.ErrSingular) {
				failure.Advice = "correct the matrix: " + attempt.SetupError.Error()
				break
			} else if errors.Is(attempt.SetupError, pc.ErrTooLarge) {
				failure.Advice = "allow a stronger factorisation with a larger -pc_factor_max_memory, or raise -ksp_max_it"
			}
		}
	}
	return c.result, c.err
}

func isNil(a Operator) bool {
	matrix, ok := a.(*la.CSR)
	return a == nil || ok && matrix == nil
}

func unknowns(a Operator) int {
	n, _ := a.Dims()
	if d, ok := a.(la.Distributed); ok {
		_, n = d.Extent()
	}
	return n
}
