package sai

import (
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/drop"
	"github.com/precon-go/precon/setting"
)

// Config holds the settings that all approximate inverses share. Start from
// [DefaultConfig].
type Config struct {
	// Epsilon is the residual ‖Am − e‖₂ that a column aims for, in (0, 1).
	Epsilon float64
	// Drop chooses the dropping tolerance.
	Drop drop.Policy
	// MaxEntries caps the entries of a column. Zero means 160 times the average
	// number in a column of A, at least 300 and at most 4000.
	MaxEntries int
	// MaxBytes bounds the memory for building M, at 24 bytes an entry, and
	// separately each thread's dense workspace.
	MaxBytes int64
	// ReusePattern makes a later Setup, if A's pattern and the side have not
	// changed, recompute the values of M on the pattern of the first M. If that
	// leaves M singular, this Setup builds one afresh, and the next returns to the
	// pattern. A distributed set-up always starts afresh.
	ReusePattern bool
	// Budget bounds the work of a set-up, as a multiple of the standard amount that the
	// package's documentation gives. Zero means no bound.
	Budget float64
}

// DefaultConfig returns ε = 0.3 with adaptive dropping and 4 GiB of memory.
func DefaultConfig() Config {
	return Config{Epsilon: 0.3, Drop: drop.Adaptive{Scale: 1}, MaxBytes: 4 << 30}
}

// Validate returns an error that wraps [pc.ErrConfig] if a setting is out of range.
func (c Config) Validate() error {
	switch {
	case !(c.Epsilon > 0 && c.Epsilon < 1):
		return fmt.Errorf("%w: epsilon is %v; it must lie between 0 and 1", pc.ErrConfig, c.Epsilon)
	case c.Drop == nil:
		return fmt.Errorf("%w: there is no drop policy; drop.None{} keeps every entry", pc.ErrConfig)
	case c.MaxEntries < 0:
		return setting.Errorf("%w: {pc_sai_max_entries} is %d; it must not be negative", pc.ErrConfig, c.MaxEntries)
	case !(c.Budget >= 0):
		return setting.Errorf("%w: {pc_sai_budget} is %v; it must be positive, or 0 for none", pc.ErrConfig, c.Budget)
	case c.MaxBytes <= 0:
		return setting.Errorf("%w: {pc_sai_max_memory} is %d bytes; it must be positive", pc.ErrConfig, c.MaxBytes)
	}
	if v, ok := c.Drop.(drop.Validator); ok {
		return v.Validate()
	}
	return nil
}

// safeDropping reports whether the policy is known to keep the paper's bound.
func (c Config) safeDropping() bool {
	bounded, ok := c.Drop.(drop.Bounded)
	return ok && bounded.KeepsBound()
}

// Inverse is a sparse approximate inverse. It is a [pc.Explicit] and a
// [pc.Summarizer].
type Inverse struct {
	setting.Scope
	config   Config
	strategy Strategy
	pattern  *la.CSR // in place of strategy
	stronger string

	built *built
	// reusable is nil unless patterns are reused.
	reusable *reusablePattern
}

// reusablePattern is that of an M which was built afresh. Later ones may lack
// some of its entries, where their values happen to be zero.
type reusablePattern struct {
	// columns has a row for each of the engine's columns, and source is the pattern of A.
	columns, source sparse.Rows
	side            pc.Side
}

func (r *reusablePattern) fits(a *la.CSR, side pc.Side) bool {
	return r != nil && r.side == side && sparse.SamePattern(r.source, sparse.Of(a))
}

// built is the outcome of one Setup.
type built struct {
	m *la.CSR // nil in a distributed run
	// product is made on first use, which an inverse that is only read as a matrix never sees.
	product    func() la.Operator
	transposed la.Operator
	stats      Stats
	env        pc.Env
	// work is what the set-up took, as a budget counts it.
	work int64
}

// New returns the approximate inverse whose patterns strategy chooses.
func New(config Config, strategy Strategy) (*Inverse, error) {
	if strategy == nil {
		return nil, fmt.Errorf("%w: there is no strategy", pc.ErrConfig)
	}
	if err := config.Validate(); err != nil {
		return nil, err
	}
	return &Inverse{config: config, strategy: strategy}, nil
}

