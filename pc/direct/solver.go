package direct

import (
	"context"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// Solver is a preconditioner that is the inverse of its matrix. It is a [pc.Summarizer] and a [pc.Predictor].
type Solver struct {
	setting.Scope
	local
}

// Analyse orders a, and returns the first part of [Stats] without computing any factor. Setup keeps to
// this analysis for matrices with a's pattern, as long as their values suit the rows that LU has matched.
// It follows the rules of Setup, and ends the use of earlier factors.
func (s *Solver) Analyse(ctx context.Context, a la.Operator, env pc.Env) (Stats, error) {
	stats, err := s.analyseHere(ctx, a, env)
	return stats, s.Prefix().Apply(err)
}

// Setup factorises a, and retains only its pattern. The error wraps [la.ErrSingular] for a singular
// matrix, unless env describes a null space; [pc.ErrIndefinite] if Cholesky does not suit it; or
// [pc.ErrTooLarge], before any work on the factors.
func (s *Solver) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	return s.setupHere(ctx, a, env)
}

// Apply sets dst = A⁻¹·x.
func (s *Solver) Apply(_ context.Context, dst, x []float64) error {
	return s.applyHere(pc.Plain, dst, x)
}

// ApplyTranspose implements [pc.Transposable].
func (s *Solver) ApplyTranspose(_ context.Context, dst, x []float64) error {
	return s.applyHere(pc.Transposed, dst, x)
}

// Stats describes the last Setup, or is zero if that failed.
func (s *Solver) Stats() Stats { return s.statsHere() }

// Summary implements [pc.Summarizer]. It warns of perturbed pivots, of a singular
// matrix whose null space was not given, and of a condition number that leaves no correct digit
// whatever the units of the rows and columns.
func (s *Solver) Summary() pc.Summary { return s.summaryHere() }

// PredictSetup implements [pc.Predictor]. It guesses from the width of a breadth-first search,
// and analyses only if that leaves a chance of meeting the limit. Setup can use that analysis.
func (s *Solver) PredictSetup(ctx context.Context, a la.Operator, env pc.Env, limit float64) (work float64, err error) {
	return s.predictHere(ctx, a, env, limit)
}

// ApplyMany implements [pc.Multiple].
func (s *Solver) ApplyMany(_ context.Context, dst, x [][]float64) error {
	return s.applyManyHere(pc.Plain, dst, x)
}
