package precontest

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/drop"
)

// DropPolicy tests the policy that opts selects with -drop.
func DropPolicy(t *testing.T, r *precon.Registry, opts string) {
	t.Helper()
	Run(t, DropPolicyChecks(r, opts))
}

// DropPolicyChecks returns the checks of [DropPolicy].
func DropPolicyChecks(r *precon.Registry, opts string) []Check {
	s := dropSuite{r, opts}
	return []Check{
		{"options", func() error { return checkSolverOptions(r, "drop", "-pc_type psai "+opts) }},
		{"validate", s.check(checkPolicyValidates)},
		{"threshold", s.check(checkThresholdRange)},
		{"bound", s.check(checkBound)},
		{"deterministic", s.check(checkThresholdRepeats)},
		{"concurrent", s.check(checkThresholdConcurrent)},
		{"psai", s.worksWith("psai")},
		{"spai", s.worksWith("spai")},
		{"static", s.worksWith("static")},
	}
}

type dropSuite struct {
	registry *precon.Registry
	opts     string
}

// check hands f a new policy, which it gets the way a preconditioner would.
func (s dropSuite) check(f func(drop.Policy) error) func() error {
	return func() error {
		var policy drop.Policy
		r := s.registry.Clone()
		err := r.RegisterPreconditioner("precontest", "captures the drop policy", func(b *precon.Builder) (precon.Preconditioner, error) {
			policy = b.DropPolicy("none")
			return pc.None{}, nil
		})
		if err != nil {
			return err
		}
		if _, err := r.New(s.opts + " -pc_type precontest"); err != nil {
			return err
		}
		if err := checkPolicyValidates(policy); err != nil {
			return err
		}
		return f(policy)
	}
}

func checkPolicyValidates(policy drop.Policy) error {
	if v, ok := policy.(drop.Validator); ok {
		return within("Validate", v.Validate())
	}
	return nil
}

// checkBound holds a policy to its claim. What it removes from a column adds at most its 1-norm times ‖A‖₁ to the residual.
func checkBound(policy drop.Policy) error {
	// A policy may assume a least residual of up to a half, which still leaves M regular.
	const floor = 0.5
	if bounded, ok := policy.(drop.Bounded); !ok || !bounded.KeepsBound() {
		return nil
	}
	for _, c := range sampleColumns() {
		values, removed := slices.Clone(c.Values), 0.0
		threshold := policy.Threshold(c)
		for _, v := range values {
			if math.Abs(v) <= threshold {
				removed += math.Abs(v)
			}
		}
		if removed*c.Norm1 > max(c.Epsilon, c.Residual, floor)*(1+rounding) {
			return fmt.Errorf("KeepsBound is true, but dropping can add %.3g to a residual of %.3g", removed*c.Norm1, c.Residual)
		}
	}
	return nil
}

// sampleColumns has the corner cases that the engine can produce, and then ordinary columns.
func sampleColumns() []drop.Column {
	columns := []drop.Column{
		{Values: []float64{-0.5}, Residual: 0.6, Epsilon: 0.3, Norm1: 4},
		{Values: []float64{1, -2}, Residual: 0, Epsilon: 0.3, Norm1: 1},
		{Values: []float64{0, 0, 0}, Residual: 1, Epsilon: 0.3, Norm1: 1},
		{Values: filled(40, -0.25), Residual: 0.2, Epsilon: 0.01, Norm1: 8},
		{Values: scaled(1e-100, randomVector(30, 1)), Residual: 0.2, Epsilon: 0.3, Norm1: 1e100},
		{Values: scaled(1e100, randomVector(30, 2)), Residual: 0.2, Epsilon: 0.3, Norm1: 1e-100},
		{Values: randomVector(1000, 3), Residual: 1e-12, Epsilon: 0.9, Norm1: 10},
	}
	rng := random(1)
	for n := 1; n <= 64; n++ {
		columns = append(columns, drop.Column{Values: randomVector(n, n), Residual: rng.Float64(),
			Epsilon: 0.3, Norm1: 1 + 9*rng.Float64()})
	}
	return columns
}

// thresholds asks about every column, beginning with the one at first. Like
// the engine, it reuses the memory of Values.
func thresholds(policy drop.Policy, columns []drop.Column, first int) []float64 {
	tols := make([]float64, len(columns))
	var scratch []float64
	for step := range columns {
		at := (first + step) % len(columns)
		c := columns[at]
		scratch = append(scratch[:0], c.Values...)
		c.Values = slices.Clip(scratch)
		tols[at] = policy.Threshold(c)
	}
	return tols
}

func checkThresholdRange(policy drop.Policy) error {
	columns := sampleColumns()
	for at, tol := range thresholds(policy, columns, 0) {
		if c := columns[at]; !(tol >= 0 && tol <= math.MaxFloat64) {
			return fmt.Errorf("the threshold is %v for %d values that start with %v, residual %v, ε %v and ‖A‖₁ %v; "+
				"it must be finite and not negative",
				tol, len(c.Values), c.Values[0], c.Residual, c.Epsilon, c.Norm1)
		}
	}
	return nil
}

func checkThresholdRepeats(policy drop.Policy) error {
	columns := sampleColumns()
	want := thresholds(policy, columns, 0)
	return identical("the threshold depends on more than the column", thresholds(policy, columns, len(columns)/2), want)
}

func checkThresholdConcurrent(policy drop.Policy) error {
	const rounds = 20
	columns := sampleColumns()
	want := thresholds(policy, columns, 0)
	return together(goroutines, func(id int) error {
		for range rounds {
			if err := identical("concurrent calls change the threshold", thresholds(policy, columns, 7*id), want); err != nil {
				return err
			}
		}
		return nil
	})
}

// worksWith checks that the policy leaves an approximate inverse usable on an easy matrix.
func (s dropSuite) worksWith(inverse string) func() error {
	return func() error {
		a := gridMatrix(otherSide, false)
		return bothSides(func(side pc.Side) error {
			return sameForAnyThreads(func(threads int) ([]float64, error) {
				solver, err := s.registry.New(fmt.Sprintf("-pc_type %s %s -ksp_type gmres -ksp_pc_side %v -threads %d %s",
					inverse, s.opts, side, threads, stopping))
				if err != nil {
					return nil, err
				}
				if err := solver.Setup(context.Background(), a); err != nil {
					return nil, err
				}
				m, err := pc.Matrix(solver.Preconditioner())
				if err != nil {
					return nil, err
				}
				if err := m.CheckNoEmptyLine(); err != nil {
					return nil, fmt.Errorf("dropping leaves M singular: %w", err)
				}
				return valuesOf(m), solve(solver, a, randomVector(size(a), 1)).converged()
			})
		})
	}
}
