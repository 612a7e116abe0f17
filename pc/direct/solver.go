package direct

import (
	"context"
	"errors"
	"hash/maphash"
	"slices"
	"unsafe"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/pc/internal/factor"
	"github.com/precon-go/precon/pc/internal/frontal"
	"github.com/precon-go/precon/setting"
)

// Solver is a preconditioner that is the inverse of its matrix. It is a [pc.Summarizer] and a [pc.Predictor].
type Solver struct {
	setting.Scope
	kind     elimination.Kind
	config   Config
	analysis *analysis
	// prepared is the system that Analyse has made, for a Setup on the same values.
	prepared *system
	factors  *factors
}

// NewLU returns a solver for any square matrix. The error wraps [pc.ErrConfig].
func NewLU(config Config) (*Solver, error) { return newSolver(elimination.LU, config) }

// NewCholesky returns a solver for a symmetric matrix, with both triangles stored, that is positive
// or negative definite. It takes half the work and memory of LU. The error wraps [pc.ErrConfig].
func NewCholesky(config Config) (*Solver, error) { return newSolver(elimination.Cholesky, config) }

func newSolver(kind elimination.Kind, config Config) (*Solver, error) {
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
	entries, err := la.SquareEntries(a)
	if err == nil {
		s.prepared, _, err = s.prepare(ctx, entries, env)
	}
	if err != nil {
		return Stats{}, s.Prefix().Apply(err)
	}
	s.prepared.fingerprint = fingerprint(entries)
	return s.analysis.stats, nil
}

var fingerprintSeed = maphash.MakeSeed()

// fingerprint tells whether the values have been changed in place.
func fingerprint(a *la.CSR) uint64 {
	_, _, values := a.Arrays()
	return maphash.Bytes(fingerprintSeed, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 8*len(values)))
}

// Setup factorises a, which it does not retain. The error wraps [la.ErrSingular] for a singular
// matrix, unless env describes a null space; [pc.ErrIndefinite] if Cholesky does not suit it; or
// [pc.ErrTooLarge], before any work on the factors.
func (s *Solver) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	var old *frontal.Factors
	if s.factors != nil {
		old, _ = s.factors.core.(*frontal.Factors)
	}
	s.factors = nil
	entries, err := la.SquareEntries(a)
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
	f, err := s.factorise(ctx, entries, s.analysis, sys, s.config.Threshold, old, env)
	if err == nil && s.kind == elimination.LU && s.config.Threshold > 0 && !f.limited && f.isUnstable() {
		f, err = s.factoriseCarefully(ctx, entries, f, env)
	}
	if err == nil {
		err = s.checkSingular(f, env)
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
	if sys, s.prepared = s.prepared, nil; sys != nil && previous != nil && sys.fingerprint == fingerprint(a) {
		return sys, true, ctx.Err()
	}
	if s.kind == elimination.Cholesky {
		sys, err = symmetricSystem(ctx, a, env)
	} else {
		sys, err = generalSystem(ctx, a, previous, env)
	}
	if err != nil {
		return nil, false, err
	}
	if previous != nil && slices.Equal(previous.rowOf, sys.rowOf) && (previous.split.count() == 0 || !sys.hasZeroOnDiagonal()) {
		previous.scales = sys.scales
		previous.split.apply(sys)
		return sys, true, nil
	}
	s.analysis = nil
	var aside split
	if s.kind == elimination.LU {
		aside = findSplit(sys)
	}
	if s.analysis, err = s.analyse(ctx, a, sys, aside, env); err != nil {
		return nil, false, err
	}
	return sys, false, nil
}

// factoriseCarefully returns the better of first and factors with stricter pivots. These are judged on
// rows of equal size: the scales of a matching spare delays, but can hide that a pivot is poor.
func (s *Solver) factoriseCarefully(ctx context.Context, a *la.CSR, first *factors, env pc.Env) (*factors, error) {
	const strict = 0.5
	rows := sparse.Of(a)
	if first.rowOf != nil {
		rows = rows.Select(first.rowOf, 0)
	}
	scales, _ := equilibrate(&rows, nil, first.threads)
	sys := newSystem(rows, first.rowOf, scales, first.threads)
	whole := s.analysis
	if whole.split.count() > 0 {
		// Substitution chooses no pivots, so errors can grow without bound in it.
		var err error
		if whole, err = s.analyse(ctx, a, sys, split{}, env); err != nil {
			return nil, err
		}
	}
	second, err := s.factorise(ctx, a, whole, sys, max(strict, s.config.Threshold), nil, env)
	if err != nil || !(second.backwardError < first.backwardError) {
		return first, ctx.Err()
	}
	return second, nil
}

// factorise computes factors of a's system, with delayed pivots if there is room, and measures them.
func (s *Solver) factorise(
	ctx context.Context, a *la.CSR, plan *analysis, sys *system, threshold float64, old *frontal.Factors, env pc.Env,
) (*factors, error) {
	f := &factors{rowOf: sys.rowOf, scales: sys.scales, triangular: sys.triangular, stats: plan.stats, threads: env.ThreadCount()}
	spare, err := s.checkMemory(plan.stats, old != nil)
	if err != nil {
		return nil, err
	}
	in := elimination.Input{
		Matrix: sys.matrix, Transposed: sys.transposed, Threshold: threshold, Negligible: s.negligible(),
		SpareBytes: spare, Threads: f.threads, Progress: env.Progress,
	}
	f.core, err = plan.factorise(ctx, s.kind, in, old)
	if errors.Is(err, elimination.ErrTooMuchFill) {
		in.Threshold, f.limited = 0, true
		f.core, err = plan.structure.Factorise(ctx, in, old)
	}
	if indefinite, ok := errors.AsType[*elimination.IndefiniteError](err); ok {
		return nil, indefiniteError(indefinite.Row, "its pivot is zero or has the wrong sign")
	} else if err != nil {
		return nil, err
	}
	o := f.core.Outcome()
	f.stats.Entries, f.stats.Operations, f.stats.Delayed, f.stats.Perturbed = o.Entries+plan.outside, o.Operations, o.Delayed, o.Perturbed
	f.replaceVanishedPivots()
	return f, f.measure(ctx, a)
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
