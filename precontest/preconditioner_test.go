package precontest_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/precontest"
)

// diagonal is Jacobi's preconditioner, with a switch for each fault.
type diagonal struct {
	fault   string
	inverse []float64
	threads int
	scratch atomic.Pointer[[]float64]
	a       *la.CSR
	// With varies, each call is damped differently if there is a step to its cycle.
	varies bool
	step   int64
	calls  atomic.Int64
}

func (p *diagonal) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	switch {
	case ctx.Err() != nil && p.fault == "hides the cancellation":
		return errors.New("stopped")
	case ctx.Err() != nil && p.fault != "ignores the context":
		return ctx.Err()
	case p.fault == "assumes a CSR":
		a = a.(*la.CSR)
	}
	entries, err := la.SquareEntries(a)
	if err != nil && p.fault == "refuses vaguely" {
		return errors.New("unsupported")
	} else if err != nil {
		return err
	}
	d := entries.Diagonal()
	switch {
	case slices.Contains(d, 0) && p.fault != "divides by zero":
		return pc.ErrZeroPivot
	case p.fault == "keeps old values" && len(d) == len(p.inverse), p.fault == "keeps the old size" &&
		p.inverse != nil && len(d) > len(p.inverse):
		return nil
	case p.fault == "works in place":
		_, values := entries.Row(0)
		values[0] = 1
	case p.fault == "wrong on the left" && env.Side == pc.Left:
		d[0] = math.Inf(1)
	}
	for i := range d {
		d[i] = 1 / d[i]
	}
	p.inverse, p.threads, p.a = d, env.Threads, entries
	return nil
}

func (p *diagonal) Apply(_ context.Context, dst, x []float64) error {
	if p.fault == "shared scratch" {
		// The atomic keeps the race detector out of it, so that the check has to notice.
		mine := slices.Clone(x)
		p.scratch.Store(&mine)
		runtime.Gosched()
		x = *p.scratch.Load()
	}
	damping := 1 - 0.05*float64(p.calls.Add(p.step)%3)
	for i := range x {
		y := damping * p.inverse[i] * x[i]
		switch p.fault {
		case "accumulates":
			y += dst[i]
		case "writes to x":
			x[i] = y
		case "clips":
			y = min(y, 0.05)
		case "rounds by thread":
			y *= 1 + 0x1p-52*float64(p.threads)
		}
		dst[i] = y
	}
	return nil
}

func (p *diagonal) Varies() bool { return p.varies }

func (p *diagonal) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	if p.varies {
		return la.ErrNoTranspose
	}
	err := p.Apply(ctx, dst, x)
	if p.fault == "transposes wrongly" {
		slices.Reverse(dst)
	}
	return err
}

// smoothingDiagonal is also a Smoother.
type smoothingDiagonal struct{ *diagonal }

func (p smoothingDiagonal) Smooth(_ context.Context, x, b []float64, _ pc.Form) error {
	if p.fault == "smooths in shared scratch" {
		p.scratch.Store(new(slices.Clone(b)))
		runtime.Gosched()
		b = *p.scratch.Load()
	}
	product := make([]float64, len(x))
	if p.fault != "forgets the guess" {
		p.a.Apply(product, x)
	}
	for i := range x {
		x[i] += p.inverse[i] * (b[i] - product[i])
	}
	return nil
}

func (p *diagonal) Matrix() (*la.CSR, error) {
	if p.varies {
		return nil, pc.ErrNotExplicit
	}
	if p.inverse == nil && p.fault != "matrix before Setup" {
		return nil, pc.ErrNotSetUp
	}
	t := la.NewTriplets(len(p.inverse), len(p.inverse))
	for i, v := range p.inverse {
		if p.fault == "hands out the inverse" {
			v = 1 / v
		}
		t.Add(i, i, v)
	}
	return t.CSR()
}

func TestBrokenPreconditioners(t *testing.T) {
	with := func(fault string) precon.Factory[pc.Preconditioner] {
		return func(*precon.Builder) (pc.Preconditioner, error) {
			return smoothingDiagonal{&diagonal{fault: fault}}, nil
		}
	}
	broken := func(fault, check, says string) defect[pc.Preconditioner] {
		return defect[pc.Preconditioner]{fault, check, says, with(fault)}
	}
	testDefects(t, (*precon.Registry).RegisterPreconditioner,
		func(r *precon.Registry) []precontest.Check {
			return precontest.PreconditionerChecks(r, "-pc_type plugin", precontest.PreconditionerCaps{})
		},
		with(""), append(optionalDefects(), []defect[pc.Preconditioner]{
			undocumented(with("")),
			broken("accumulates", "arguments", "reads dst"),
			broken("writes to x", "arguments", "modifies x"),
			broken("clips", "linear", "not linear"),
			broken("works in place", "matrix_unmodified", "modifies A"),
			broken("keeps old values", "setup_again", "new values in the same matrix: Apply differs"),
			broken("keeps the old size", "setup_again", "panic: runtime error: index out of range"),
			{"one instance for all", "separate_instances", "share state", always[pc.Preconditioner](new(diagonal))},
			broken("shared scratch", "concurrent", "disturb each other"),
			broken("rounds by thread", "threads", "depends on the number of threads"),
			broken("ignores the context", "cancelled", "a cancelled Setup succeeds"),
			broken("hides the cancellation", "cancelled", "does not wrap the context's"),
			broken("assumes a CSR", "matrix_free", "panic: interface conversion"),
			broken("refuses vaguely", "matrix_free", "does not wrap la.ErrNoEntries"),
			broken("divides by zero", "awkward_matrices", "with a zero diagonal: Setup succeeds"),
			broken("matrix before Setup", "explicit", "must return pc.ErrNotSetUp"),
			broken("hands out the inverse", "explicit", "the result of Matrix"),
			broken("transposes wrongly", "transpose", "not the transpose"),
			broken("forgets the guess", "smooth", "Smooth does not give"),
			broken("smooths in shared scratch", "smooth", "calls of Smooth disturb"),
			broken("wrong on the left", "converges", "on the left side: on a diagonally dominant matrix: did not converge"),
		}...))
}

// Some preconditioners vary only with their input, as an inner solver does, and others from call to call.
func TestBrokenVaryingPreconditioners(t *testing.T) {
	for step := range int64(2) {
		with := func(fault string) precon.Factory[pc.Preconditioner] {
			return func(*precon.Builder) (pc.Preconditioner, error) {
				return &diagonal{fault: fault, varies: true, step: step}, nil
			}
		}
		testDefects(t, (*precon.Registry).RegisterPreconditioner,
			func(r *precon.Registry) []precontest.Check {
				checks := precontest.PreconditionerChecks(r, "-pc_type plugin", precontest.PreconditionerCaps{})
				return slices.DeleteFunc(checks, func(c precontest.Check) bool {
					return !slices.Contains([]string{"setup_again", "concurrent", "separate_instances"}, c.Name)
				})
			},
			with(""), []defect[pc.Preconditioner]{
				{"keeps old values", "setup_again", "Apply differs", with("keeps old values")},
				{"shared scratch", "concurrent", "disturb each other", with("shared scratch")},
				{"one instance for all", "separate_instances", "share state",
					always[pc.Preconditioner](&diagonal{varies: true, step: step})},
			})
	}
}