// OnPattern returns the approximate inverse that has, before dropping, the
// stored entries of pattern. The values of pattern are ignored.
func OnPattern(config Config, pattern *la.CSR) (*Inverse, error) {
	if pattern == nil {
		return nil, fmt.Errorf("%w: there is no pattern", pc.ErrConfig)
	}
	if err := config.Validate(); err != nil {
		return nil, err
	}
	return &Inverse{config: config, pattern: pattern}, nil
}

// Setup implements [pc.Preconditioner].
func (p *Inverse) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	return p.Prefix().Apply(p.setup(ctx, a, env))
}

func (p *Inverse) setup(ctx context.Context, a la.Operator, env pc.Env) (err error) {
	p.built = nil
	if spread, ok := a.(dist.Assembled); ok && p.strategy != nil {
		p.built, err = buildDistributed(ctx, spread.DistributedEntries(), p.config, p.strategy, env)
		return err
	}
	entries, err := usableEntries(a)
	if err != nil {
		return err
	}
	reuse := p.reusable.fits(entries, env.Side)
	if reuse {
		config := p.config
		config.Drop, config.Budget = drop.None{}, 0
		if p.built, err = build(ctx, entries, config, onColumns(p.reusable.columns), env); err != nil {
			return err
		}
		if p.built.stats.ReusedPattern = true; !p.built.stats.hasEmptyLines() {
			return nil
		}
	}
	if p.built, err = p.buildAfresh(ctx, entries, env); err != nil || reuse || !p.config.ReusePattern || p.built.stats.hasEmptyLines() {
		return err
	}
	r := &reusablePattern{source: sparse.Of(entries), side: env.Side}
	r.columns, err = columnsOf(p.built.m, "M", entries, env)
	r.source.Val, r.columns.Val, p.reusable = nil, nil, r
	return err
}

func (p *Inverse) buildAfresh(ctx context.Context, a *la.CSR, env pc.Env) (*built, error) {
	if p.pattern == nil {
		return build(ctx, a, p.config, p.strategy, env)
	}
	columns, err := columnsOf(p.pattern, "the pattern", a, env)
	if err != nil {
		return nil, err
	}
	return build(ctx, a, p.config, onColumns(columns), env)
}

// onColumns is the strategy that takes each pattern from a row of columns.
func onColumns(columns sparse.Rows) Strategy {
	return func(c *Column) {
		c.Add(columns.Idx[columns.Ptr[c.index]:columns.Ptr[c.index+1]]...)
		c.Drop()
	}
}

func usableEntries(a la.Operator) (*la.CSR, error) {
	entries, err := la.SquareEntries(a)
	if err != nil {
		return nil, err
	}
	return entries, entries.CheckFinite()
}

// columnsOf returns the lines of m that are the engine's columns.
func columnsOf(m *la.CSR, name string, a *la.CSR, env pc.Env) (sparse.Rows, error) {
	n, _ := a.Dims()
	if rows, cols := m.Dims(); rows != n || cols != n {
		return sparse.Rows{}, fmt.Errorf("%w: %s is %d×%d and the matrix %d×%d", la.ErrShape, name, rows, cols, n, n)
	}
	rows := sparse.Of(m)
	if env.Side == pc.Left {
		return rows, nil
	}
	return rows.Transpose(n, env.ThreadCount()), nil
}

func build(ctx context.Context, entries *la.CSR, config Config, strategy Strategy, env pc.Env) (*built, error) {
	threads := env.ThreadCount()
	a := newMatrix(sparse.Of(entries), env.Side, threads)
	if a.rows.EmptyRows()+a.cols.EmptyRows() > 0 {
		return nil, entries.CheckNoEmptyLine()
	}
	n, nnzA := a.n, len(a.rows.Val)
	run := newRun(a, config, strategy, env)
	batches, err := run.compute(ctx, n, func(i int) int32 { return int32(i) })
	if err != nil {
		return nil, err
	}
	var total tally
	pieces, residuals := make([]sparse.Rows, len(batches)), make([]float64, 0, n)
	for i, b := range batches {
		total.add(b.tally)
		pieces[i] = b.columns
		residuals = append(residuals, b.residuals...)
	}
	var rows sparse.Rows
	var unused int
	if env.Side == pc.Left {
		rows = sparse.Stack(pieces, threads)
		unused = rows.EmptyColumns(n)
	} else {
		rows = sparse.Transpose(pieces, n, threads)
		unused = rows.EmptyRows()
	}
	stats := total.stats(config.Epsilon, nnzA, residuals, sumOfSquares(residuals), unused)
	m, err := la.NewCSR(n, n, rows.Ptr, rows.Idx, rows.Val)
	if err != nil {
		return nil, err
	}
	b := &built{m: m, stats: stats, env: env, work: run.spent.Load()}
	b.product = sync.OnceValue(func() la.Operator { return la.PackForMany(m, threads) })
	b.transposed, err = la.TransposeOf(m, threads)
	return b, err
}

