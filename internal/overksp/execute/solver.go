package execute

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/overksp/cost"
	"github.com/precon-go/precon/internal/overksp/decide"
	"github.com/precon-go/precon/internal/overksp/facts"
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

// Solver is the default solver. It is safe for concurrent use, as a [ksp.Solver] is.
type Solver struct {
	menu  *menu
	model cost.Model
	// given is what the user's options describe. It never solves.
	given Stack

	// lock is held for reading by solves and for writing by set-up.
	lock      par.RWLock
	a, from   la.Operator
	described la.Description
	// survey is that of from, which the facts and all attempts share. It is nil if from has no entries, or they have changed.
	survey atomic.Pointer[survey.Survey]
	matrix facts.Matrix
	// refused lists the steps that set-up had to pass over, and refusedAt their places.
	refused   []Attempt
	refusedAt []int

	// remembering guards history, which is the situation that each solve starts from.
	remembering sync.Mutex
	history     decide.Situation
	// solves counts those since the set-up. The caller has said that those from announcedFrom to announcedUntil will come.
	solves, announcedFrom, announcedUntil atomic.Int64

	// preparing lets one solve at a time set up a step, or use priced.
	preparing par.RWLock
	// priced is the stack that last predicted its set-up, until that is carried out.
	priced *prepared
	// checked says that a solve since the set-up has had its accuracy checked, and checkedTranspose the same for Aᵀ.
	checked, checkedTranspose atomic.Bool
	// working is where a solve starts: the step that last succeeded, or else the
	// first that could be set up. latest is the one that was last tried.
	working, latest atomic.Pointer[prepared]
	runs            par.FreeList[run]
}

// prepared is the stack of a step.
type prepared struct {
	Stack
	// at is its place in the menu, and flags are its options for the matrix.
	at    int
	flags []string
	// explanation says why it was chosen.
	explanation string
}

// New returns a solver that tries the steps, with the options of given laid over each.
func New(steps []auto.Step, given Stack, build Build) (*Solver, error) {
	m, err := newMenu(steps, given.Scope, build)
	if err != nil {
		return nil, err
	}
	return &Solver{menu: m, model: cost.Fitted(), given: given}, nil
}

// UserOptions returns those of the user's options that any step reads.
func (s *Solver) UserOptions() []options.Option { return s.menu.userOptions }

// Current returns the stack that was last set up or tried, or before that the given one.
func (s *Solver) Current() Stack {
	if latest := s.latest.Load(); latest != nil {
		return latest.Stack
	}
	return s.given
}

// Explanation says why the current stack was chosen. It is empty before a set-up.
func (s *Solver) Explanation() string {
	if latest := s.latest.Load(); latest != nil {
		return latest.explanation
	}
	return ""
}

// Announce says that so many right-hand sides are about to be solved.
func (s *Solver) Announce(count int) {
	s.announcedFrom.Store(s.solves.Load())
	s.announcedUntil.Store(s.solves.Load() + int64(count))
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
	previous, previousFrom := s.working.Load(), s.from
	s.use(nil)
	s.a, s.from, s.described, s.refused, s.refusedAt = a, from, described, nil, nil
	if la.IsNil(a) || la.IsNil(from) {
		s.from = nil
		return s.given.SetupFrom(ctx, a, from) // for its error
	}
	s.startSurvey()
	if previous != nil && previous.Settings().ReusePreconditioner {
		if !pc.MustRebuild(ctx) {
			s.use(previous)
			return s.setUp(ctx, previous.Stack)
		}
		// What has been learnt since was about a stale preconditioner.
		previous = nil
	}
	s.checked.Store(false)
	s.checkedTranspose.Store(false)
	s.startHistory(previous, previous != nil && samePattern(from, previousFrom))
	return s.prepareFirst(ctx, previous)
}

func (s *Solver) startSurvey() {
	surveyed, _ := survey.New(s.from, s.given.Settings().Threads) // a step's set-up reports what is wrong with from
	s.survey.Store(surveyed)
}

