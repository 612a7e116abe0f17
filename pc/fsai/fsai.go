// Package fsai is the factorised sparse approximate inverse of L. Kolotilina
// and A. Yeremin, SIAM J. Matrix Anal. Appl. 14 (1993), for a symmetric matrix
// that is positive or negative definite.
//
// M = ±GᵀG, where G is lower triangular with the pattern of a power of A's
// graph and GAGᵀ has a unit diagonal. M is symmetric and definite, so it suits
// the conjugate gradient method. Each row of G is one small Cholesky
// factorisation, and rows are computed in parallel. Dense rows of A, as package
// sai defines them, stay out of the patterns of other rows.
package fsai

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/drop"
	"github.com/precon-go/precon/pc/sai"
	"github.com/precon-go/precon/setting"
)

const (
	defaultMaxEntries = 300
	// bytesPerEntry is an index and a value in G and in Gᵀ, and as computed.
	bytesPerEntry = 36
	rowsPerBatch  = 64
)

// Config holds the settings. Start from [DefaultConfig].
type Config struct {
	// The drop policy sees each row of G for A scaled to a unit diagonal, with
	// a residual of zero, and never drops the diagonal. Zero MaxEntries means
	// 300. ReusePattern keeps what dropping and the cap have left of G's pattern.
	sai.Config
	// Levels is the power of A whose lower triangle is the pattern of G.
	Levels int
}

// DefaultConfig returns the pattern of A² with no dropping.
func DefaultConfig() Config {
	config := Config{Config: sai.DefaultConfig(), Levels: 2}
	config.Drop = drop.None{}
	return config
}

// Preconditioner applies ±GᵀG. It is a [pc.Summarizer].
type Preconditioner struct {
	setting.Scope
	config    Config
	g, signed la.Threaded // G and ±Gᵀ
	factors   [2]*la.CSR  // ±Gᵀ and G as they are stored
	// source has the index arrays of the A that G was built for.
	source         sparse.Rows
	capped         int
	isNonsymmetric bool
	threads        int
	scratch        pc.Scratch
}

// New returns an FSAI preconditioner.
func New(config Config) (*Preconditioner, error) {
	if config.Levels < 0 {
		return nil, setting.Errorf("%w: {pc_fsai_levels} is %d; it must not be negative", pc.ErrConfig, config.Levels)
	}
	if err := config.Validate(); err != nil {
		return nil, err
	}
	config.MaxEntries = cmp.Or(config.MaxEntries, defaultMaxEntries)
	return &Preconditioner{config: config}, nil
}

// Setup implements [pc.Preconditioner]. A matrix that turns out not to be
// definite is [pc.ErrIndefinite].
func (p *Preconditioner) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	return p.Prefix().Apply(p.setup(ctx, a, env))
}

func (p *Preconditioner) setup(ctx context.Context, a la.Operator, env pc.Env) error {
	wasSetUp := p.g != nil
	p.g, p.threads = nil, env.ThreadCount()
	entries, err := la.SquareEntries(a)
	if err != nil {
		return err
	}
	if err := cmp.Or(ctx.Err(), entries.CheckFinite(), entries.CheckNoEmptyLine()); err != nil {
		return err
	}
	if p.isNonsymmetric, err = isNonsymmetric(entries, env); err != nil {
		return err
	}
	unit, err := newUnitMatrix(entries)
	if err != nil {
		return err
	}
	n := unit.Len()
	var given *sparse.Rows
	if p.config.ReusePattern && wasSetUp && sparse.SamePattern(p.source, sparse.Of(entries)) {
		given = new(sparse.Of(p.factors[1]))
	}
	p.source = sparse.Of(entries)
	p.source.Val = nil
	if longest := min(n, p.config.MaxEntries); simd.FactorBytes(longest) > p.config.MaxBytes {
		return setting.Errorf("%w: a row with %d entries needs more workspace than the limit; raise {pc_sai_max_memory}",
			pc.ErrTooLarge, longest)
	}
	pieces := make([]sparse.Rows, (n+rowsPerBatch-1)/rowsPerBatch)
	errs, workers := make([]error, len(pieces)), make([]*worker, p.threads)
	var stored atomic.Int64
	pc.For(p.threads, len(pieces), func(id, b int) {
		if stored.Load() > p.config.MaxBytes/bytesPerEntry {
			return
		}
		if workers[id] == nil {
			workers[id] = &worker{a: unit, config: p.config, given: given, where: make([]int32, n)}
		}
		pieces[b], errs[b] = workers[id].rows(ctx, b*rowsPerBatch, min((b+1)*rowsPerBatch, n))
		stored.Add(int64(len(pieces[b].Idx)))
	})
	if err := mem.Check("G and its transpose", stored.Load()*bytesPerEntry*2/3); err != nil {
		return fmt.Errorf("%w: %w", pc.ErrTooLarge, err)
	}
	if stored.Load() > p.config.MaxBytes/bytesPerEntry {
		return setting.Errorf("%w: building G needs more than %d bytes; raise {pc_sai_max_memory} or lower {pc_fsai_levels}",
			pc.ErrTooLarge, p.config.MaxBytes)
	}
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	if given == nil {
		p.capped = 0
	}
	for _, w := range workers {
		if w != nil {
			p.capped += w.capped
		}
	}
	return p.assemble(pieces, n, unit.sign)
}

