// Package asm is the additive Schwarz method: overlapping blocks of A, each with a solver
// of its own, on threads and on processes. It follows PETSc's PCASM.
package asm

import (
	"cmp"
	"context"
	"fmt"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/factor"
	"github.com/precon-go/precon/pc/internal/renumber"
	"github.com/precon-go/precon/setting"
)

// Type says where the overlap of a block takes part.
type Type int

// The types.
const (
	// Auto is Basic for a method that needs symmetry, and otherwise Restrict.
	Auto Type = iota
	// Restrict reads x on the whole block and keeps the result only outside the overlap. As a rule it converges best.
	Restrict
	// Basic reads and adds on the whole block, which keeps M symmetric.
	Basic
	// Interpolate is the transpose of Restrict.
	Interpolate
	// None uses the overlap only inside the block's matrix.
	None
)

// String returns the value of -pc_asm_type.
func (t Type) String() string {
	if t < Auto || t > None {
		return fmt.Sprint(int(t))
	}
	return [...]string{"auto", "restrict", "basic", "interpolate", "none"}[t]
}

// Config holds the settings. Start from [DefaultConfig], and give it NewSolver.
type Config struct {
	Type Type
	// LocalBlocks is their number in each process, unless Blocks gives that in all.
	Blocks, LocalBlocks int
	// Overlap is how often a block grows by the columns of its rows.
	Overlap int
	// Consecutive cuts the rows as they are numbered. Otherwise a scattered
	// numbering is first replaced by a breadth-first one, across the processes too.
	Consecutive bool
	// NewSolver must return a new preconditioner on each call.
	NewSolver func() (pc.Preconditioner, error)
}

// DefaultConfig returns one block in each process, with an overlap of 1.
func DefaultConfig() Config { return Config{LocalBlocks: 1, Overlap: 1} }

// Preconditioner is an additive Schwarz method.
type Preconditioner struct {
	setting.Scope
	config Config
	// solvers may be more than the blocks.
	solvers []pc.Preconditioner

	// region is nil until a Setup has succeeded.
	region *region
	blocks []block
	// order is nil unless unknowns have moved between processes.
	order   *renumber.Order
	scratch pc.Scratch
	// readsOverlap and writesOverlap are those of the plain form.
	readsOverlap, writesOverlap bool
	threads                     int
	jobs                        pc.Pool[application]
}

// New returns an additive Schwarz method.
func New(config Config) (*Preconditioner, error) {
	switch {
	case config.Type < Auto || config.Type > None || config.NewSolver == nil:
		return nil, fmt.Errorf("%w: the type %v is unknown, or there is no NewSolver", pc.ErrConfig, config.Type)
	case config.Blocks < 0 || config.LocalBlocks < 1:
		return nil, setting.Errorf("%w: {pc_asm_blocks} is %d and {pc_asm_local_blocks} %d; there must be at least one block",
			pc.ErrConfig, config.Blocks, config.LocalBlocks)
	case config.Overlap < 0:
		return nil, setting.Errorf("%w: {pc_asm_overlap} is %d; it must not be negative", pc.ErrConfig, config.Overlap)
	}
	first, err := config.NewSolver()
	if err != nil {
		return nil, err
	}
	return &Preconditioner{config: config, solvers: []pc.Preconditioner{first}}, nil
}

// Setup implements [pc.Preconditioner].
func (p *Preconditioner) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	p.region, p.threads = nil, env.ThreadCount()
	kind := p.config.Type
	if kind == Auto && env.Symmetric {
		kind = Basic
	}
	p.readsOverlap, p.writesOverlap = kind != Interpolate && kind != None, kind == Basic || kind == Interpolate
	a, err := p.repartition(a, &env)
	if err != nil {
		return p.Prefix().Apply(err)
	}
	r, err := newRegion(a, p.config.Overlap, p.threads)
	if err == nil {
		err = la.Agree(a, p.setupBlocks(ctx, r, env))
	}
	if err == nil {
		p.region = r
	}
	return p.Prefix().Apply(err)
}

