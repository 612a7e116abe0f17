package pc

import (
	"cmp"
	"context"
	"errors"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/setting"
)

// PointBlockJacobi multiplies the unknowns of each node by the inverse of their diagonal block. The nodes are
// those of the described block size, or else those that the survey finds. The zero value is ready for Setup.
type PointBlockJacobi struct {
	setting.Scope
	inverse Mat
}

// Setup implements [Preconditioner]. A singular block is [ErrZeroPivot]; a zero on the diagonal need not be.
func (p *PointBlockJacobi) Setup(ctx context.Context, a la.Operator, env Env) error {
	p.inverse = Mat{}
	entries, first, err := localEntries(a)
	if err == nil {
		rows, _ := entries.Dims()
		err = cmp.Or(ctx.Err(), env.Description.Validate(rows), checkNodeSize(env.Description.BlockSize))
	}
	if err := la.Agree(a, err); err != nil {
		return p.Prefix().Apply(err)
	}
	s, err := surveyOf(a, entries, env)
	if err != nil {
		return err
	}
	_, spread := a.(la.Distributed)
	env.Balanced = env.Balanced || spread // it cannot be matched
	if err = p.invert(ctx, entries, s.Nodes(env.Description), first, env); errors.Is(err, ErrZeroPivot) {
		err = cmp.Or(entries.CheckFinite(), checkNoEmptyLine(a, entries), err)
	}
	return p.Prefix().Apply(err)
}

// checkNodeSize keeps the work between two looks at the context short.
func checkNodeSize(size int) error {
	const largest = 256
	if size > largest {
		return setting.Errorf("%w: the block size is %d, and a dense inverse is for at most %d unknowns; try {pc_type bjacobi}",
			ErrTooLarge, size, largest)
	}
	return nil
}

// surveyOf makes do with the local block of a distributed operator that shows no other entries.
func surveyOf(a la.Operator, local *la.CSR, env Env) (*survey.Survey, error) {
	if _, ok := a.(dist.Assembled); ok {
		return env.Survey(a)
	}
	return env.Survey(local)
}

func (p *PointBlockJacobi) invert(ctx context.Context, entries *la.CSR, nodes survey.Nodes, first int, env Env) error {
	inverse, err := invertBlocks(ctx, entries, nodes, first, env)
	if err != nil {
		return err
	}
	return p.inverse.Setup(ctx, inverse, Env{Threads: env.Threads})
}

// Apply implements [Preconditioner].
func (p *PointBlockJacobi) Apply(ctx context.Context, dst, x []float64) error {
	return p.inverse.Apply(ctx, dst, x)
}

// ApplyTranspose implements [Transposable].
func (p *PointBlockJacobi) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return p.inverse.ApplyTranspose(ctx, dst, x)
}

// Matrix implements [Explicit]. In a distributed run it is the local block.
func (p *PointBlockJacobi) Matrix() (*la.CSR, error) { return p.inverse.Matrix() }

// Summary implements [Summarizer].
func (p *PointBlockJacobi) Summary() Summary { return p.inverse.Summary() }
