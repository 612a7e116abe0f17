//go:build mpi

package mumps

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// Solver is a preconditioner that is the inverse of its matrix. It is a [pc.Transposable], a [pc.Summarizer] and a [pc.Predictor].
// With a distributed matrix, all methods but Stats and Summary are collective. Concurrent solves take turns.
type Solver struct {
	setting.Scope
	config Config
	// analysis outlives a failed factorisation, and factors is nil after one.
	analysis *analysis
	factors  *factors
	solving  sync.Mutex
}

// Stats describes a factorisation. It is the same on all ranks.
type Stats struct {
	// Symmetry and Ordering are those that were used.
	Symmetry Symmetry
	Ordering Ordering
	// Entries, Operations and Bytes are sums over the ranks.
	Entries    int
	Operations float64
	Bytes      int64
	// Reused says that Setup needed no new analysis.
	Reused bool
	// Retries counts the factorisations that were repeated with more workspace.
	Retries int
	// Delayed counts the pivots that were left to a later front, and Nullity those that vanished.
	Delayed, Nullity int
	// Condition estimates Skeel's condition number ‖|A⁻¹||A|‖∞ from below.
	Condition float64
}

// New returns a solver. The error wraps [pc.ErrConfig].
func New(config Config) (*Solver, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	return &Solver{config: config}, nil
}

// Setup factorises a, after an analysis unless it has one of the same pattern. The error wraps [la.ErrSingular] for a singular
// matrix, unless env describes a null space; [pc.ErrIndefinite] if that is not [Definite] as was said; or [pc.ErrTooLarge].
// MUMPS cannot be interrupted, so the context is looked at only between its analysis, factorisations and solves.
func (s *Solver) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	s.factors = nil
	j, err := s.newSetup(ctx, a, env)
	switch {
	case err != nil:
	case j.n == 0:
		s.factors = new(factors)
	default:
		s.factors, err = j.run(ctx)
	}
	if errors.Is(err, la.ErrNoMemory) {
		err = setting.Errorf("%w; use more machines, or an iterative method with {pc_type amg} or bjacobi", err)
	}
	return s.Prefix().Apply(err)
}

// PredictSetup implements [pc.Predictor]. It analyses, unless that alone would pass the limit. Setup can use that analysis.
func (s *Solver) PredictSetup(ctx context.Context, a la.Operator, env pc.Env, limit float64) (work float64, err error) {
	// An analysis takes about as long as so many products.
	// Dense fronts do so many operations in the time that a product spends on an entry.
	const analysisWork, operationsPerEntry = 300, 30
	s.factors = nil
	j, err := s.newSetup(ctx, a, env)
	if err != nil || j.n == 0 {
		return 0, s.Prefix().Apply(err)
	}
	if limit < analysisWork {
		return math.Inf(1), nil
	}
	if err := j.analyse(j.expectsSingular()); err != nil {
		return 0, s.Prefix().Apply(err)
	}
	operations, _ := s.analysis.operations()
	return analysisWork + operations/operationsPerEntry/j.sum(float64(j.rows.Stored()+j.hi-j.lo)), nil
}

// Apply sets dst = A⁻¹·x.
func (s *Solver) Apply(_ context.Context, dst, x []float64) error { return s.apply(pc.Plain, dst, x) }

// ApplyTranspose implements [pc.Transposable].
func (s *Solver) ApplyTranspose(_ context.Context, dst, x []float64) error {
	return s.apply(pc.Transposed, dst, x)
}

func (s *Solver) apply(form pc.Form, dst, x []float64) error {
	s.solving.Lock()
	defer s.solving.Unlock()
	switch f := s.factors; {
	case f == nil:
		return pc.ErrNotSetUp
	case f.analysis == nil:
		return checkLengths(0, dst, x)
	default:
		return f.solve(form, dst, x)
	}
}

// Stats describes the last Setup, or is zero if that failed.
func (s *Solver) Stats() Stats {
	if s.factors == nil {
		return Stats{}
	}
	return s.factors.stats
}

// Summary implements [pc.Summarizer]. It warns of inaccurate factors, and of a singular matrix whose null space was not given.
func (s *Solver) Summary() pc.Summary {
	f := s.factors
	if f == nil {
		return pc.Summary{}
	}
	summary := pc.Summary{
		NNZ: f.entriesHere, Serial: true, Symmetric: f.stats.Symmetry != Unsymmetric,
		Exact: true, Nullity: f.stats.Nullity, Condition: f.stats.Condition,
	}
	if f.unexpected {
		summary.Warnings = append(summary.Warnings, fmt.Sprintf(
			"%v, so x is at best one of many solutions; if that is intended, describe its null space", singularError(f.stats.Nullity)))
	}
	if f.backwardError > inexact {
		summary.Warnings = append(summary.Warnings, s.Prefix().Sprintf(
			"the factors lost accuracy, and leave a backward error of %.0e; raise {pc_factor_column_pivot} to avoid that", f.backwardError))
	}
	if asked := s.config.Ordering; asked != Auto && f.analysis != nil && asked != f.stats.Ordering {
		summary.Notes = append(summary.Notes, fmt.Sprintf("MUMPS ordered by %v, since it lacks %v or finds that unsuitable",
			f.stats.Ordering, asked))
	}
	return summary
}

// Close frees the analysis and the factors, which lie outside Go's heap. The solver can be set up again. Without Close, they are
// freed by the next analysis on the same ranks after the garbage collector has found the solver unreachable.
func (s *Solver) Close() error {
	a := s.analysis
	s.analysis, s.factors = nil, nil
	if a == nil {
		return nil
	}
	a.cleanup.Stop()
	return end(a.instance)
}
