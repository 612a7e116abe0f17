package direct

import (
	"context"
	"errors"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// Solver is a preconditioner that is the inverse of its matrix. It is a [pc.Summarizer] and a [pc.Predictor].
//
// A distributed matrix is gathered onto rank 0, which factorises it under its own [Config] and does every solve.
// All methods but Stats and Summary are then collective, and every rank gets the same errors and figures.
type Solver struct {
	setting.Scope
	local
	// gathered is nil unless the latest matrix was distributed.
	gathered *gathered
}

// Analyse orders a, and returns the first part of [Stats] without computing any factor. Setup keeps to
// this analysis for matrices with a's pattern, as long as their values suit the rows that LU has matched.
// It follows the rules of Setup, and ends the use of earlier factors.
func (s *Solver) Analyse(ctx context.Context, a la.Operator, env pc.Env) (Stats, error) {
	return onWhole(ctx, s, a, env, s.analyseHere)
}

// Setup factorises a, and retains only its pattern, or in [Single] precision all of it. The error wraps [la.ErrSingular] for a
// singular matrix, unless env describes a null space; [pc.ErrIndefinite] if Cholesky or LDLᵀ does not suit it; or
// [pc.ErrTooLarge], before any work on the factors.
func (s *Solver) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	found, err := onWhole(ctx, s, a, env, func(ctx context.Context, whole la.Operator, env pc.Env) (findings, error) {
		if err := s.setupHere(ctx, whole, env); err != nil || s.gathered == nil {
			return findings{}, err
		}
		return findings{s.statsHere(), s.summaryHere()}, nil
	})
	if err == nil && s.gathered != nil {
		s.gathered.finishSetup(found)
	}
	return err
}

// Apply sets dst = A⁻¹·x.
func (s *Solver) Apply(_ context.Context, dst, x []float64) error {
	return s.applyAnywhere(pc.Plain, dst, x)
}

// ApplyTranspose implements [pc.Transposable].
func (s *Solver) ApplyTranspose(_ context.Context, dst, x []float64) error {
	return s.applyAnywhere(pc.Transposed, dst, x)
}

func (s *Solver) applyAnywhere(form pc.Form, dst, x []float64) error {
	if s.gathered == nil {
		return s.applyHere(form, dst, x)
	}
	return s.gathered.apply(dst, x, func(dst, x []float64) error { return s.applyHere(form, dst, x) })
}

// Stats describes the last Setup, or is zero if that failed.
func (s *Solver) Stats() Stats {
	if s.gathered == nil {
		return s.statsHere()
	}
	return s.gathered.found.Stats
}

// Summary implements [pc.Summarizer]. It warns of perturbed pivots, of a singular
// matrix whose null space was not given, and of a condition number that leaves no correct digit
// whatever the units of the rows and columns. It has a note if the matrix was gathered.
func (s *Solver) Summary() pc.Summary {
	if s.gathered == nil {
		return s.summaryHere()
	}
	summary := s.gathered.found.Summary
	summary.Warnings, summary.Notes = slices.Clone(summary.Warnings), slices.Clone(summary.Notes)
	return summary
}

// PredictSetup implements [pc.Predictor]. It guesses from the width of a breadth-first search,
// and analyses only if that leaves a chance of meeting the limit. Setup can use that analysis.
func (s *Solver) PredictSetup(ctx context.Context, a la.Operator, env pc.Env, limit float64) (work float64, err error) {
	return onWhole(ctx, s, a, env, func(ctx context.Context, whole la.Operator, env pc.Env) (float64, error) {
		// All ranks share the work of a product, and one does that of the factors.
		ranks := 1.0
		if s.gathered != nil {
			ranks = float64(s.gathered.comm.Size())
		}
		work, err := s.predictHere(ctx, whole, env, limit/ranks)
		return work * ranks, err
	})
}

// ApplyMany implements [pc.Multiple], in one process. The right-hand sides share each pass over the factors.
func (s *Solver) ApplyMany(_ context.Context, dst, x [][]float64) error {
	if s.gathered != nil {
		return errors.ErrUnsupported
	}
	return s.applyManyHere(pc.Plain, dst, x)
}
