package direct

import (
	"context"
	"math"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/pc/internal/ordering"
)

// setupWork models a set-up with factors of the given size, in products with a. The
// weights are nanoseconds on one core, and only their ratios matter.
func setupWork(a *la.CSR, size elimination.Size) float64 {
	n, stored := float64(la.GlobalSize(a)), float64(a.Stored())
	return (50*stored + 300*n + 10*float64(size.Entries) + size.Operations/50) / (0.8*stored + 2*n + 1)
}

// PredictSetup implements [pc.Predictor]. It guesses from the width of a breadth-first search,
// and analyses only if that leaves a chance of meeting the limit. Setup can use that analysis.
func (s *Solver) PredictSetup(ctx context.Context, op la.Operator, env pc.Env, limit float64) (work float64, err error) {
	// Where a search says nothing, the ordering may take long too, and the more so on a large matrix.
	const large, leastLimit, leastLimitIfLarge = 1 << 20, 300, 1000
	// On an irregular mesh the guess can be this many times too high. A high limit justifies finding out.
	const overestimate = 5
	a, err := la.SquareEntries(op)
	if err != nil {
		return 0, err
	}
	if s.analysis == nil || !s.analysis.hasPatternOf(a) {
		entries, operations, ok := ordering.Guess(new(sparse.Of(a)))
		if s.kind == elimination.LU {
			entries, operations = 2*entries, 2*operations
		}
		switch guess := setupWork(a, elimination.Size{Entries: int(entries), Operations: operations}); {
		case guess <= limit:
		case ok && guess > limit*min(overestimate, limit/leastLimitIfLarge*3):
			return guess, nil
		case !ok && (limit < leastLimit || limit < leastLimitIfLarge && a.Stored() > large):
			return math.Inf(1), nil
		}
		if _, err := s.Analyse(ctx, a, env); err != nil {
			return 0, err
		}
	}
	return setupWork(a, elimination.Size{Entries: s.analysis.stats.Entries, Operations: s.analysis.stats.Operations}), nil
}