func (p *Preconditioner) setupBlocks(ctx context.Context, r *region, env pc.Env) error {
	cores, err := r.cut(ctx, p.config, env)
	for err == nil && len(p.solvers) < len(cores) {
		var solver pc.Preconditioner
		if solver, err = p.config.NewSolver(); err == nil {
			p.solvers = append(p.solvers, solver)
		}
	}
	if err != nil {
		return err
	}
	p.blocks = make([]block, len(cores))
	errs, places := make([]error, len(cores)), make([][]int32, p.threads)
	whole := env.Description
	env.Threads, env.Progress = max(1, p.threads/max(1, len(cores))), nil
	pc.For(p.threads, len(cores), func(worker, b int) {
		if errs[b] = ctx.Err(); errs[b] != nil {
			return
		}
		if places[worker] == nil {
			places[worker] = make([]int32, r.rows.Len())
		}
		var entries *la.CSR
		if p.blocks[b], entries, errs[b] = r.grow(cores[b], p.config.Overlap, places[worker]); errs[b] != nil {
			return
		}
		own := env
		own.Description = r.describe(whole, p.blocks[b].unknowns)
		if err := p.solvers[b].Setup(ctx, entries, own); err != nil {
			errs[b] = fmt.Errorf("in block %d, whose rows count from 0: %w", b, err)
		}
	})
	r.rows = sparse.Rows{}
	return cmp.Or(append(errs, ctx.Err())...)
}

// application is one of all blocks.
type application struct {
	loop pc.Loop
	p    *Preconditioner
	ctx  context.Context
	form pc.Form
	// readsOverlap is that of the form.
	readsOverlap bool
	// x has an element for each unknown of the region.
	x             []float64
	parts, solved [][]float64
	errs          []error
}

func (j *application) Do(_, b int) {
	block := &j.p.blocks[b]
	if len(j.parts[b]) != len(block.unknowns) {
		j.parts[b], j.solved[b] = make([]float64, len(block.unknowns)), make([]float64, len(block.unknowns))
	}
	part := j.parts[b]
	if j.readsOverlap {
		for k, i := range block.unknowns {
			part[k] = j.x[i]
		}
	} else {
		clear(part)
		for _, k := range block.core {
			part[k] = j.x[block.unknowns[k]]
		}
	}
	j.errs[b] = j.form.Apply(j.ctx, j.p.solvers[b], j.solved[b], part)
}

// Apply implements [pc.Preconditioner].
func (p *Preconditioner) Apply(ctx context.Context, dst, x []float64) error {
	return p.apply(ctx, dst, x, pc.Plain)
}

// ApplyTranspose implements [pc.Transposable].
func (p *Preconditioner) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return p.apply(ctx, dst, x, pc.Transposed)
}

func (p *Preconditioner) apply(ctx context.Context, dst, x []float64, form pc.Form) error {
	if p.region == nil {
		return pc.ErrNotSetUp
	}
	if err := factor.CheckLengths(p.region.size, dst, x); err != nil {
		return err
	}
	if p.order != nil {
		return p.applyInOrder(ctx, dst, x, form)
	}
	return p.applyBlocks(ctx, dst, x, form)
}

func (p *Preconditioner) applyBlocks(ctx context.Context, dst, x []float64, form pc.Form) error {
	// From about so many rows, a second thread pays.
	const rowsPerThread = 1024
	r, readsOverlap, writesOverlap := p.region, p.readsOverlap, p.writesOverlap
	if form == pc.Transposed {
		readsOverlap, writesOverlap = writesOverlap, readsOverlap
	}
	j := p.jobs.Get()
	defer p.jobs.Put(j)
	if count := len(p.blocks); len(j.errs) != count {
		j.parts, j.solved, j.errs = make([][]float64, count), make([][]float64, count), make([]error, count)
	}
	j.p, j.ctx, j.form, j.readsOverlap, j.x = p, ctx, form, readsOverlap, r.extend(x, readsOverlap)
	j.loop.Run(min(p.threads, len(x)/rowsPerThread), len(p.blocks), j)
	j.ctx, j.x = nil, nil

	// One thread adds the results, so that their order is always the same.
	sum := r.sumFor(dst)
	for b, block := range p.blocks {
		if writesOverlap {
			for k, i := range block.unknowns {
				sum[i] += j.solved[b][k]
			}
			continue
		}
		for _, k := range block.core {
			sum[block.unknowns[k]] = j.solved[b][k]
		}
	}
	r.deliver(dst, writesOverlap)
	return cmp.Or(j.errs...)
}

// Varies implements [pc.Varying].
func (p *Preconditioner) Varies() bool { return pc.Varies(p.solvers[0]) }

// Stronger implements [pc.Tunable].
func (p *Preconditioner) Stronger() string {
	return cmp.Or(pc.Stronger(p.solvers[0]), p.Prefix().Sprintf("a larger {pc_asm_overlap}"))
}

// Summary implements [pc.Summarizer].
func (p *Preconditioner) Summary() pc.Summary {
	if p.region == nil {
		return pc.Summary{}
	}
	return pc.SummarizeAll("block", p.solvers[:len(p.blocks)])
}
