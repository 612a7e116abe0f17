package autosolve

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/options"
	"github.com/precon-go/precon/pc"
)

const allowIsolated = "ksp_allow_isolated"

// Stack is a solver with the options that made it.
type Stack struct {
	*ksp.Solver
	// Scope holds the options that were read, and Options builds the same again.
	Scope   *options.Scope
	Options string
}

// Build makes the solver that the options in a scope describe.
type Build func(*options.Scope) (Stack, error)

// candidate is a step with the user's options laid over it.
type candidate struct {
	auto.Step
	db *options.DB
	// options is what it amounts to, as a string.
	options string
	// wanted counts the user's preconditioner options that it reads.
	wanted int
	// direct says that its preconditioner is a [pc.Predictor].
	direct bool
}

// planner knows the candidates for any operator.
type planner struct {
	build      Build
	prefix     string
	candidates []candidate
	// userOptions are the user's settings that the candidates read.
	userOptions []options.Option
}

// newPlanner builds each candidate once. That checks the user's values, and
// counts them as used even if no solve ever gets that far.
func newPlanner(steps []auto.Step, user *options.Scope, build Build) (*planner, error) {
	p := &planner{build: build, prefix: user.Prefix()}
	for _, step := range inOrder(steps, ^auto.Nested) {
		c, err := p.newCandidate(step, user.DB())
		if errors.Is(err, ksp.ErrIncompatible) {
			continue
		} else if err != nil {
			return nil, err
		}
		p.candidates = append(p.candidates, c)
	}
	slices.SortStableFunc(p.candidates, func(a, b candidate) int { return cmp.Compare(b.wanted, a.wanted) })
	// An option that only multigrid reads asks for it, whatever the matrix looks like.
	for i, c := range p.candidates {
		if c.wanted > p.candidates[len(p.candidates)-1].wanted && c.Unless&auto.SlowOnOneLevel == 0 {
			p.candidates[i].Needs &^= auto.Elliptic
		}
	}
	return p, nil
}

func (p *planner) newCandidate(step auto.Step, user *options.DB) (candidate, error) {
	own, err := optionsUnder(step, p.prefix)
	if err != nil {
		return candidate{}, fmt.Errorf("in auto's step %q: %w", step.Options, err)
	}
	// With no method named, the user wants x and not a residual of some kind.
	common := new(options.DB)
	common.Set(p.prefix+"ksp_norm_type", ksp.NormBoth.String())
	c := candidate{Step: step, db: options.Merge(common, own, user)}
	c.db.Set(p.prefix+"pc_type", own.Scope(p.prefix).Text("pc_type", "", ""))

	stack, err := p.build(c.db.Scope(p.prefix))
	if err != nil {
		return candidate{}, err
	}
	c.options = stack.Options
	_, c.direct = pc.As[pc.Predictor](stack.Preconditioner())
	for _, o := range stack.Scope.Declared() {
		if !user.Has(o.Name) {
			continue
		}
		user.MarkUsed(o.Name)
		p.userOptions = append(p.userOptions, o)
		if !strings.HasPrefix(o.Name, p.prefix+"ksp_") {
			c.wanted++
		}
	}
	return c, nil
}

// plan returns the candidates for an operator, each once.
func (p *planner) plan(found analysis) (plan []candidate) {
	for _, c := range p.candidates {
		repeated := slices.ContainsFunc(plan, func(earlier candidate) bool {
			return earlier.options == c.options && earlier.Patience == c.Patience
		})
		if !found.suits(c.Step) || repeated {
			continue
		}
		plan = append(plan, c)
	}
	for i := range plan {
		if c := &plan[i]; found.hasEmptyRows && !c.db.Has(p.prefix+allowIsolated) {
			c.db = options.Merge(c.db)
			c.db.Set(p.prefix+allowIsolated, "true")
			c.options += " -" + p.prefix + allowIsolated
		}
	}
	return plan
}

// inOrder returns the steps that suit any of the kinds, in the order of trying them.
func inOrder(steps []auto.Step, kinds auto.Kind) []auto.Step {
	steps = slices.DeleteFunc(slices.Clone(steps), func(s auto.Step) bool { return s.Suits&kinds == 0 })
	slices.SortStableFunc(steps, func(a, b auto.Step) int { return cmp.Compare(a.Order, b.Order) })
	return steps
}

// optionsUnder returns the step's options with a prefix.
func optionsUnder(s auto.Step, prefix string) (*options.DB, error) {
	db, err := options.Parse(s.Options)
	return db.WithPrefix(prefix), err
}
