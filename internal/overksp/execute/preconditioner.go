package execute

import (
	"cmp"
	"context"
	"fmt"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/options"
	"github.com/precon-go/precon/pc"
)

// Planned is a preconditioner that stands for a choice among steps. Where it is the
// outermost one, package precon solves with a [Solver] on those steps instead.
type Planned interface {
	pc.Preconditioner
	Steps() []auto.Step
}

// Preconditioner is what the registry makes of the name auto. It is [Planned].
// Inside another preconditioner, it is the first [auto.Nested] step that can be set up.
type Preconditioner struct {
	steps   []auto.Step
	choices []pc.Preconditioner
	chosen  pc.Preconditioner
}

// NewPreconditioner has build make each nested step from its options, which it
// is given under prefix.
func NewPreconditioner(steps []auto.Step, prefix string, build func(*options.Scope) (pc.Preconditioner, error)) (*Preconditioner, error) {
	p := &Preconditioner{steps: steps}
	for _, step := range inOrder(steps, auto.Nested) {
		db, err := optionsUnder(step, prefix)
		if err == nil {
			p.chosen, err = build(db.Scope(prefix))
		}
		if err != nil {
			return nil, fmt.Errorf("in the step %q: %w", step.Options, err)
		}
		p.choices = append(p.choices, p.chosen)
	}
	p.chosen = pc.None{}
	if len(p.choices) > 0 {
		p.chosen = p.choices[0]
	}
	return p, nil
}

// Steps implements [Planned].
func (p *Preconditioner) Steps() []auto.Step { return p.steps }

// Setup implements [pc.Preconditioner].
func (p *Preconditioner) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	err := fmt.Errorf("%w: auto has no step for a nested preconditioner", pc.ErrConfig)
	for _, choice := range p.choices {
		p.chosen = choice
		if err = la.Agree(a, choice.Setup(ctx, a, env)); err == nil {
			return nil
		}
	}
	return cmp.Or(ctx.Err(), err)
}

// Apply implements [pc.Preconditioner].
func (p *Preconditioner) Apply(ctx context.Context, dst, x []float64) error {
	return p.chosen.Apply(ctx, dst, x)
}

// ApplyTranspose implements [pc.Transposable].
func (p *Preconditioner) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return pc.ApplyTranspose(ctx, p.chosen, dst, x)
}

// Unwrap returns the preconditioner of the chosen step.
func (p *Preconditioner) Unwrap() pc.Preconditioner { return p.chosen }
