package pc

import (
	"cmp"
	"context"
	"math"

	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/setting"
)

// Jacobi divides by the diagonal, which in the real form of a complex matrix is the
// complex one. The zero value is ready for Setup.
type Jacobi struct {
	setting.Scope
	// Abs divides by the magnitudes, which makes M positive definite, as MINRES needs.
	Abs bool

	inverse []float64
	// pairs takes the place of inverse if the diagonal is complex.
	pairs   *PointBlockJacobi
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
func (p *Jacobi) Setup(ctx context.Context, a la.Operator, env Env) error {
	p.inverse, p.pairs, p.threads = nil, nil, env.ThreadCount()
	return p.Prefix().Apply(p.setup(ctx, a, env))
}

func (p *Jacobi) setup(ctx context.Context, a la.Operator, env Env) error {
	entries, first, err := localEntries(a)
	if err != nil {
		return err
	}
	s, err := surveyOf(a, entries, env)
	if err != nil {
		return err
	}
	// The survey is collective, so no process may leave before it.
	isComplex := s.IsComplex() && hasImaginaryDiagonal(entries)
	if err := ctx.Err(); err != nil {
		return err
	}
	_, spread := a.(la.Distributed)
	env.Balanced = env.Balanced || spread // it cannot be matched
	inverse := entries.Diagonal()
	for i, d := range inverse {
		if isComplex {
			d = math.Hypot(d, entries.At(i, i^1))
		} else if p.Abs {
			d = math.Abs(d)
		}
		if inverse[i] = 1 / d; math.IsInf(inverse[i], 0) {
			return cmp.Or(checkNoEmptyLine(a, entries),
				setting.Errorf("%w: Jacobi cannot divide by the diagonal entry %v in row %d (counting from 0); try "+
					env.MatchingOr("{pc_type psai}"), ErrZeroPivot, d, first+i))
		}
	}
	if !isComplex || p.Abs {
		p.inverse = inverse
		return nil
	}
	p.pairs = new(PointBlockJacobi)
	if err := p.pairs.invert(ctx, entries, s.Nodes(la.Description{BlockSize: 2}), first, env); err != nil {
		return cmp.Or(entries.CheckFinite(), err)
	}
	return nil
}

// checkNoEmptyLine passes a distributed operator, whose local block is not all of a line.
func checkNoEmptyLine(a la.Operator, local *la.CSR) error {
	if _, spread := a.(la.Distributed); spread {
		return nil
	}
	return local.CheckNoEmptyLine()
}

func hasImaginaryDiagonal(realForm *la.CSR) bool {
	n, _ := realForm.Dims()
	for i := 0; i < n; i += 2 {
		if realForm.At(i, i+1) != 0 {
			return true
		}
	}
	return false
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
func (p *Jacobi) Apply(ctx context.Context, dst, x []float64) error {
	if p.pairs != nil {
		return p.pairs.Apply(ctx, dst, x)
	}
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
	if p.pairs != nil {
		return p.pairs.ApplyTranspose(ctx, dst, x)
	}
	return p.Apply(ctx, dst, x)
}

// Matrix implements [Explicit]. In a distributed run it is the local block.
func (p *Jacobi) Matrix() (*la.CSR, error) {
	if p.pairs != nil {
		return p.pairs.Matrix()
	}
	if p.inverse == nil {
		return nil, ErrNotSetUp
	}
	return la.Diagonal(p.inverse)
}

// Summary implements [Summarizer].
func (p *Jacobi) Summary() Summary {
	if p.pairs != nil {
		return p.pairs.Summary()
	}
	return Summary{NNZ: len(p.inverse)}
}
