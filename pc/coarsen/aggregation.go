package coarsen

import (
	"cmp"
	"context"
	"math"

	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// Aggregation is the smoothed aggregation of Vaněk, Mandel and Brezina (1996). It
// groups nodes within each process, gives each group the vectors of
// [la.Description.SmoothVectors], and smooths those by damped Jacobi steps.
type Aggregation struct {
	// Threshold is the size from which a connection is strong, relative to the two
	// diagonal entries, on the finest level. It halves on each coarser one.
	Threshold float64
	// Smoothings counts the Jacobi steps.
	Smoothings int
}

// DefaultAggregation returns the default settings.
func DefaultAggregation() Aggregation { return Aggregation{Threshold: 0.08, Smoothings: 1} }

// Validate reports a setting outside its range.
func (g Aggregation) Validate() error {
	const mostSmoothings = 3
	switch {
	case !(g.Threshold <= 1):
		return setting.Errorf("%w: {pc_gamg_threshold} is %v; it must be at most 1", pc.ErrConfig, g.Threshold)
	case g.Smoothings < 0 || g.Smoothings > mostSmoothings:
		return setting.Errorf("%w: {pc_gamg_agg_nsmooths} is %d; it must lie in [0, %d]", pc.ErrConfig, g.Smoothings, mostSmoothings)
	}
	return nil
}

// Coarsen implements [Coarsener].
func (g Aggregation) Coarsen(ctx context.Context, l *Level) (Coarsening, error) {
	if err := g.Validate(); err != nil {
		return Coarsening{}, err
	}
	dense := l.denseLength()
	diagonal, scale := diagonalOf(l)
	nodes := newNodeGraph(l, scale, max(g.Threshold, 0)*math.Ldexp(1, -l.Depth), dense)
	groups := nodes.aggregate()
	p, description := tentative(l, groups)
	size := groups.count * description.NodeSize()
	first, total := l.Number(size)
	for e := 0; first > 0 && e < len(p.Idx); e++ {
		p.Idx[e] += int32(first)
	}
	if g.Smoothings > 0 {
		step := newJacobiStep(l, diagonal, nodes, dense)
		for range g.Smoothings {
			p = step.apply(p, first, size)
		}
	}
	matrix, err := newProlongation(p, total)
	return Coarsening{P: matrix, Size: size, Description: description, Method: "aggregation"}, cmp.Or(err, ctx.Err())
}