func (s *Solver) setUp(ctx context.Context, stack Stack) error {
	return stack.SetupSurveyed(ctx, s.a, s.from, s.described, s.survey.Load())
}

// Suggest returns the options of the step that would be tried first on a, if there is any.
func (s *Solver) Suggest(ctx context.Context, a la.Operator) string {
	trial := Solver{menu: s.menu, model: s.model, given: s.given, a: a, from: a}
	trial.startSurvey()
	trial.startHistory(nil, false)
	now := trial.situation(nil)
	action := trial.next(ctx, &now)
	if action.Verb == decide.Stop {
		return ""
	}
	suggestion := now.Steps[action.Step].Options
	for _, flag := range flags(action.Step, &now) {
		suggestion += " -" + flag
	}
	return suggestion
}

func (s *Solver) use(p *prepared) {
	s.working.Store(p)
	s.latest.Store(p)
}

// prepareFirst sets up the first choice that allows it. previous is nil, or a stack that can be set up again.
func (s *Solver) prepareFirst(ctx context.Context, previous *prepared) error {
	var first error
	now := s.situation(nil)
	for action := s.next(ctx, &now); action.Verb != decide.Stop; action = s.next(ctx, &now) {
		if previous != nil && previous.at == action.Step {
			s.priced = previous
		}
		p, attempt := s.prepare(ctx, action.Step, &now)
		if attempt.SetupError == nil {
			s.use(p)
			return nil
		}
		if s.wouldMeetEveryStep(ctx, now.Steps[action.Step], attempt.SetupError) {
			return attempt.SetupError
		}
		s.noteRefusal(&now, action.Step, attempt.SetupError)
		attempt.SetupTime = 0
		s.refused, s.refusedAt = append(s.refused, attempt), append(s.refusedAt, action.Step)
		first = cmp.Or(first, attempt.SetupError)
	}
	none := setting.Errorf("%w: {pc_type auto} has nothing that suits these options", ksp.ErrIncompatible)
	return cmp.Or(first, s.given.Settings().Prefix.Apply(none))
}

// wouldMeetEveryStep reports whether a set-up error is none of the step's doing. A singular block or field says nothing of the matrix.
func (s *Solver) wouldMeetEveryStep(ctx context.Context, step decide.Step, err error) bool {
	if s.matrix.Ranks > 0 || step.Needs&auto.TwoFields != 0 {
		return la.Agree(s.a, ctx.Err()) != nil
	}
	return ctx.Err() != nil || errors.Is(err, la.ErrSingular) || errors.Is(err, la.ErrShape) || errors.Is(err, ksp.ErrNullSpace)
}

// stackFor builds the solver of a step, unless a prediction or an earlier set-up has. It needs s.preparing.
func (s *Solver) stackFor(at int, now *decide.Situation) (*prepared, error) {
	wanted := flags(at, now)
	if p := s.priced; p != nil && p.at == at && slices.Equal(p.flags, wanted) {
		s.priced = nil
		return &prepared{Stack: p.Stack, at: at, flags: wanted}, nil
	}
	stack, err := s.menu.stack(at, wanted)
	return &prepared{Stack: stack, at: at, flags: wanted}, err
}

// prepare sets up a step, unless that has been done.
func (s *Solver) prepare(ctx context.Context, at int, now *decide.Situation) (*prepared, Attempt) {
	attempt := Attempt{Options: now.Steps[at].Options}
	if attempt.SetupError = s.preparing.Lock(ctx); attempt.SetupError != nil {
		return nil, attempt
	}
	defer s.preparing.Unlock()
	for _, p := range []*prepared{s.latest.Load(), s.working.Load()} {
		if p != nil && p.at == at {
			return p, Attempt{Options: p.Options}
		}
	}
	start := time.Now()
	p, err := s.stackFor(at, now)
	if err == nil {
		attempt.Options, p.explanation = p.Options, now.Explain(at)
		err = s.setUp(ctx, p.Stack)
	}
	attempt.SetupTime, attempt.SetupError = time.Since(start), err
	if err != nil {
		return nil, attempt
	}
	s.latest.Store(p)
	return p, attempt
}
