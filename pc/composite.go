package pc

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/setting"
)

// Composition says how a [Composite] combines its parts.
type Composition int

// The compositions.
const (
	// Additive sums the parts' results.
	Additive Composition = iota
	// Multiplicative gives each part the residual that those before it left.
	Multiplicative
)

// Composite combines preconditioners of the same operator.
type Composite struct {
	how             Composition
	parts, reversed []Preconditioner
	a               la.Operator
	transposed      transposedOperator
	threads         int
	scratch         Scratch
}

// NewComposite returns the combination of one or more parts.
func NewComposite(how Composition, parts ...Preconditioner) (*Composite, error) {
	if how != Additive && how != Multiplicative {
		return nil, fmt.Errorf("%w: unknown composition %d", ErrConfig, how)
	}
	if len(parts) == 0 || slices.Contains(parts, nil) {
		return nil, setting.Errorf("%w: a composite needs its parts; give them as in {pc_composite_pcs jacobi,ilu}", ErrConfig)
	}
	p := &Composite{how: how, parts: slices.Clone(parts), reversed: slices.Clone(parts)}
	slices.Reverse(p.reversed)
	return p, nil
}

// Setup implements [Preconditioner].
func (p *Composite) Setup(ctx context.Context, a la.Operator, env Env) error {
	p.a = nil
	for i, part := range p.parts {
		if err := la.Agree(a, part.Setup(ctx, a, env)); err != nil {
			return fmt.Errorf("composite part %d: %w", i, err)
		}
	}
	p.a, p.threads = a, env.Threads
	if p.how == Multiplicative {
		p.a = env.Retain(a)
		p.transposed = transposeOf(p.a, env.Threads)
	}
	return nil
}

// Apply implements [Preconditioner].
func (p *Composite) Apply(ctx context.Context, dst, x []float64) error {
	return p.apply(ctx, dst, x, Plain, p.a, p.parts)
}

// ApplyTranspose implements [Transposable].
func (p *Composite) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	if p.transposed.err != nil {
		return p.transposed.err
	}
	return p.apply(ctx, dst, x, Transposed, p.transposed.Operator, p.reversed)
}

func (p *Composite) apply(ctx context.Context, dst, x []float64, form Form, a la.Operator, parts []Preconditioner) error {
	if p.a == nil {
		return ErrNotSetUp
	}
	borrowed := p.scratch.Borrow(2 * len(x))
	defer p.scratch.Return(borrowed)
	residual, update := (*borrowed)[:len(x)], (*borrowed)[len(x):]
	// Every part runs even after a failure, since other processes may be waiting in it.
	err := form.Apply(ctx, parts[0], dst, x)
	for _, part := range parts[1:] {
		input := x
		if p.how == Multiplicative {
			input = residual
			la.Residual(residual, a, dst, x, p.threads)
		}
		err = cmp.Or(err, form.Apply(ctx, part, update, input))
		la.AddTo(dst, update, p.threads)
	}
	return err
}

// Varies implements [Varying].
func (p *Composite) Varies() bool { return slices.ContainsFunc(p.parts, Varies) }

// Stronger implements [Tunable], with the advice of the first part that has any.
func (p *Composite) Stronger() (advice string) {
	for _, part := range p.parts {
		advice = cmp.Or(advice, Stronger(part))
	}
	return advice
}

// Summary implements [Summarizer].
func (p *Composite) Summary() Summary { return SummarizeAll("composite part", p.parts) }
