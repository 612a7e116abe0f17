package ksp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// mayBeWrong begins each warning that doubts a converged x.
const mayBeWrong = "x may be wrong: "

const (
	// errorTolerance is the relative tolerance of the solve for the error. What a
	// loose one leaves out is just where an ill-conditioned system hides its error.
	errorTolerance = 1e-8
	// usableBelow is the relative residual below which that solve still tells something.
	usableBelow = 1e-2
	// An estimate above this earns a warning, unless the tolerance is nearly as loose.
	largeError = 1e-2
	// checkedUpTo is the size up to which NormBoth estimates the error unasked, if the
	// plain residual has proved to be misleading. A second solve costs little there.
	checkedUpTo = 100_000
)

// EstimateError solves A·e = b − A·x, and puts ‖e‖/‖x‖ into the result of the
// solve that gave x, unless that has an estimate. It adds a warning if the error
// is large or cannot be had. Solve calls it under [Settings.ErrorEstimate].
func (s *Solver) EstimateError(ctx context.Context, x, b []float64, result *Result) {
	s.EstimateErrorWith(ctx, x, b, Call{}, 0, result)
}

// EstimateErrorWith is EstimateError for the result of SolveWith. The second solve
// has the relative tolerance rtol, or 1e-8 if that is zero.
func (s *Solver) EstimateErrorWith(ctx context.Context, x, b []float64, call Call, rtol float64, result *Result) {
	if result.HasErrorEstimate {
		return
	}
	solved := request{x: x, b: b, from: Resumption{InitialGuess: true, Call: call}}
	err := s.withDriver(ctx, solved, checked, func(d *driver, solved request) error {
		d.addErrorEstimate(ctx, solved, rtol, result, true)
		return nil
	})
	if err != nil {
		warnNoEstimate(result, err)
	}
}

func warnNoEstimate(result *Result, cause error) {
	result.Warnings = append(result.Warnings, "there is no estimate of the error: "+cause.Error())
}

// addErrorEstimate spends little, and is silent unless it finds something, if it was not asked for.
func (d *driver) addErrorEstimate(ctx context.Context, first request, rtol float64, result *Result, asked bool) {
	switch result.Reason {
	case 0, DivergedCancelled, DivergedInconsistent, DivergedNaNOrInf, DivergedPCFailed, DivergedNoMemory:
		return
	}
	second := request{x: d.sys.vectorOnDemand(&d.errorSolution), b: d.sys.vectorOnDemand(&d.errorRHS), role: estimating}
	if second.from.Call.RTol = rtol; !asked {
		second.from.Iterations = max(0, d.settings.MaxIterations-2*result.Iterations)
	}
	d.residualOf(ctx, second.b, first.x, first.b)
	solved, err := d.solve(ctx, second)
	estimate := d.relativeSize(ctx, second.x, first.x)

	// x + e fits b no worse than x does, so a large e counts even if it is unfinished.
	large := estimate > max(largeError, warnAbove*d.settings.For(first.from.Call).RTol)
	left := max(solved.RelativeResidual, solved.ScaledResidual)
	if err == nil && !solved.Converged() && !large && !(left <= usableBelow) {
		err = fmt.Errorf("the solve for it ended with %v at a relative residual of %.1e", solved.Reason, left)
	}
	if err != nil {
		if asked {
			warnNoEstimate(result, err)
		}
		return
	}
	result.ErrorEstimate, result.HasErrorEstimate = estimate, true
	if result.Converged() && large {
		warning := d.settings.Prefix.Sprintf(
			mayBeWrong+"A is so ill-conditioned that the estimated relative error is %.0e; lower {ksp_rtol}", estimate)
		result.Warnings = append(result.Warnings, first.from.Call.reword(warning, d.settings.Prefix))
	}
}

// relativeSize returns ‖e‖/‖x‖, or for want of an x relates e to the solution, which is e.
func (d *driver) relativeSize(ctx context.Context, e, x []float64) float64 {
	d.sys.begin(ctx)
	defer d.end()
	size := d.sys.Norm(e)
	return ratio(size, cmp.Or(d.sys.Norm(x), size))
}

// residualOf sets dst = b − A·x as exactly as it can be had.
func (d *driver) residualOf(ctx context.Context, dst, x, b []float64) {
	d.begin(ctx, request{x: x, b: b, role: estimating})
	defer d.end()
	d.rhs = d.projectRHS()
	if d.entries != nil {
		d.evaluateExactly(x)
	} else {
		d.evaluate(x)
	}
	copy(dst, d.r)
}

// roundingWarnings follows a direct solve. A huge condition number may come of the units of the unknowns alone, and then x
// decides whether it matters.
func (d *driver) roundingWarnings() []string {
	const noDigit = 0.1
	warned := slices.ContainsFunc(d.direct.Warnings, func(w string) bool { return strings.HasPrefix(w, mayBeWrong) })
	if unitRoundoff*d.direct.Condition < noDigit || warned || d.entries == nil ||
		ratio(d.sys.roundingEffect(d.x, d.trial, d.saved), d.sys.Norm(d.x)) < noDigit {
		return nil
	}
	return []string{fmt.Sprintf(mayBeWrong+"the condition number of %s is about %.0e, and for this b, rounding may have left x no "+
		"correct digit", d.name(), d.direct.Condition)}
}

// roundingEffect estimates ‖u·|A⁻¹|·|A||x|‖, by which rounding A and b can change x, with a step of Hager's method.
// M must be exact, and the result is zero if that fails. It writes to v and signs.
func (s *System) roundingEffect(x, v, signs []float64) float64 {
	p := s.problem
	s.Noise(v, 1)
	for i := range v {
		v[i] = 1 + 0.9*v[i]
	}
	if la.Agree(p.a, pc.ApplyTranspose(s.ctx, p.m, signs, v)) != nil {
		return 0
	}
	ghosts := p.entries.ghosts(x)
	for i, sign := range signs {
		_, magnitude := p.entries.rowProduct(i, x, ghosts)
		signs[i] = math.Copysign(unitRoundoff*magnitude, sign)
	}
	if la.Agree(p.a, p.m.Apply(s.ctx, v, signs)) != nil {
		return 0
	}
	return s.Norm(v)
}
