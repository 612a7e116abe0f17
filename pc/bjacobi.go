package pc

import (
	"cmp"
	"context"
	"fmt"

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

	blocks []Preconditioner
	// No block divides a node.
	nodes, nodeSize int
	ready           bool
	threads         int
	jobs            Pool[blockApply]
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

// bounds gives the first blocks one node more, as PETSc does.
func (p *BlockJacobi) bounds(block int) (lo, hi int) {
	size, longer := p.nodes/len(p.blocks), p.nodes%len(p.blocks)
	start := func(block int) int { return p.nodeSize * (block*size + min(block, longer)) }
	return start(block), start(block + 1)
}

// Setup implements [Preconditioner].
func (p *BlockJacobi) Setup(ctx context.Context, a la.Operator, env Env) error {
	p.ready = false
	entries, offset, err := localEntries(a)
	if err != nil {
		return p.Prefix().Apply(err)
	}
	rows, _ := entries.Dims()
	if err := env.Description.Validate(rows); err != nil {
		return err
	}
	p.nodeSize = env.Description.NodeSize()
	p.nodes, p.threads = rows/p.nodeSize, env.ThreadCount()
	if err := p.makeBlocks(min(p.count, p.nodes)); err != nil {
		return err
	}
	errs := make([]error, len(p.blocks))
	For(p.threads, len(p.blocks), func(_, i int) {
		if errs[i] = ctx.Err(); errs[i] != nil {
			return
		}
		lo, hi := p.bounds(i)
		block := entries
		if len(p.blocks) > 1 {
			block = entries.Block(lo, hi)
		}
		if err := p.blocks[i].Setup(ctx, block, p.blockEnv(env, a, lo, hi)); err != nil {
			errs[i] = fmt.Errorf("in the block that starts at row %d: %w", offset+lo, err)
		}
	})
	err = cmp.Or(errs...)
	p.ready = err == nil
	return err
}

func (p *BlockJacobi) makeBlocks(count int) error {
	p.blocks = p.blocks[:min(count, len(p.blocks))]
	for len(p.blocks) < count {
		block, err := p.newBlock()
		if err != nil {
			return err
		}
		p.blocks = append(p.blocks, block)
	}
	return nil
}

// blockEnv returns the surroundings of the block with the local rows [lo, hi).
func (p *BlockJacobi) blockEnv(env Env, a la.Operator, lo, hi int) Env {
	env.Threads = max(1, p.threads/len(p.blocks))
	if len(p.blocks) > 1 {
		env.Progress = nil
	}
	if !env.Description.IsEmpty() {
		rows := make([]int, hi-lo)
		for k := range rows {
			rows[k] = lo + k
		}
		env.Description = env.Description.Restrict(la.GlobalSize(a), rows)
	}
	return env
}

// blockApply is one application of all blocks.
type blockApply struct {
	loop   Loop
	p      *BlockJacobi
	ctx    context.Context
	form   Form
	dst, x []float64
	errs   []error
}

func (j *blockApply) Do(_, block int) {
	lo, hi := j.p.bounds(block)
	j.errs[block] = j.form.Apply(j.ctx, j.p.blocks[block], j.dst[lo:hi], j.x[lo:hi])
}

// Apply implements [Preconditioner].
func (p *BlockJacobi) Apply(ctx context.Context, dst, x []float64) error {
	return p.apply(ctx, dst, x, Plain)
}

// ApplyTranspose implements [Transposable].
func (p *BlockJacobi) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return p.apply(ctx, dst, x, Transposed)
}

func (p *BlockJacobi) apply(ctx context.Context, dst, x []float64, form Form) error {
	if !p.ready {
		return ErrNotSetUp
	}
	j := p.jobs.Get()
	defer p.jobs.Put(j)
	if len(j.errs) != len(p.blocks) {
		j.errs = make([]error, len(p.blocks))
	}
	j.p, j.ctx, j.form = p, ctx, form
	j.dst, j.x = dst, x
	j.loop.Run(min(p.threads, 2*len(x)/minParallelRows), len(p.blocks), j)
	j.ctx, j.dst, j.x = nil, nil, nil
	return cmp.Or(j.errs...)
}

// Varies implements [Varying].
func (p *BlockJacobi) Varies() bool { return Varies(p.first) }

// Stronger implements [Tunable].
func (p *BlockJacobi) Stronger() string { return Stronger(p.first) }

// Summary implements [Summarizer].
func (p *BlockJacobi) Summary() Summary { return SummarizeAll("block", p.blocks) }
