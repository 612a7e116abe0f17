package pc

import (
	"cmp"
	"context"
	"fmt"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/setting"
)

// minParallelRows is the size from which applying blocks on several threads pays.
const minParallelRows = 2048

// BlockJacobi cuts the rows into consecutive blocks of nearly equal size and
// preconditions each diagonal block on its own. Blocks are set up and applied
// in parallel. In a distributed run, each process cuts up its own rows.
type BlockJacobi struct {
	setting.Scope
	count    int
	newBlock func() (Preconditioner, error)
	first    Preconditioner

	blocks  []Preconditioner
	rows    int
	ready   bool
	threads int
	jobs    par.FreeList[blockApply]
}

// NewBlockJacobi returns block Jacobi with count blocks for each process, or
// one for each row if there are fewer rows. newBlock must return a new
// preconditioner on each call.
func NewBlockJacobi(count int, newBlock func() (Preconditioner, error)) (*BlockJacobi, error) {
	if count < 1 {
		return nil, setting.Errorf("%w: {pc_bjacobi_blocks} is %d; it must be at least 1", ErrConfig, count)
	}
	first, err := newBlock()
	if err != nil {
		return nil, err
	}
	return &BlockJacobi{count: count, newBlock: newBlock, first: first, blocks: []Preconditioner{first}}, nil
}

// bounds gives the first rows%len(blocks) blocks one row more, as PETSc does.
func (p *BlockJacobi) bounds(block int) (lo, hi int) {
	size, longer := p.rows/len(p.blocks), p.rows%len(p.blocks)
	return block*size + min(block, longer), (block+1)*size + min(block+1, longer)
}

// Setup implements [Preconditioner].
func (p *BlockJacobi) Setup(ctx context.Context, a la.Operator, env Env) error {
	p.ready = false
	entries, offset, err := localEntries(a)
	if err != nil {
		return p.Prefix().Apply(err)
	}
	p.rows, _ = entries.Dims()
	count := min(p.count, p.rows)
	for p.blocks = p.blocks[:min(count, len(p.blocks))]; len(p.blocks) < count; {
		block, err := p.newBlock()
		if err != nil {
			return err
		}
		p.blocks = append(p.blocks, block)
	}
	p.threads = par.Threads(env.Threads)
	inner := Env{Side: env.Side, Threads: max(1, p.threads/max(count, 1)), Reused: env.Reused, Balanced: env.Balanced}
	if count == 1 {
		inner.Progress = env.Progress
	}
	errs := make([]error, count)
	par.For(p.threads, count, func(_, i int) {
		if errs[i] = ctx.Err(); errs[i] != nil {
			return
		}
		lo, hi := p.bounds(i)
		block := entries
		if count > 1 {
			block = entries.Block(lo, hi)
		}
		if err := p.blocks[i].Setup(ctx, block, inner); err != nil {
			errs[i] = fmt.Errorf("in the block that starts at row %d: %w", offset+lo, err)
		}
	})
	err = cmp.Or(errs...)
	p.ready = err == nil
	return err
}

// blockApply is one application of all blocks.
type blockApply struct {
	loop   par.Loop
	p      *BlockJacobi
	ctx    context.Context
	dst, x []float64
	errs   []error
}

func (j *blockApply) Do(_, block int) {
	lo, hi := j.p.bounds(block)
	j.errs[block] = j.p.blocks[block].Apply(j.ctx, j.dst[lo:hi], j.x[lo:hi])
}

// Apply implements [Preconditioner].
func (p *BlockJacobi) Apply(ctx context.Context, dst, x []float64) error {
	if !p.ready {
		return ErrNotSetUp
	}
	j := p.jobs.Get()
	defer p.jobs.Put(j)
	if len(j.errs) != len(p.blocks) {
		j.errs = make([]error, len(p.blocks))
	}
	j.p, j.ctx, j.dst, j.x = p, ctx, dst, x
	j.loop.Run(min(p.threads, 2*p.rows/minParallelRows), len(p.blocks), j)
	j.ctx, j.dst, j.x = nil, nil, nil
	return cmp.Or(j.errs...)
}

// Varies implements [Varying].
func (p *BlockJacobi) Varies() bool { return Varies(p.first) }

// Stronger implements [Tunable].
func (p *BlockJacobi) Stronger() string { return Stronger(p.first) }

// Summary implements [Summarizer].
func (p *BlockJacobi) Summary() Summary { return summarizeAll("block", p.blocks) }
