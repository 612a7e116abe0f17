package direct

import (
	"context"
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// worstSigns is a step of Hager's method. Given a solve with the transpose of a matrix M, it
// returns the signs s for which ‖M⁻¹s‖∞ is about as large as it can be, which is ‖M⁻¹‖∞.
func worstSigns(n int, solveTransposed func(v []float64)) []float64 {
	v := mem.Make[float64](n)
	for i := range v {
		v[i] = 1 + 0.9*sparse.Noise(i)
	}
	solveTransposed(v)
	setToSigns(v, v)
	return v
}

func setToSigns(dst, v []float64) {
	for i := range v {
		dst[i] = math.Copysign(1, v[i])
	}
}

// normOf is infinite if anything has overflowed.
func normOf(v []float64) float64 {
	if la.FirstNotFinite(v) >= 0 {
		return math.Inf(1)
	}
	return simd.Largest(v)
}

// Sizes of errors.
const (
	// A backward error is as small as it gets at rounding. Up to tolerable, it is
	// good enough if it leaves an error in x below accurate.
	rounding, tolerable, accurate = 0x1p-50, 0x1p-44, 1e-10
	// Factors that leave a larger backward error than inexact earn a warning.
	inexact = 1e-10
)

// trial is a system to test factors on.
type trial struct {
	a *la.CSR
	// sizes has the sum of the magnitudes in each row.
	sizes, x, b, residual []float64
	// norm is that of the solution.
	norm    float64
	threads int
}

// rowSizes returns the sum of the magnitudes in each row.
func rowSizes(a *la.CSR, threads int) []float64 {
	sizes := mem.Make[float64](la.GlobalSize(a))
	pc.Ranges(threads, len(sizes), rowsPerTask, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			_, values := a.Row(i)
			sum := 0.0
			for _, v := range values {
				sum += math.Abs(v)
			}
			sizes[i] = min(sum, math.MaxFloat64)
		}
	})
	return sizes
}

// hardestTrial solves for a b that makes x about as large as it can be. With its rows divided
// by their sizes, A has the norm 1 and b is about ±1, so the norm of x estimates the condition number.
func (f *factors) hardestTrial(a *la.CSR) *trial {
	n := f.size()
	t := &trial{a: a, sizes: rowSizes(a, f.threads), x: mem.Make[float64](n), residual: mem.Make[float64](n), threads: f.threads}
	if f.symmetric {
		t.b = mem.Make[float64](n)
		for i, size := range t.sizes {
			t.b[i] = size * (0.9 + 0.1*sparse.Noise(i))
		}
		f.solve(pc.Plain, t.x, t.b)
		// Hager's method would go on with the signs of this x. On a Laplacian they are those of b already.
		if t.norm = normOf(t.x); isNearlyOfOneSign(t.x, t.sizes) {
			return t
		}
		setToSigns(t.b, t.x)
	} else {
		t.b = worstSigns(n, func(v []float64) { f.solve(pc.Transposed, v, v) })
	}
	simd.Multiply(t.b, t.b, t.sizes)
	f.solve(pc.Plain, t.x, t.b)
	t.norm = normOf(t.x)
	return t
}

func isNearlyOfOneSign(x, weights []float64) bool {
	var sum, ofSizes float64
	for i, v := range x {
		sum, ofSizes = sum+v*weights[i], ofSizes+math.Abs(v)*weights[i]
	}
	return math.Abs(sum) >= 0.95*ofSizes
}

// backwardError is that of x, with each row scaled to unit size.
func (t *trial) backwardError() float64 {
	t.a.ApplyThreads(t.residual, t.x, t.threads)
	for i, size := range t.sizes {
		t.residual[i] = (t.residual[i] - t.b[i]) / size
	}
	if largest := normOf(t.residual); largest > 0 {
		return largest / t.norm
	}
	return 0
}

// measure estimates the condition number, and finds how many steps of refinement a solve needs.
func (f *factors) measure(ctx context.Context, a *la.CSR) error {
	const illConditioned, mostRefinements = 1e10, 10
	t := f.hardestTrial(a)
	f.stats.Condition = t.norm
	f.nearlySingular = !(t.norm < noDigitFrom) && f.hasHugeInverse()
	indefinite := min(f.stats.Inertia.Positive, f.stats.Inertia.Negative) > 0
	if f.stats.Nullity > 0 || f.stats.Perturbed > 0 || t.norm > illConditioned || indefinite {
		// That b need not have a solution, and an x with a few huge elements hides a poor residual.
		for i := range t.x {
			t.x[i] = sparse.Noise(i)
		}
		a.ApplyThreads(t.b, t.x, f.threads)
		f.solve(pc.Plain, t.x, t.b)
		t.norm = 1
	}

	f.matrix, f.backwardError = a, t.backwardError()
	for f.wantsRefinement() && f.stats.Refinements < mostRefinements && ctx.Err() == nil {
		f.refine(pc.Plain, [][]float64{t.x}, [][]float64{t.b})
		next := t.backwardError()
		if !(next < f.backwardError/2) {
			break
		}
		f.backwardError = next
		f.stats.Refinements++
	}
	f.matrix = nil
	if f.stats.Refinements > 0 {
		f.matrix = a.CloneValues()
	}
	return ctx.Err()
}

func (f *factors) wantsRefinement() bool {
	return f.backwardError > rounding && (f.backwardError > tolerable || f.backwardError*f.stats.Condition > accurate)
}

// isUnstable reports whether refinement is slow, or falls short. An enormous error means something else: the
// unknowns are in such different units that the trial is unlike any solution, and only the scales do them justice.
func (f *factors) isUnstable() bool {
	const enormous = 1e8
	return (f.stats.Refinements > 2 || f.backwardError > tolerable) && f.backwardError < enormous
}
