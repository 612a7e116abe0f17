package fieldsplit

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// Preconditioner is a field split.
type Preconditioner struct {
	setting.Scope
	config Config
	// made holds the solvers from NewSolver, which later set-ups use again.
	made map[int]pc.Preconditioner

	ready      bool
	size       int
	fields     []la.Field
	solvers    []pc.Preconditioner
	couplings  couplings
	threads    int
	workspaces pc.Pool[workspace]
}

// New returns a field split.
func New(config Config) (*Preconditioner, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	return &Preconditioner{config: config, made: map[int]pc.Preconditioner{}}, nil
}

// Setup implements [pc.Preconditioner].
func (p *Preconditioner) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	err := p.setup(ctx, a, env)
	p.ready = err == nil
	return p.Prefix().Apply(err)
}

func (p *Preconditioner) setup(ctx context.Context, a la.Operator, env pc.Env) error {
	p.size, _ = a.Dims()
	if err := la.Agree(a, cmp.Or(ctx.Err(), env.Description.Validate(p.size))); err != nil {
		return err
	}
	d, err := p.config.divide(a, env)
	if err != nil {
		return err
	}
	p.fields, p.threads = d.fields, d.threads
	if err := la.Agree(a, p.chooseSolvers()); err != nil {
		return err
	}
	// The blocks are copies, so they need not be copied again to be kept.
	whole := env.Description
	env.Reused, env.Progress = false, nil
	if p.config.Type == Schur {
		return p.setupSchur(ctx, d, whole, env)
	}
	count := len(p.fields)
	p.couplings = make(couplings, count)
	for i := range count {
		p.couplings[i] = make([]*coupling, count)
		for j := range count {
			if p.config.Type == Multiplicative && j < i || p.config.Type == SymmetricMultiplicative {
				if p.couplings[i][j], err = d.coupling(d.block(i, j), j); err != nil {
					return err
				}
			}
		}
		env.Description = d.describe(whole, i, false)
		if _, err := p.setupDiagonal(ctx, d, i, env); err != nil {
			return err
		}
	}
	return nil
}

func (p *Preconditioner) setupDiagonal(ctx context.Context, d *division, field int, env pc.Env) (la.Operator, error) {
	block, err := d.square(d.block(field, field), field)
	if err == nil {
		err = la.Agree(d.a, p.solvers[field].Setup(ctx, block, env))
	}
	return block, p.inField(field, err)
}

func (p *Preconditioner) inField(field int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("in the field %q, whose rows count from 0: %w", p.fields[field].Name, err)
}

func (p *Preconditioner) chooseSolvers() (err error) {
	unclaimed, names := maps.Clone(p.config.Solvers), []string(nil)
	p.solvers = make([]pc.Preconditioner, len(p.fields))
	for f, field := range p.fields {
		names = append(names, field.Name)
		for _, key := range []string{strings.ToLower(field.Name), strconv.Itoa(f)} {
			if solver := unclaimed[key]; solver != nil && p.solvers[f] != nil {
				return fmt.Errorf("%w: the field %q has one solver by its name and another by its number", pc.ErrConfig, field.Name)
			} else if solver != nil {
				p.solvers[f] = solver
			}
			delete(unclaimed, key)
		}
	}
	if len(unclaimed) > 0 {
		return fmt.Errorf("%w: there is a solver for the field %q, but the fields are %q",
			pc.ErrConfig, slices.Min(slices.Collect(maps.Keys(unclaimed))), names)
	}
	for f := range p.fields {
		if p.solvers[f] == nil && p.made[f] == nil && p.config.NewSolver != nil {
			if p.made[f], err = p.config.NewSolver(f); err != nil {
				delete(p.made, f)
				return err
			}
		}
		if p.solvers[f] == nil {
			p.solvers[f] = p.made[f]
		}
		if p.solvers[f] == nil {
			return fmt.Errorf("%w: the field %q has no solver", pc.ErrConfig, names[f])
		}
	}
	return nil
}

// Solvers returns those of the fields, in their order, after a Setup.
func (p *Preconditioner) Solvers() []pc.Preconditioner { return slices.Clone(p.solvers) }

// Varies implements [pc.Varying].
func (p *Preconditioner) Varies() bool {
	return slices.ContainsFunc(slices.AppendSeq(p.Solvers(), maps.Values(p.config.Solvers)), pc.Varies)
}

// Stronger implements [pc.Tunable], with the advice of the first solver that has any.
func (p *Preconditioner) Stronger() (advice string) {
	for _, solver := range p.solvers {
		advice = cmp.Or(advice, pc.Stronger(solver))
	}
	return advice
}

// Summary implements [pc.Summarizer].
func (p *Preconditioner) Summary() pc.Summary {
	if !p.ready {
		return pc.Summary{}
	}
	return pc.SummarizeAll("field", p.solvers)
}
