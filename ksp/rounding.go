package ksp

// What follows when rounding keeps the residual from the tolerance.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/precon-go/precon/la"
)

// isDownToRounding reports whether further cycles could only move the residual about at the level of
// rounding. That level is a bound, so a residual that is near its target may still reach it.
func (d *driver) isDownToRounding() bool {
	const withinReach, outOfReach = 3, 30
	best, target := d.best.size, d.stop.target
	if best.tested != best.plain || d.stop.phase > 0 || !atFloor(best.plain, best.floor, target, d.rhsSize.plain) {
		return false
	}
	return best.floor > outOfReach*target || best.plain > withinReach*target && d.acceptsRounding()
}

func (d *driver) acceptsRounding() bool {
	return d.role == outer && d.settings.For(d.from.Call).AcceptRounding
}

// acceptRounding turns a failure at the level of rounding into a success, if x has settled.
func (d *driver) acceptRounding(ctx context.Context, r request, failed Result, err error) (Result, error) {
	failure, ok := errors.AsType[*Failure](err)
	if !ok || failure.Floor == 0 || !d.settings.For(r.from.Call).AcceptRounding {
		return failed, err
	}
	// A part of x in a null space would make any correction look small.
	if d.null == nil && (d.direct.Nullity > 0 || d.origin.entries.floating() != nil) {
		return failed, err
	}
	settled := r
	settled.x, settled.from.InitialGuess, settled.from.Iterations = slices.Clone(r.x), true, failed.Iterations
	change, ok := d.refineUntilSettled(ctx, settled)
	if !ok {
		return failed, err
	}
	d.begin(ctx, settled)
	defer d.end()
	d.startFromGuess()
	reason := ConvergedRounding
	if d.current.tested <= d.stop.target {
		reason = d.convergedReason(d.current.tested)
	} else {
		d.notes = []string{fmt.Sprintf("rounding keeps the relative residual at %.1e, "+
			"but a further correction changed x by only %.0e of its size",
			ratio(d.current.plain, d.rhsSize.plain), change)}
	}
	result := d.result(reason)
	if slices.ContainsFunc(result.Warnings, func(w string) bool { return strings.HasPrefix(w, mayBeWrong) }) {
		return failed, err
	}
	copy(r.x, settled.x)
	result.History = failed.History
	return result, nil
}

// refineUntilSettled is iterative refinement with residuals in twice the precision. It returns the size of the last correction.
func (d *driver) refineUntilSettled(ctx context.Context, r request) (change float64, settled bool) {
	// A correction that is solved for more loosely may miss the smooth part of the error.
	const negligible, tolerance, mostSteps = 1e-6, 1e-4, 4
	correction := request{x: d.sys.vectorOnDemand(&d.errorSolution), b: d.sys.vectorOnDemand(&d.errorRHS), role: estimating}
	correction.from.Call = Call{RTol: tolerance, MaxIterations: 2*r.from.Iterations + mostSteps}
	for step, previous := 0, math.Inf(1); step < mostSteps; step, previous = step+1, change {
		d.residualOf(ctx, correction.b, r.x, r.b)
		solved, err := d.solve(ctx, correction)
		if change = d.relativeSize(ctx, correction.x, r.x); err != nil || !solved.Converged() || !(change < previous/2) {
			break
		}
		d.sys.Combine(r.x, la.Term{Scale: 1, Vec: r.x}, la.Term{Scale: 1, Vec: correction.x})
		if change < negligible {
			return change, true
		}
	}
	return change, false
}
