package execute

import (
	"math"
	"slices"

	"github.com/precon-go/precon/internal/overksp/decide"
	"github.com/precon-go/precon/la"
)

// checkAccuracy may follow the first solve after a set-up. If x proves to be inaccurate, a direct solve replaces it.
func (r *run) checkAccuracy() {
	// The error may be so many times the tolerance, and is never expected to be less than the least.
	const amplification, least = 1e4, 1e-4
	// The second solve finds any slow mode that holds this share of the first one's residual.
	const rtol = 1e-4
	usual, checked := r.last.Settings(), &r.checked
	if r.call.Transpose {
		checked = &r.checkedTranspose
	}
	// A caller who loosens the tolerance for one solve wants no accurate x from it.
	if (r.call.RTol > 0 || r.call.ATol > 0) && r.result.RelativeResidual > usual.RTol {
		return
	}
	if !r.now.ChecksAccuracy(r.now.Steps[r.last.at]) || !r.now.HasDirectStepLeft() || r.result.Iterations == 0 || checked.Swap(true) {
		return
	}
	estimated := r.result
	estimated.Warnings = slices.Clip(estimated.Warnings)
	r.last.EstimateErrorWith(r.ctx, r.x, r.b, r.call, rtol, &estimated)
	if estimated.HasErrorEstimate {
		if estimated.ErrorEstimate <= max(least, amplification*max(usual.For(r.call).RTol, r.result.RelativeResidual)) {
			return
		}
		r.result = estimated
	}
	r.solveAgainDirectly()
}

// solveAgainDirectly starts from zero, and keeps the solution at hand unless it finds another.
func (r *run) solveAgainDirectly() {
	r.now.Distrusted, r.now.Optional = true, true
	result, last, x := r.result, r.last, slices.Clone(r.x)
	for action := r.next(r.ctx, &r.now); action.Verb != decide.Stop; action = r.next(r.ctx, &r.now) {
		if r.attempts == nil {
			r.attempts = []Attempt{{Options: last.Options, Result: result}}
		}
		r.prepareAndAttempt(decide.Action{Verb: decide.Try, Step: action.Step})
		if r.last != last && r.result.Converged() && r.attempts[len(r.attempts)-1].SetupError == nil {
			r.result.Notes = append(slices.Clip(r.result.Notes), "iteration met the tolerance but left x in doubt, so A was factorised")
			r.noteIterations(&r.now, last.at, math.Inf(1))
			return
		}
		if la.Agree(r.a, r.ctx.Err()) != nil {
			break
		}
	}
	copy(r.x, x)
	r.result, r.err, r.last = result, nil, last
}
