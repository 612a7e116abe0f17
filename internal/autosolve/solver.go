package autosolve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/options"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// Attempt is one method and preconditioner that was tried.
type Attempt struct {
	Options string
	// SetupTime is what its set-up took, if that happened during the solve.
	SetupTime time.Duration
	// SetupError says why it could not be set up; it then has no Result.
	SetupError error
	// Result counts its iterations from the start of the whole solve.
	Result ksp.Result
}

// Solver plans for an operator and solves by that plan. It is safe for
// concurrent use, as a [ksp.Solver] is.
type Solver struct {
	planner *planner
	// given is what the user's options describe. It never solves.
	given Stack

	// lock is held for reading by solves and for writing by set-up.
	lock      par.RWLock
	a, from   la.Operator
	described la.Description
	// survey is that of from, which the analysis and all attempts share. It is nil if from has no entries, or they have changed.
	survey   atomic.Pointer[survey.Survey]
	analysis analysis
	plan     []candidate
	// refused lists the first candidates of the plan, which set-up had to pass over.
	refused []Attempt

	// preparing lets one solve at a time set up a candidate, or use route.
	preparing par.RWLock
	route     *directRoute
	// checked says that a solve since the set-up has had its accuracy checked, and checkedTranspose the same for Aᵀ.
	checked, checkedTranspose atomic.Bool
	// working is where a solve starts: the candidate that last succeeded, or else the
	// first that could be set up. latest is the one that was last tried.
	working, latest atomic.Pointer[prepared]
	runs            par.FreeList[run]
}

// prepared is a candidate that has been set up.
type prepared struct {
	Stack
	// at is its place in the plan.
	at int
}

// New returns a solver that tries the steps, with the options of given laid over each.
func New(steps []auto.Step, given Stack, build Build) (*Solver, error) {
	p, err := newPlanner(steps, given.Scope, build)
	if err != nil {
		return nil, err
	}
	return &Solver{planner: p, given: given}, nil
}

// UserOptions returns those of the user's options that any step reads.
func (s *Solver) UserOptions() []options.Option { return s.planner.userOptions }

// Current returns the stack that was last set up or tried, or before that the given one.
func (s *Solver) Current() Stack {
	if latest := s.latest.Load(); latest != nil {
		return latest.Stack
	}
	return s.given
}

// SetupDescribed is [ksp.Solver.SetupDescribed].
func (s *Solver) SetupDescribed(ctx context.Context, a, from la.Operator, described la.Description) error {
	if err := s.lock.Lock(ctx); err != nil {
		return err
	}
	defer s.lock.Unlock()
	return s.setUpFor(ctx, a, from, described)
}

// Rebuild is [ksp.Solver.Rebuild].
func (s *Solver) Rebuild(ctx context.Context) error {
	if err := s.lock.Lock(ctx); err != nil {
		return err
	}
	defer s.lock.Unlock()
	if s.a == nil {
		return fmt.Errorf("rebuild: %w", pc.ErrNotSetUp)
	}
	return s.setUpFor(pc.WithRebuild(ctx), s.a, s.from, s.described)
}

func (s *Solver) setUpFor(ctx context.Context, a, from la.Operator, described la.Description) error {
	if err := la.Agree(a, ctx.Err()); err != nil {
		return err
	}
	previous, previousAnalysis := s.working.Load(), s.analysis
	s.use(nil)
	s.a, s.from, s.described, s.refused = a, from, described, nil
	if la.IsNil(a) || la.IsNil(from) {
		return s.given.SetupFrom(ctx, a, from) // for its error
	}
	s.startSurvey()
	// In a sequence of systems, what worked for the last is tried first.
	if previous != nil && previous.Settings().ReusePreconditioner && !pc.MustRebuild(ctx) {
		s.use(previous)
		return s.setUp(ctx, previous.Stack)
	}
	s.checked.Store(false)
	s.checkedTranspose.Store(false)
	// What a direct solve costs depends on the pattern.
	samePattern := s.route.follow(from)
	if !samePattern {
		s.route = nil
	}
	s.analyse(ctx)
	keeps := previous != nil && s.analysis == previousAnalysis && (samePattern || !s.plan[previous.at].direct)
	if keeps && s.setUp(ctx, previous.Stack) == nil {
		s.use(previous)
		return nil
	}
	s.plan = s.planner.plan(s.analysis)
	return s.prepareFirst(ctx)
}