// isNonsymmetric leaves it to a method that needs symmetry to say so, and lets replaced boundary rows pass.
func isNonsymmetric(a *la.CSR, env pc.Env) (bool, error) {
	s, err := env.Survey(a)
	return err == nil && !env.Symmetric && s.Symmetry() == survey.Nonsymmetric, err
}

func (p *Preconditioner) assemble(pieces []sparse.Rows, n int, sign float64) (err error) {
	transposed := sparse.Transpose(pieces, n, p.threads)
	g := transposed.Transpose(n, p.threads)
	for e := range transposed.Val {
		transposed.Val[e] *= sign
	}
	for i, rows := range []sparse.Rows{transposed, g} {
		if p.factors[i], err = la.NewCSR(n, n, rows.Ptr, rows.Idx, rows.Val); err != nil {
			return err
		}
	}
	p.signed, p.g = la.PackForMany(p.factors[0], p.threads), la.PackForMany(p.factors[1], p.threads)
	return nil
}

// Product multiplies M out. It implements [pc.Factored].
func (p *Preconditioner) Product() (*la.CSR, error) {
	if p.g == nil {
		return nil, pc.ErrNotSetUp
	}
	return la.Mul(p.factors[0], p.factors[1], p.threads)
}

// Apply implements [pc.Preconditioner].
func (p *Preconditioner) Apply(_ context.Context, dst, x []float64) error {
	if p.g == nil {
		return pc.ErrNotSetUp
	}
	between := p.scratch.Borrow(len(x))
	defer p.scratch.Return(between)
	p.g.ApplyThreads(*between, x, p.threads)
	p.signed.ApplyThreads(dst, *between, p.threads)
	return nil
}

// ApplyMany implements [pc.Multiple].
func (p *Preconditioner) ApplyMany(_ context.Context, dst, x [][]float64) error {
	if p.g == nil {
		return pc.ErrNotSetUp
	}
	n, _ := p.g.Dims()
	all := p.scratch.Borrow(n * len(x))
	defer p.scratch.Return(all)
	between := make([][]float64, len(x))
	for i := range between {
		between[i] = (*all)[i*n : (i+1)*n]
	}
	la.ApplyMany(between, p.g, x, p.threads)
	la.ApplyMany(dst, p.signed, between, p.threads)
	return nil
}

// ApplyTranspose implements [pc.Transposable]. M is symmetric.
func (p *Preconditioner) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return p.Apply(ctx, dst, x)
}

// Summary implements [pc.Summarizer]. It counts the entries of G.
func (p *Preconditioner) Summary() pc.Summary {
	if p.g == nil {
		return pc.Summary{}
	}
	summary := pc.Summary{NNZ: p.factors[1].Stored()}
	if p.capped > 0 {
		summary.Warnings = []string{p.Prefix().Sprintf("%d rows of G were capped, by the limit on their entries or a dense row of A; "+
			"if convergence is slow, raise {pc_sai_max_entries} or use {pc_type icc}", p.capped)}
	}
	if p.isNonsymmetric {
		summary.Warnings = append(summary.Warnings, p.Prefix().Sprintf("fsai takes A to be symmetric, and it is not; "+
			"if convergence is slow, use {pc_type psai}"))
	}
	return summary
}

// Stronger implements [pc.Tunable].
func (p *Preconditioner) Stronger() string { return p.Prefix().Sprintf("more {pc_fsai_levels}") }

// unitMatrix is ±D^-½·A·D^-½, which has ones on its diagonal.
type unitMatrix struct {
	sparse.Rows
	scale       []float64
	sign, norm1 float64
	denseLen    int
}

func newUnitMatrix(a *la.CSR) (*unitMatrix, error) {
	u := &unitMatrix{scale: a.Diagonal(), sign: 1}
	for i, d := range u.scale {
		if i == 0 && d < 0 {
			u.sign = -1
		}
		if d*u.sign <= 0 {
			return nil, notDefinite(i)
		}
		u.scale[i] = 1 / math.Sqrt(d*u.sign)
	}
	ptr, idx, val := a.Arrays()
	u.Rows = sparse.Rows{Ptr: ptr, Idx: idx, Val: mem.Make[float64](len(val))}
	for i, scale := range u.scale {
		sum := 0.0
		for e := ptr[i]; e < ptr[i+1]; e++ {
			u.Val[e] = u.sign * val[e] * scale * u.scale[idx[e]]
			sum += math.Abs(u.Val[e])
		}
		u.norm1 = max(u.norm1, sum)
	}
	u.Rows = u.WithoutZeros()
	u.denseLen = sparse.DenseLen(float64(len(u.Val)) / float64(max(u.Len(), 1)))
	return u, nil
}

func notDefinite(row int) error {
	return setting.Errorf("%w: fsai fails at row %d (counting from 0); use {pc_type psai} with a method such as gmres",
		pc.ErrIndefinite, row)
}
