// Package gs is Gauss-Seidel relaxation for threads and processes, made to be a
// smoother in multigrid.
//
// The rows are cut into blocks, each so long that it touches only the two beside it.
// A sweep takes the even blocks in parallel and then the odd ones, which is exact
// Gauss-Seidel in that order for any number of threads. Between processes it is
// the l1 hybrid of Baker, Falgout, Kolev and Yang (2011), which converges for any
// definite matrix.
//
// If the matrix has nodes of up to six consecutive unknowns, each step solves for a whole node. So
// it divides by the complex diagonal of a complex system.
package gs

import (
	"cmp"
	"context"
	"math"

	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// Preconditioner is a sweep up and a sweep down. It is [pc.Paired]. The zero value is ready for Setup.
type Preconditioner struct {
	setting.Scope
	// Single allows a matrix with nodes or long rows to be kept in single precision, which makes a sweep faster.
	// The steps are then exact for a matrix within 1e-7 of A, which is enough for a smoother.
	Single bool

	blocks blocks
	// A row's entries are in the triangle of the sweep that reaches their unknowns before the row's own.
	known   [2]triangle
	entries int
	ready   bool
	// boundary is nil in one process.
	boundary *boundary
	threads  int
	phases   pc.Pool[phase]
	products sparse.Multiplier
	scratch  pc.Scratch
}

// Setup copies the entries of a. The error wraps [pc.ErrZeroPivot] if the diagonal has a zero.
func (p *Preconditioner) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	p.ready, p.boundary, p.threads = false, nil, env.ThreadCount()
	err := la.Agree(a, cmp.Or(p.setup(a, env), ctx.Err()))
	p.ready = err == nil
	return p.Prefix().Apply(err)
}

func (p *Preconditioner) setup(a la.Operator, env pc.Env) error {
	entries, err := la.SquareEntries(a)
	first := 0
	if spread, ok := a.(dist.Assembled); ok {
		p.boundary = newBoundary(spread.DistributedEntries())
		entries, err = spread.LocalBlock(), nil
		first, _ = spread.Extent()
	}
	if err != nil {
		return err
	}
	rows := sparse.Of(entries)
	size, err := nodeSize(a, rows.Len(), env)
	if p.entries = entries.Stored(); err != nil || p.setupNodes(rows, size) {
		return err
	}
	p.blocks = chooseBlocks(rows, 1)
	inQuads := rows.SuitsQuads()
	var earlier, later simd.Triangle
	var diagonal []float64
	if inQuads {
		diagonal = entries.Diagonal()
	} else {
		earlier, later, diagonal = split(rows.WithoutManyZeros(), p.blocks, p.threads)
	}
	p.boundary.strengthen(diagonal)
	for i, d := range diagonal {
		diagonal[i] = 1 / d
		if !math.IsInf(diagonal[i], 0) {
			continue
		}
		if p.boundary == nil {
			err = entries.CheckNoEmptyLine()
		} else {
			env.Balanced = true // a distributed matrix cannot be matched
		}
		return cmp.Or(err, setting.Errorf("%w: Gauss-Seidel cannot divide by the diagonal entry %v in row %d (counting from 0); try "+
			env.MatchingOr("{pc_type psai}"), pc.ErrZeroPivot, d, first+i))
	}
	if inQuads {
		p.known = p.splitInQuads(rows, diagonal)
	} else {
		earlier.Inverse, later.Inverse, p.known = diagonal, diagonal, [2]triangle{&earlier, &later}
	}
	return nil
}

// precision is the least that is allowed and has the range for the entries.
func (p *Preconditioner) precision(a sparse.Rows, inverse []float64) sparse.Precision {
	const singleRange = 1e25
	if p.Single && sparse.MaxAbs(inverse) < singleRange && sparse.MaxAbs(a.Val) < singleRange {
		return sparse.Single
	}
	return sparse.Double
}

// Apply implements [pc.Preconditioner].
func (p *Preconditioner) Apply(_ context.Context, dst, x []float64) error {
	return p.apply(dst, x, pc.Plain)
}

// ApplyTranspose implements [pc.Transposable].
func (p *Preconditioner) ApplyTranspose(_ context.Context, dst, x []float64) error {
	return p.apply(dst, x, pc.Transposed)
}

func (p *Preconditioner) apply(dst, x []float64, form pc.Form) error {
	if !p.ready {
		return pc.ErrNotSetUp
	}
	workspace := p.scratch.Borrow(len(x))
	defer p.scratch.Return(workspace)
	p.solveFirst(dst, x, form)
	p.SmoothAfter(dst, *workspace, x, form)
	return nil
}

// SmoothBefore implements [pc.Paired].
func (p *Preconditioner) SmoothBefore(x, residual, b []float64, form pc.Form) {
	p.solveFirst(x, b, form)
	// The sweep has balanced b against all but the later entries.
	if form == pc.Plain {
		p.products.AddProduct(residual, nil, -1, p.known[down], x, p.threads)
	} else {
		clear(residual)
		p.known[up].SubtractTransposed(residual, x)
	}
	p.boundary.subtractProduct(residual, x, form)
}

// SmoothAfter implements [pc.Paired].
func (p *Preconditioner) SmoothAfter(x, workspace, b []float64, form pc.Form) {
	if form == pc.Plain {
		p.products.AddProduct(workspace, b, -1, p.known[up], x, p.threads)
		p.boundary.subtractProduct(workspace, x, form)
		p.sweep(down, x, workspace)
		return
	}
	copy(workspace, b)
	p.known[down].SubtractTransposed(workspace, x)
	p.boundary.subtractProduct(workspace, x, form)
	p.sweepTransposed(up, x, workspace)
}

func (p *Preconditioner) solveFirst(x, b []float64, form pc.Form) {
	if form == pc.Plain {
		p.sweep(up, x, b)
	} else {
		p.sweepTransposed(down, x, b)
	}
}

// Summary implements [pc.Summarizer].
func (p *Preconditioner) Summary() pc.Summary {
	return pc.Summary{NNZ: p.entries, Serial: p.blocks.count == 1}
}
