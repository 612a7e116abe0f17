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
	for i := range v {
		v[i] = math.Copysign(1, v[i])
	}
	return v
}

// normOf is infinite if anything has overflowed.
func normOf(v []float64) float64 {
	if la.FirstNotFinite(v) >= 0 {
		return math.Inf(1)
	}
	return simd.Largest(v)
}

// measure estimates the condition number, and finds how many steps of refinement a solve needs.
func (f *factors) measure(ctx context.Context, a *la.CSR) error {
	const (
		// A backward error is as small as it gets at rounding. Up to tolerable, it is
		// good enough if it leaves an error in x below accurate.
		rounding, tolerable, accurate = 0x1p-50, 0x1p-44, 1e-10
		mostRefinements               = 10
	)
	rows := sparse.Of(a)
	n := rows.Len()
	sizes, x, residual := mem.Make[float64](n), mem.Make[float64](n), mem.Make[float64](n)
	pc.Ranges(f.threads, n, rowsPerTask, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			sum := 0.0
			for _, v := range rows.Val[rows.Ptr[i]:rows.Ptr[i+1]] {
				sum += math.Abs(v)
			}
			sizes[i] = min(sum, math.MaxFloat64)
		}
	})
	// With its rows divided by their sizes, A has the norm 1.
	b := worstSigns(n, func(v []float64) { f.solve(pc.Transposed, v, v) })
	simd.Multiply(b, b, sizes)
	f.solve(pc.Plain, x, b)
	f.stats.Condition = normOf(x)
	if f.stats.Nullity > 0 || f.stats.Perturbed > 0 {
		// That b need not have a solution, and the huge x of a poor pivot hides a poor residual.
		for i := range x {
			x[i] = sparse.Noise(i)
		}
		a.ApplyThreads(b, x, f.threads)
		f.solve(pc.Plain, x, b)
	}

	backwardError := func() (largest float64) {
		a.ApplyThreads(residual, x, f.threads)
		for i, size := range sizes {
			residual[i] = (residual[i] - b[i]) / size
		}
		return normOf(residual) / normOf(x)
	}
	f.matrix = a
	now := backwardError()
	for now > rounding && (now > tolerable || now*f.stats.Condition > accurate) && f.stats.Refinements < mostRefinements {
		if err := ctx.Err(); err != nil {
			return err
		}
		f.refine(pc.Plain, x, b)
		next := backwardError()
		if !(next < now/2) {
			break
		}
		now = next
		f.stats.Refinements++
	}
	f.matrix, f.inexact = nil, now > accurate
	if f.stats.Refinements > 0 {
		f.matrix = a.CloneValues()
	}
	return ctx.Err()
}
