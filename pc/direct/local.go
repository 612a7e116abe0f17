package direct

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/pc/internal/factor"
	"github.com/precon-go/precon/pc/internal/frontal"
)

// local is the state of a factorisation in one process.
type local struct {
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
	return &Solver{local: local{kind: kind, config: config}}, nil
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
	if env.Symmetric && (errors.Is(err, pc.ErrIndefinite) || errors.As(err, new(singularError)) && s.kind == elimination.LU) {
		return fmt.Errorf("%w, with a method such as gmres", err)
	}
	return err
}

func (s *Solver) setup(ctx context.Context, a la.Operator, env pc.Env) error {
	var old *frontal.Factors
	if s.factors != nil {
		old, _ = s.factors.core.(*frontal.Factors)
	}
	s.factors = nil
	entries, err := la.SquareEntries(a)
	if err != nil {
		return err
	}
	sys, reused, err := s.prepare(ctx, entries, env)
	if err != nil {
		return err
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
		return err
	}
	f.stats.Reused, s.factors = reused, f
	return nil
}

func (s *Solver) applyHere(form pc.Form, dst, x []float64) error {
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
