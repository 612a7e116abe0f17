package pc

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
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
	how     Composition
	parts   []Preconditioner
	a       la.Operator
	threads int
	scratch par.Vectors
}

// NewComposite returns the combination of one or more parts.
func NewComposite(how Composition, parts ...Preconditioner) (*Composite, error) {
	if how != Additive && how != Multiplicative {
		return nil, fmt.Errorf("%w: unknown composition %d", ErrConfig, how)
	}
	if len(parts) == 0 || slices.Contains(parts, nil) {
		return nil, setting.Errorf("%w: a composite needs its parts, as in {pc_composite_pcs jacobi,ilu}", ErrConfig)
	}
	return &Composite{how: how, parts: slices.Clone(parts)}, nil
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
	}
	return nil
}

// Apply implements [Preconditioner].
func (p *Composite) Apply(ctx context.Context, dst, x []float64) error {
	if p.a == nil {
		return ErrNotSetUp
	}
	residual, update := p.scratch.Borrow(len(x)), p.scratch.Borrow(len(x))
	defer p.scratch.Put(residual)
	defer p.scratch.Put(update)
	// Every part runs even after a failure, since other processes may be waiting in it.
	err := p.parts[0].Apply(ctx, dst, x)
	for _, part := range p.parts[1:] {
		input := x
		if p.how == Multiplicative {
			input = *residual
			la.Apply(input, p.a, dst, p.threads)
			for i, v := range x {
				input[i] = v - input[i]
			}
		}
		err = cmp.Or(err, part.Apply(ctx, *update, input))
		simd.Axpy(dst, 1, *update)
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
func (p *Composite) Summary() Summary { return summarizeAll("composite part", p.parts) }

func summarizeAll(label string, parts []Preconditioner) Summary {
	const mostWarnings = 3
	var all Summary
	for i, part := range parts {
		s := Summarize(part)
		all.NNZ += s.NNZ
		for _, w := range s.Warnings[:min(len(s.Warnings), mostWarnings-len(all.Warnings))] {
			all.Warnings = append(all.Warnings, fmt.Sprintf("%s %d: %s", label, i, w))
		}
	}
	return all
}
