package fieldsplit

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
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

	ready   bool
	size    int
	fields  []la.Field
	solvers []pc.Preconditioner
	// described holds the Descriptions in the order of the fields.
	described  []la.Description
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
	if block, err := la.SquareEntries(a); err == nil {
		// Most solvers keep copies of their own, and not the blocks.
		mem.Reclaim(12 * block.Stored())
	}
	return p.Prefix().Apply(err)
}

func (p *Preconditioner) setup(ctx context.Context, a la.Operator, env pc.Env) error {
	p.size, _ = a.Dims()
	if err := la.Agree(a, cmp.Or(ctx.Err(), env.Description.Validate(p.size))); err != nil {
		return err
	}
	if size := p.config.BlockSize; env.Description.BlockSize == 0 && size > 1 && p.config.splitsNodes() {
		env.Description = env.Description.Amend(la.Description{BlockSize: size})
	}
	d, err := p.config.divide(a, env)
	if err != nil {
		return err
	}
	p.fields, p.threads, p.couplings = d.fields, d.threads, make(couplings, len(d.fields))
	if err := la.Agree(a, p.assignToFields()); err != nil {
		return err
	}
	// The blocks are copies, so they need not be copied again to be kept.
	env.Reused, env.Progress = false, nil
	if p.config.Type == Schur {
		return p.setupSchur(ctx, d, env)
	}
	if p.config.Type == Augmented {
		return p.setupAugmented(ctx, d, env)
	}
	for i := range p.fields {
		blocks, err := p.cut(d, i)
		if err != nil {
			return err
		}
		if _, _, err := p.setupDiagonal(d.within(ctx, i), d, i, blocks[i], env); err != nil {
			return err
		}
	}
	return nil
}

// cut returns the blocks in the rows of one field, and keeps those that are multiplied by.
func (p *Preconditioner) cut(d *division, i int) (blocks []sparse.Rows, err error) {
	kind := p.config.Type
	isUsed := func(j int) bool {
		return kind == Multiplicative && j < i || kind == SymmetricMultiplicative || kind.hasTwoFields() && i+j > 0
	}
	blind, ok := pc.As[pc.ZeroBlind](p.solvers[i])
	// An approximate inverse of the first block may take its pattern from the zeros too.
	dropZeros := d.isMostlyZero(i) && ok && blind.IgnoresStoredZeros() && (kind != Schur || p.config.Approximation != SAI)
	blocks, p.couplings[i] = d.cut(i, !dropZeros, isUsed), make([]*coupling, len(p.fields))
	for j := 0; j < len(blocks) && err == nil; j++ {
		if isUsed(j) {
			p.couplings[i][j], err = d.coupling(blocks[j], j)
		}
	}
	return blocks, err
}

// cutInFour returns the blocks of two fields.
func (p *Preconditioner) cutInFour(d *division) (top, bottom []sparse.Rows, err error) {
	if top, err = p.cut(d, 0); err == nil {
		bottom, err = p.cut(d, 1)
	}
	return top, bottom, err
}

// setupDiagonal sets a field's solver up on its own block. It returns that block and its surroundings.
func (p *Preconditioner) setupDiagonal(ctx context.Context, d *division, f int, rows sparse.Rows, env pc.Env) (la.Operator, pc.Env, error) {
	block, err := d.square(rows, f)
	if err == nil {
		env, err = p.fieldEnv(d, f, block, env)
	}
	if err == nil {
		err = la.Agree(d.a, p.solvers[f].Setup(ctx, block, env))
	}
	return block, env, p.inField(f, err)
}

// fieldEnv turns the surroundings of the split into those of one field, whose preconditioner is built from m.
func (p *Preconditioner) fieldEnv(d *division, field int, m la.Operator, env pc.Env) (pc.Env, error) {
	env.Description = d.describe(env.Description, field).Amend(p.described[field])
	s, _ := env.Survey(m) // an operator without entries has none
	return env.WithSurvey(s), la.Agree(d.a, env.Description.Validate(len(p.fields[field].Indices)))
}

func (p *Preconditioner) inField(field int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("in the field %q, whose rows count from 0: %w", p.fields[field].Name, err)
}

// assignToFields gives each field its description and its solver.
func (p *Preconditioner) assignToFields() (err error) {
	if p.described, err = inOrderOf(p.fields, "description", p.config.Descriptions); err != nil {
		return err
	}
	given := maps.Clone(p.config.Solvers)
	maps.DeleteFunc(given, func(_ string, solver pc.Preconditioner) bool { return solver == nil })
	if p.solvers, err = inOrderOf(p.fields, "solver", given); err != nil {
		return err
	}
	for f, field := range p.fields {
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
			return fmt.Errorf("%w: the field %q has no solver", pc.ErrConfig, field.Name)
		}
	}
	return nil
}

// inOrderOf lists what a map holds under each field's name in lower case or its number.
func inOrderOf[T any](fields []la.Field, kind string, given map[string]T) ([]T, error) {
	unclaimed, list, names := maps.Clone(given), make([]T, len(fields)), make([]string, len(fields))
	for f, field := range fields {
		names[f] = field.Name
		claims := 0
		for _, key := range []string{strings.ToLower(field.Name), strconv.Itoa(f)} {
			if value, found := unclaimed[key]; found {
				list[f], claims = value, claims+1
			}
			delete(unclaimed, key)
		}
		if claims > 1 {
			return nil, fmt.Errorf("%w: the field %q has one %s by its name and another by its number", pc.ErrConfig, field.Name, kind)
		}
	}
	if len(unclaimed) > 0 {
		return nil, fmt.Errorf("%w: there is a %s for the field %q, but the fields are %q",
			pc.ErrConfig, kind, slices.Min(slices.Collect(maps.Keys(unclaimed))), names)
	}
	return list, nil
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
	summary := pc.SummarizeAll("field", p.solvers)
	if p.config.Type == Schur && p.config.Approximation == SAI {
		const label = "the inverse in the Schur complement: "
		inverse := pc.Summarize(p.config.Inverse)
		for _, warning := range inverse.Warnings {
			summary.Warnings = append(summary.Warnings, label+warning)
		}
		for _, note := range inverse.Notes {
			summary.Notes = append(summary.Notes, label+note)
		}
	}
	return summary
}
