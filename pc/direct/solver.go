package direct

import (
	"context"
	"errors"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/factor"
	"github.com/precon-go/precon/pc/internal/frontal"
	"github.com/precon-go/precon/setting"
)

// Solver is a preconditioner that is the inverse of its matrix. It is a [pc.Summarizer] and a [pc.Predictor].
type Solver struct {
	setting.Scope
	kind     frontal.Kind
	config   Config
	analysis *analysis
	factors  *factors
}

// NewLU returns a solver for any square matrix. The error wraps [pc.ErrConfig].
func NewLU(config Config) (*Solver, error) { return newSolver(frontal.LU, config) }

// NewCholesky returns a solver for a symmetric matrix, with both triangles stored, that is positive
// or negative definite. It takes half the work and memory of LU. The error wraps [pc.ErrConfig].
func NewCholesky(config Config) (*Solver, error) { return newSolver(frontal.Cholesky, config) }

func newSolver(kind frontal.Kind, config Config) (*Solver, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	config.Permutation = slices.Clone(config.Permutation)
	return &Solver{kind: kind, config: config}, nil
}

// Analyse orders a, and returns the first part of [Stats] without computing any factor. Setup keeps to
// this analysis for matrices with a's pattern, as long as their values suit the rows that LU has matched.
// It follows the rules of Setup, and ends the use of earlier factors.
func (s *Solver) Analyse(ctx context.Context, a la.Operator, env pc.Env) (Stats, error) {
	s.factors = nil
	entries, err := factor.Entries(ctx, a)
	if err == nil {
		_, _, err = s.prepare(ctx, entries, env)
	}
	if err != nil {
		return Stats{}, s.Prefix().Apply(err)
	}
	return s.analysis.stats, nil
}

// Setup factorises a, which it does not retain. The error wraps [la.ErrSingular] for a singular
// matrix, unless env describes a null space; [pc.ErrIndefinite] if Cholesky does not suit it; or
// [pc.ErrTooLarge], before any work on the factors.
func (s *Solver) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	var old *frontal.Factors
	if s.factors != nil {
		old = s.factors.core
	}
	s.factors = nil
	entries, err := factor.Entries(ctx, a)
	if err != nil {
		return s.Prefix().Apply(err)
	}
	sys, reused, err := s.prepare(ctx, entries, env)
	if err != nil {
		return s.Prefix().Apply(err)
	}
	if old != nil && old.Structure != s.analysis.structure {
		old = nil
	}
	f, err := s.factorise(ctx, sys, old, env)
	if err == nil {
		err = s.findNullity(f, env)
	}
	if err == nil {
		err = f.measure(ctx, entries)
	}
	if err != nil {
		return s.Prefix().Apply(err)
	}
	f.stats.Reused, s.factors = reused, f
	return nil
}

// prepare returns the system to factorise, and leaves an analysis that suits it.
func (s *Solver) prepare(ctx context.Context, a *la.CSR, env pc.Env) (sys *system, reused bool, err error) {
	previous := s.analysis
	if previous != nil && !previous.hasPatternOf(a) {
		previous = nil
	}
	if s.kind == frontal.Cholesky {
		sys, err = symmetricSystem(a, env)
	} else {
		sys, err = generalSystem(ctx, a, previous, env)
	}
	if err != nil {
		return nil, false, err
	}
	if previous != nil && slices.Equal(previous.rowOf, sys.rowOf) && (previous.split.count() == 0 || !sys.hasZeroOnDiagonal()) {
		previous.scales = sys.scales
		return sys, true, nil
	}
	s.analysis = nil
	s.analysis, err = s.analyse(ctx, a, sys, env)
	return sys, false, err
}

// factorise tries delayed pivots first.
func (s *Solver) factorise(ctx context.Context, sys *system, old *frontal.Factors, env pc.Env) (*factors, error) {
	f := &factors{rowOf: sys.rowOf, scales: sys.scales, stats: s.analysis.stats, threads: env.ThreadCount()}
	spare, err := s.checkMemory(old != nil)
	if err != nil {
		return nil, err
	}
	in := frontal.Input{Threshold: s.config.Threshold, Negligible: s.negligible(), DelayBytes: spare, Threads: f.threads, Progress: env.Progress}
	f.triangular, in.Matrix, in.Transposed = s.analysis.split.apply(sys)
	structure := s.analysis.complete()
	f.core, err = structure.Factorise(ctx, in, old)
	if errors.Is(err, frontal.ErrTooManyDelays) {
		in.Threshold, f.limited = 0, true
		f.core, err = structure.Factorise(ctx, in, old)
	}
	if indefinite, ok := errors.AsType[*frontal.IndefiniteError](err); ok {
		return nil, indefiniteError(indefinite.Row, "its pivot has the wrong sign")
	} else if err != nil {
		return nil, err
	}
	f.stats.Entries += f.core.Actual.Entries - structure.Entries
	f.stats.Operations, f.stats.Delayed, f.stats.Perturbed = f.core.Actual.Operations, f.core.Delayed, f.core.Perturbed
	return f, nil
}

// Apply sets dst = A⁻¹·x.
func (s *Solver) Apply(_ context.Context, dst, x []float64) error { return s.apply(pc.Plain, dst, x) }

// ApplyTranspose implements [pc.Transposable].
func (s *Solver) ApplyTranspose(_ context.Context, dst, x []float64) error {
	return s.apply(pc.Transposed, dst, x)
}

func (s *Solver) apply(form pc.Form, dst, x []float64) error {
	f := s.factors
	if f == nil {
		return pc.ErrNotSetUp
	}
	if err := factor.CheckLengths(len(f.scales.row), dst, x); err != nil {
		return err
	}
	f.solve(form, dst, x)
	for range f.stats.Refinements {
		f.refine(form, dst, x)
	}
	return nil
}
