package coarsen

import "context"

// Auto chooses between two coarseners by the finest matrix.
type Auto struct {
	Classical   Classical
	Aggregation Aggregation
}

// Coarsen implements [Coarsener].
func (a Auto) Coarsen(ctx context.Context, l *Level) (Coarsening, error) {
	var chosen Coarsener = a.Classical
	if l.Description.NodeSize() > 1 {
		chosen = a.Aggregation
	}
	c, err := chosen.Coarsen(ctx, l)
	c.Next = chosen
	return c, err
}
