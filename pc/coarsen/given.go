package coarsen

import (
	"context"
	"fmt"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

// Given is the user's own prolongations, the finest first. In a distributed run
// each process gives consecutive rows of each, in any division, with global columns.
type Given []*la.CSR

// Prolongations implements [Fixed].
func (g Given) Prolongations() int { return len(g) }

// Coarsen implements [Coarsener].
func (g Given) Coarsen(ctx context.Context, l *Level) (Coarsening, error) {
	var err error
	if l.Depth >= len(g) || slices.Contains(g, nil) {
		err = fmt.Errorf("%w: no prolongation is given for level %d", pc.ErrConfig, l.Depth)
	}
	if l.comm != nil {
		err = dist.Agree(l.comm, err)
	}
	if err != nil {
		return Coarsening{}, err
	}
	c := Coarsening{P: g[l.Depth], Method: "given"}
	rows, cols := c.P.Dims()
	c.Size = cols
	if l.comm == nil {
		return c, ctx.Err()
	}
	given := spread.NewLayout(l.comm, rows)
	if given.Total() != l.layout.Total() {
		return c, fmt.Errorf("%w: the prolongation has %d rows in all, for %d unknowns", la.ErrShape, given.Total(), l.layout.Total())
	}
	lo, hi := dist.Split(l.comm, cols)
	c.Size = hi - lo
	c.P, err = newProlongation(given.MoveRows(sparse.Of(c.P), l.layout), cols)
	return c, err
}
