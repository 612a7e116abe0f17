package direct

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/factor"
	"github.com/precon-go/precon/pc/order"
)

// local is the state of a factorisation in one process.
type local struct {
	method   *method
	config   Config
	analysis *analysis
	// prepared is the system that Analyse has made, for a Setup on the same values.
	prepared *system
	factors  *factors
}

func newSolver(m *method, config Config) (*Solver, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	config.Permutation = slices.Clone(config.Permutation)
	// Complete factors are exact in any order, and that one would only add fill.
	if config.Ordering == order.Downwind {
		config.Ordering = order.Auto
	}
	return &Solver{local: local{method: m, config: config}}, nil
}

func (s *Solver) analyseHere(ctx context.Context, a la.Operator, env pc.Env) (Stats, error) {
	s.factors = nil
	entries, err := la.SquareEntries(a)
	if err == nil {
		s.prepared, _, err = s.prepare(ctx, entries, env)
	}
	if err != nil {
		return Stats{}, err
	}
	s.prepared.fingerprint = fingerprint(entries)
	return s.analysis.stats, nil
}

func (s *Solver) setupHere(ctx context.Context, a la.Operator, env pc.Env) error {
	err := s.Prefix().Apply(s.setup(ctx, a, env))
	// The remedies for these give an M that is not symmetric and definite.
	if env.Symmetric && (errors.Is(err, pc.ErrIndefinite) || errors.As(err, new(singularError)) && s.method.pivots()) {
		return fmt.Errorf("%w, with a method such as gmres", err)
	}
	return err
}

func (s *Solver) setup(ctx context.Context, a la.Operator, env pc.Env) error {
	first := attempt{threshold: s.config.Threshold}
	previous := s.analysis
	if s.factors != nil && s.factors.stats.Precision == previous.stats.Precision && !previous.isSimplicial() {
		first.old = s.factors.core
	}
	s.factors = nil
	entries, err := la.SquareEntries(a)
	if err != nil {
		return err
	}
	var reused bool
	if first.system, reused, err = s.prepare(ctx, entries, env); err != nil {
		return err
	}
	if first.plan, first.precision = s.analysis, s.analysis.stats.Precision; first.plan != previous {
		first.old = nil
	}
	factorise := s.factoriseInDouble
	if first.precision == Single {
		factorise = s.factoriseInSingle
	}
	f, err := factorise(ctx, entries, first, env)
	if err != nil {
		return err
	}
	f.stats.Reused, s.factors = reused, f
	return nil
}

func (s *Solver) applyHere(form pc.Form, dst, x []float64) error {
	return s.applyManyHere(form, [][]float64{dst}, [][]float64{x})
}

func (s *Solver) applyManyHere(form pc.Form, dst, x [][]float64) error {
	// More vectors than this no longer share the cache with a panel of the factors.
	const together = 16
	f := s.factors
	if f == nil {
		return pc.ErrNotSetUp
	}
	if len(dst) != len(x) {
		return fmt.Errorf("%w: %d solutions for %d right-hand sides", la.ErrShape, len(dst), len(x))
	}
	for k := range x {
		if err := factor.CheckLengths(f.size(), dst[k], x[k]); err != nil {
			return err
		}
	}
	for lo := 0; lo < len(x); lo += together {
		hi := min(lo+together, len(x))
		f.solveAccurately(form, dst[lo:hi], x[lo:hi])
	}
	return nil
}