// Apply implements [pc.Preconditioner].
func (p *Inverse) Apply(_ context.Context, dst, x []float64) error {
	if p.built == nil {
		return pc.ErrNotSetUp
	}
	la.Apply(dst, p.built.product(), x, p.built.env.Threads)
	return nil
}

// ApplyMany implements [pc.Multiple].
func (p *Inverse) ApplyMany(_ context.Context, dst, x [][]float64) error {
	if p.built == nil {
		return pc.ErrNotSetUp
	}
	la.ApplyMany(dst, p.built.product(), x, p.built.env.Threads)
	return nil
}

// ApplyTranspose implements [pc.Transposable]. Its first call makes a transposed copy of M.
func (p *Inverse) ApplyTranspose(_ context.Context, dst, x []float64) error {
	if p.built == nil {
		return pc.ErrNotSetUp
	}
	la.Apply(dst, p.built.transposed, x, p.built.env.Threads)
	return nil
}

// Matrix implements [pc.Explicit].
func (p *Inverse) Matrix() (*la.CSR, error) {
	switch {
	case p.built == nil:
		return nil, pc.ErrNotSetUp
	case p.built.m == nil:
		return nil, fmt.Errorf("%w: its rows are spread over processes", pc.ErrNotExplicit)
	}
	return p.built.m, nil
}

// DistributedMatrix implements [pc.DistributedExplicit].
func (p *Inverse) DistributedMatrix() *dist.Matrix {
	if p.built == nil || p.built.m != nil {
		return nil
	}
	m, _ := p.built.product().(*dist.Matrix)
	return m
}

// Stats returns the statistics of the last Setup, or zeros if it failed.
func (p *Inverse) Stats() Stats {
	if p.built == nil {
		return Stats{}
	}
	return p.built.stats
}

// Summary implements [pc.Summarizer].
func (p *Inverse) Summary() pc.Summary {
	stats := p.Stats()
	summary := pc.Summary{NNZ: stats.NNZ, Singular: stats.hasEmptyLines()}
	if p.built == nil {
		return summary
	}
	if warning := stats.warning(p.config.safeDropping(), p.built.env); warning != "" {
		summary.Warnings = []string{p.Prefix().Sprintf(warning)}
	}
	return summary
}

// FitsByLeastSquares implements [pc.Fitted].
func (p *Inverse) FitsByLeastSquares() bool { return true }

// SetStronger gives the words for [Inverse.Stronger], as a format of package setting.
func (p *Inverse) SetStronger(advice string) { p.stronger = advice }

// Stronger implements [pc.Tunable].
func (p *Inverse) Stronger() string {
	if p.Stats().Stopped > 0 {
		return p.Prefix().Sprintf("a larger {pc_sai_budget}")
	}
	return p.Prefix().Sprintf(p.stronger)
}

// Sparsify returns m, any approximate inverse of a for the side env.Side, less
// the entries that config.Drop finds small. The others keep their values.
func Sparsify(ctx context.Context, a, m *la.CSR, config Config, env pc.Env) (*la.CSR, Stats, error) {
	if err := config.Validate(); err != nil {
		return nil, Stats{}, err
	}
	if _, err := usableEntries(a); err != nil {
		return nil, Stats{}, err
	}
	columns, err := columnsOf(m, "M", a, env)
	if err != nil {
		return nil, Stats{}, err
	}
	columns, config.MaxEntries, config.Budget = columns.WithoutZeros(), math.MaxInt32, 0
	b, err := build(ctx, a, config, func(c *Column) {
		c.load(columns.Row(int(c.index)))
		c.Drop()
	}, env)
	if err != nil {
		return nil, Stats{}, err
	}
	return b.m, b.stats, nil
}
