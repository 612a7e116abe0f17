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
	// A dear factorisation has had more spent on its ordering.
	perStored := 50 + min(200, size.Operations/(stored+1)/50)
	return (perStored*stored + 300*n + 10*float64(size.Entries) + size.Operations/50) / (0.8*stored + 2*n + 1)
}

func (s *Solver) predictHere(ctx context.Context, op la.Operator, env pc.Env, limit float64) (work float64, err error) {
	a, err := la.SquareEntries(op)
	if err != nil {
		return 0, err
	}
	if s.analysis == nil || !s.analysis.hasPatternOf(a) {
		if guess, isDear := s.guessIfDear(a, limit); isDear {
			return guess, nil
		}
		if _, err := s.analyseHere(ctx, a, env); err != nil {
			return 0, s.Prefix().Apply(err)
		}
	}
	stats := s.analysis.stats
	if _, err := s.checkMemory(attempt{plan: s.analysis, precision: stats.Precision}, stats, env.ThreadCount()); err != nil {
		return math.Inf(1), nil //nolint:nilerr // Setup gives the error to a caller who has no other way
	}
	share := float64(stats.Precision.valueBytes()) / float64(Double.valueBytes())
	return setupWork(a, elimination.Size{Entries: int(share * float64(stats.Entries)), Operations: share * stats.Operations}), nil
}

// guessIfDear returns a rough figure if that is so far above the limit that an ordering would be in vain.
func (s *Solver) guessIfDear(a *la.CSR, limit float64) (work float64, isDear bool) {
	if math.IsInf(limit, 1) {
		return 0, false
	}
	entries, operations, ok := ordering.Guess(new(sparse.Of(a)))
	work = setupWork(a, s.method.size(entries, operations, 0))
	if isDear = !deservesAnalysis(work, ok, limit, la.GlobalSize(a)); !ok {
		work = math.Inf(1)
	}
	return work, isDear
}

// deservesAnalysis weighs an ordering that may be in vain against the chance that the guess is too high.
func deservesAnalysis(guess float64, reliable bool, limit float64, unknowns int) bool {
	// A small matrix is soon ordered, and the guess for it can be several times too high.
	const small, overestimate, lowLimit, highLimit = 30_000, 5, 300, 1000
	switch {
	case guess <= limit:
		return true
	case unknowns >= small:
		return !reliable && limit >= highLimit
	case reliable:
		return limit >= highLimit && guess <= overestimate*limit
	}
	return limit >= lowLimit
}
