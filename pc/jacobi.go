package pc

import (
	"cmp"
	"context"
	"math"

	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/setting"
)

// Jacobi divides by the diagonal. The zero value is ready for Setup.
type Jacobi struct {
	setting.Scope
	// Abs divides by the magnitudes, which makes M positive definite, as MINRES needs.
	Abs bool

	inverse []float64
	threads int
	jobs    Pool[scaling]
}

// localEntries returns the entries of a, or of its local block, and the global
// index of their first row.
func localEntries(a la.Operator) (entries *la.CSR, first int, err error) {
	if d, ok := a.(la.Distributed); ok {
		first, _ = d.Extent()
		return d.LocalBlock(), first, nil
	}
	entries, err = la.SquareEntries(a)
	return entries, 0, err
}

// Setup implements [Preconditioner]. A zero on the diagonal is [ErrZeroPivot].
func (p *Jacobi) Setup(ctx context.Context, a la.Operator, env Env) (err error) {
	p.inverse, err = invertDiagonal(ctx, a, env)
	for i := 0; p.Abs && i < len(p.inverse); i++ {
		p.inverse[i] = math.Abs(p.inverse[i])
	}
	p.threads = env.ThreadCount()
	return p.Prefix().Apply(err)
}

func invertDiagonal(ctx context.Context, a la.Operator, env Env) ([]float64, error) {
	entries, first, err := localEntries(a)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	inverse := entries.Diagonal()
	for i, d := range inverse {
		inverse[i] = 1 / d
		if !math.IsInf(inverse[i], 0) {
			continue
		}
		if _, spread := a.(la.Distributed); spread {
			env.Balanced = true // it cannot be matched
		} else if err := entries.CheckNoEmptyLine(); err != nil {
			return nil, err
		}
		return nil, setting.Errorf("%w: Jacobi cannot divide by the diagonal entry %v in row %d (counting from 0); try "+
			env.MatchingOr("{pc_type psai}"), ErrZeroPivot, d, first+i)
	}
	return inverse, nil
}

// scaling is one elementwise product.
type scaling struct {
	loop      Loop
	dst, x, d []float64
}

const scalingChunk = 1 << 14

func (s *scaling) Do(_, chunk int) {
	lo, hi := chunk*scalingChunk, min((chunk+1)*scalingChunk, len(s.dst))
	simd.Multiply(s.dst[lo:hi], s.x[lo:hi], s.d[lo:hi])
}

// Apply implements [Preconditioner].
func (p *Jacobi) Apply(_ context.Context, dst, x []float64) error {
	if p.inverse == nil {
		return ErrNotSetUp
	}
	s := p.jobs.Get()
	s.dst, s.x, s.d = dst, x, p.inverse
	s.loop.Run(min(p.threads, len(dst)/scalingChunk), (len(dst)+scalingChunk-1)/scalingChunk, s)
	s.dst, s.x, s.d = nil, nil, nil
	p.jobs.Put(s)
	return nil
}

// ApplyTranspose implements [Transposable].
func (p *Jacobi) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return p.Apply(ctx, dst, x)
}

// Matrix implements [Explicit]. In a distributed run it is the local block.
func (p *Jacobi) Matrix() (*la.CSR, error) {
	if p.inverse == nil {
		return nil, ErrNotSetUp
	}
	return la.Diagonal(p.inverse)
}

// Summary implements [Summarizer].
func (p *Jacobi) Summary() Summary { return Summary{NNZ: len(p.inverse)} }
