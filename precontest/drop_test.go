package precontest_test

import (
	"errors"
	"math"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/pc/drop"
	"github.com/precon-go/precon/precontest"
)

type policyFunc func(drop.Column) float64

func (f policyFunc) Threshold(c drop.Column) float64 { return f(c) }

type refusingPolicy struct{ drop.None }

func (refusingPolicy) Validate() error { return errors.ErrUnsupported }

type boastingPolicy struct{ drop.Fixed }

func (boastingPolicy) KeepsBound() bool { return true }

func TestBrokenDropPolicies(t *testing.T) {
	policy := func(f policyFunc) precon.Factory[drop.Policy] { return always[drop.Policy](f) }
	sound := policy(func(c drop.Column) float64 { return 0.01 / c.Norm1 })
	dropsAll := policy(func(drop.Column) float64 { return 1e9 })
	// Atomics keep the race detector out of it, so that the check has to notice.
	var calls, length atomic.Int64
	testDefects(t, (*precon.Registry).RegisterDropPolicy,
		func(r *precon.Registry) []precontest.Check { return precontest.DropPolicyChecks(r, "-drop plugin") },
		sound, []defect[drop.Policy]{
			undocumented(sound),
			{"refuses its settings", "validate", "Validate: unsupported", always[drop.Policy](refusingPolicy{})},
			{"claims the bound", "bound", "KeepsBound is true", always[drop.Policy](boastingPolicy{drop.Fixed{Tol: 0.3}})},
			{"negative", "threshold", "threshold is -0.005", policy(func(c drop.Column) float64 { return c.Values[0] / 100 })},
			{"divides by the residual", "threshold", "threshold is +Inf", policy(func(c drop.Column) float64 { return 1e-3 / c.Residual })},
			{"assumes two entries", "threshold", "panic: runtime error: index out of range",
				policy(func(c drop.Column) float64 { return math.Abs(c.Values[1]) })},
			{"counts calls", "deterministic", "depends on more than the column",
				policy(func(drop.Column) float64 { return 1e-9 * float64(calls.Add(1)) })},
			{"shared scratch", "concurrent", "concurrent calls change the threshold", policy(func(c drop.Column) float64 {
				length.Store(int64(len(c.Values)))
				runtime.Gosched()
				return 1e-3 / float64(length.Load())
			})},
			{"empties psai", "psai", "leaves M singular", dropsAll},
			{"empties spai", "spai", "leaves M singular", dropsAll},
			{"empties static", "static", "leaves M singular", dropsAll},
		})
}
