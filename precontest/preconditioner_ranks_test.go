package precontest_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/precontest"
)

func TestBuiltinsOnRanks(t *testing.T) {
	for _, name := range []string{"lu", "cholesky", "ldl", "jacobi", "bjacobi", "asm", "psai", "amg"} {
		launch.Loopback(3, func(c dist.Comm) {
			caps := precontest.PreconditionerCaps{Symmetric: name == "cholesky" || name == "ldl"}
			for _, check := range precontest.PreconditionerOnRanksChecks(c, precon.Default(), "-pc_type "+name, caps) {
				assert.NoError(t, check.Run(), "%s: %s", name, check.Name)
			}
		})
	}
}

// faultyOnRanks is a multiple of the identity. The last process alone has the fault that the named check looks for.
type faultyOnRanks struct {
	check  string
	isLast bool
	setups float64
}

func (p *faultyOnRanks) has(fault string) bool { return p.isLast && p.check == fault }

func (p *faultyOnRanks) Setup(ctx context.Context, a la.Operator, _ pc.Env) error {
	comm := a.(*dist.Matrix).Comm()
	if p.isLast = comm.Rank() == comm.Size()-1; p.has("setup_again") || p.setups == 0 {
		p.setups++
	}
	if p.has("cancelled") {
		return nil
	}
	return ctx.Err()
}

func (p *faultyOnRanks) Apply(_ context.Context, dst, x []float64) error {
	for i, v := range x {
		dst[i] = p.setups * v
	}
	if p.has("apply") {
		dst[0]++
	}
	return nil
}

func (p *faultyOnRanks) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	err := p.Apply(ctx, dst, x)
	if p.has("transpose") {
		clear(dst)
	}
	return err
}

func (p *faultyOnRanks) Summary() pc.Summary { return pc.Summary{Symmetric: p.has("summary")} }

func TestAFaultOfOneRankFailsItsCheckOnAll(t *testing.T) {
	for _, fault := range []string{"apply", "transpose", "setup_again", "cancelled", "summary"} {
		r := precon.NewRegistry()
		require.NoError(t, r.RegisterPreconditioner("faulty", "has one fault", func(*precon.Builder) (precon.Preconditioner, error) {
			return &faultyOnRanks{check: fault}, nil
		}))
		launch.Loopback(3, func(c dist.Comm) {
			for _, check := range precontest.PreconditionerOnRanksChecks(c, r, "-pc_type faulty", precontest.PreconditionerCaps{}) {
				if check.Name == fault {
					assert.Error(t, check.Run(), fault)
				} else if check.Name == "converges" && fault != "apply" {
					assert.NoError(t, check.Run(), "the ranks are still in step after %s", fault)
				}
			}
		})
	}
}