func (s *Solver) startSurvey() {
	surveyed, _ := survey.New(s.from, s.given.Settings().Threads) // a step's set-up reports what is wrong with from
	s.survey.Store(surveyed)
}

func (s *Solver) setUp(ctx context.Context, stack Stack) error {
	return stack.SetupSurveyed(ctx, s.a, s.from, s.described, s.survey.Load())
}

func (s *Solver) analyse(ctx context.Context) {
	nodeSize := max(1, s.described.Or(la.DescriptionOf(s.from)).NodeSize())
	s.analysis = analyse(s.a, s.from, s.survey.Load(), nodeSize, s.given.Method().Traits())
	own, _ := la.SquareEntries(s.a)
	if from, err := la.SquareEntries(s.from); err == nil && (from != own || s.given.Settings().ReusePreconditioner) {
		s.analysis.properties |= auto.Approximated
	}
	if s.isCheapToFactorise(ctx, s.analysis) {
		s.analysis.properties |= auto.CheapToFactorise
	}
}

// Suggest returns the options of the step that would be tried first on a, if there is any.
func (s *Solver) Suggest(ctx context.Context, a la.Operator) string {
	trial := Solver{planner: s.planner, given: s.given, a: a, from: a}
	trial.startSurvey()
	trial.analyse(ctx)
	switch plan := s.planner.plan(trial.analysis); {
	case len(plan) == 0:
		return ""
	case trial.analysis.hasEmptyRows:
		return plan[0].Options + " -" + allowIsolated
	default:
		return plan[0].Options
	}
}

func (s *Solver) use(p *prepared) {
	s.working.Store(p)
	s.latest.Store(p)
}

// prepareFirst sets up the first candidate that allows it.
func (s *Solver) prepareFirst(ctx context.Context) error {
	var first error
	for at := range s.plan {
		p, attempt := s.prepare(ctx, at)
		if attempt.SetupError == nil {
			s.use(p)
			return nil
		}
		if s.wouldMeetEveryStep(ctx, attempt.SetupError) {
			return attempt.SetupError
		}
		attempt.SetupTime = 0
		s.refused = append(s.refused, attempt)
		first = cmp.Or(first, attempt.SetupError)
	}
	none := setting.Errorf("%w: {pc_type auto} has nothing that suits these options", ksp.ErrIncompatible)
	return cmp.Or(first, s.given.Settings().Prefix.Apply(none))
}

// wouldMeetEveryStep reports whether a set-up error is none of the candidate's doing.
func (s *Solver) wouldMeetEveryStep(ctx context.Context, err error) bool {
	if s.analysis.kind == auto.Distributed {
		// A singular block says nothing of the matrix.
		return la.Agree(s.a, ctx.Err()) != nil
	}
	return ctx.Err() != nil || errors.Is(err, la.ErrSingular) || errors.Is(err, la.ErrShape) || errors.Is(err, ksp.ErrNullSpace)
}

// prepare sets up the candidate at the given place in the plan, unless that has been done.
func (s *Solver) prepare(ctx context.Context, at int) (*prepared, Attempt) {
	c := s.plan[at]
	attempt := Attempt{Options: c.options}
	if attempt.SetupError = s.preparing.Lock(ctx); attempt.SetupError != nil {
		return nil, attempt
	}
	defer s.preparing.Unlock()
	for _, p := range []*prepared{s.latest.Load(), s.working.Load()} {
		if p != nil && p.at == at {
			return p, attempt
		}
	}
	start := time.Now()
	stack, err := s.stackFor(c)
	if err == nil {
		err = s.setUp(ctx, stack)
	}
	attempt.SetupTime, attempt.SetupError = time.Since(start), err
	if err != nil {
		return nil, attempt
	}
	p := &prepared{stack, at}
	s.latest.Store(p)
	return p, attempt
}
