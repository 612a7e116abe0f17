package precontest_test

import (
	"context"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc/coarsen"
	"github.com/precon-go/precon/precontest"
)

// altered is aggregation with a change to its input or its result.
type altered func(ctx context.Context, l *coarsen.Level, c *coarsen.Coarsening) error

func (alter altered) Coarsen(ctx context.Context, l *coarsen.Level) (coarsen.Coarsening, error) {
	c, err := coarsen.DefaultAggregation().Coarsen(context.Background(), l)
	if err == nil {
		err = alter(ctx, l, &c)
	}
	return c, err
}

type unvalidated struct{ coarsen.Aggregation }

func (unvalidated) Validate() error { panic("unwritten") }

type levelless struct{ coarsen.Aggregation }

func (levelless) Prolongations() int { return 0 }

func scaleFirst(a *la.CSR, factor float64) {
	if _, _, values := a.Arrays(); len(values) > 0 {
		values[0] *= factor
	}
}

func TestBrokenCoarseners(t *testing.T) {
	with := func(change func(*coarsen.Level, *coarsen.Coarsening)) precon.Factory[coarsen.Coarsener] {
		return always[coarsen.Coarsener](altered(func(ctx context.Context, l *coarsen.Level, c *coarsen.Coarsening) error {
			change(l, c)
			return ctx.Err()
		}))
	}
	sound := with(func(*coarsen.Level, *coarsen.Coarsening) {})
	var shared atomic.Int64
	testDefects(t, (*precon.Registry).RegisterCoarsener,
		func(r *precon.Registry) []precontest.Check {
			return precontest.CoarsenerChecks(r, "-pc_amg_type plugin", precontest.CoarsenerCaps{})
		},
		sound, []defect[coarsen.Coarsener]{
			undocumented(sound),
			{"panics in Validate", "validate", "panic: unwritten", always[coarsen.Coarsener](unvalidated{})},
			{"has no levels", "fixed", "0 prolongations", always[coarsen.Coarsener](levelless{})},
			{"returns the restriction", "shape", "does not fit",
				with(func(_ *coarsen.Level, c *coarsen.Coarsening) { c.P = c.P.Transpose() })},
			{"scales A", "level_unmodified", "changes A", with(func(l *coarsen.Level, _ *coarsen.Coarsening) { scaleFirst(l.A, 2) })},
			{"counts threads", "threads", "number of threads",
				with(func(l *coarsen.Level, c *coarsen.Coarsening) { scaleFirst(c.P, float64(l.Threads)) })},
			{"shared scratch", "concurrent", "P changes", with(func(l *coarsen.Level, c *coarsen.Coarsening) {
				shared.Store(int64(l.Hi))
				runtime.Gosched()
				scaleFirst(c.P, float64(shared.Load()))
			})},
			{"ignores the context", "cancelled", "cancelled Coarsen",
				always[coarsen.Coarsener](altered(func(context.Context, *coarsen.Level, *coarsen.Coarsening) error { return nil }))},
			{"assumes a coarse point", "awkward_matrices", "panic", with(func(_ *coarsen.Level, c *coarsen.Coarsening) { c.P.At(0, 0) })},
			{"spoils the constants", "converges", "did not converge", with(func(_ *coarsen.Level, c *coarsen.Coarsening) {
				_, _, values := c.P.Arrays()
				for e := 0; e < len(values); e += 2 {
					values[e] = -values[e]
				}
			})},
			{"forgets the ghosts", "distributed", "on three processes",
				with(func(_ *coarsen.Level, c *coarsen.Coarsening) { _, c.Size = c.P.Dims() })},
		})
}
