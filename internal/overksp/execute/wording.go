package execute

// What a result says beyond the words of its last attempt.

import (
	"errors"
	"slices"
	"strings"

	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// summarise rewords the last attempt's failure for a user who has had several made.
func (r *run) summarise(failure *ksp.Failure) {
	if failure.Floor > 0 || failure.Cause != nil || failure.Result.Reason == ksp.DivergedInconsistent {
		return
	}
	say := r.given.Settings().Prefix.Sprintf
	failure.Observed = say("{pc_type auto} made %d attempts, and in the last %s", len(r.attempts), failure.Observed)
	if len(r.doubts) > 0 {
		failure.Observed += "; a factorisation found that " + strings.Join(r.doubts, "; ")
	}
	for _, attempt := range r.attempts {
		switch err := attempt.SetupError; {
		case errors.Is(err, la.ErrSingular) && r.matrix.Ranks == 0:
			failure.Advice = "correct the matrix: " + err.Error()
			return
		case errors.Is(err, pc.ErrTooLarge) || errors.Is(err, la.ErrNoMemory):
			failure.Advice += "; a stronger step was refused: " + err.Error()
			return
		}
	}
}

// checkStoppingRule warns if a plugin's step has stopped by a rule of its own, short of the user's tolerance.
func (r *run) checkStoppingRule() {
	asked, used, result := r.given.Settings().For(r.call), r.last.Settings().For(r.call), &r.result
	var overrides string
	say, missed := asked.Prefix.Sprintf, result.RelativeResidual
	if result.RelativeResidual > asked.RTol && result.Residual > asked.ATol {
		if used.RTol > asked.RTol {
			overrides += say(" {ksp_rtol %g}", asked.RTol)
		}
		if used.ATol > asked.ATol {
			overrides += say(" {ksp_atol %g}", asked.ATol)
		}
		if used.Norm != asked.Norm && used.Norm != ksp.NormBoth {
			overrides += say(" {ksp_norm_type both}")
		}
	}
	if used.ConstantNullSpace && !asked.ConstantNullSpace && result.RemovedFromRHS > asked.RTol {
		overrides, missed = overrides+say(" {ksp_constant_null_space false}"), max(missed, result.RemovedFromRHS)
	}
	if overrides != "" {
		result.Warnings = append(slices.Clip(result.Warnings), say("x may be wrong: a step of auto has its own stopping rule, "+
			"and stopped at a relative residual of %.1e; override it with%s", missed, overrides))
	}
}
