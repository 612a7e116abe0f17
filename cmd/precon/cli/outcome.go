package cli

import (
	"fmt"

	"github.com/precon-go/precon/ksp"
)

// outcome is how one solve ended, or several together.
type outcome struct {
	Converged        bool   `json:"converged"`
	Reason           string `json:"reason"`
	Iterations       int    `json:"iterations"`
	RelativeResidual number `json:"relative_residual"`
	// The other figures are nil where they do not apply.
	ScaledResidual *number `json:"scaled_residual"`
	ErrorEstimate  *number `json:"error_estimate,omitempty"`
	RemovedFromRHS *number `json:"removed_from_rhs,omitempty"`
}

func outcomeOf(r ksp.Result) outcome {
	return outcome{
		Converged: r.Converged(), Reason: r.Reason.String(), Iterations: r.Iterations,
		RelativeResidual: number(r.RelativeResidual),
		ScaledResidual:   numberIf(r.HasScaledResidual, r.ScaledResidual),
		ErrorEstimate:    numberIf(r.HasErrorEstimate, r.ErrorEstimate),
		RemovedFromRHS:   numberIf(r.HasNullSpace, r.RemovedFromRHS),
	}
}

func numberIf(known bool, value float64) *number {
	if !known {
		return nil
	}
	return new(number(value))
}

// and returns the first failure, the total of iterations and the worse of each figure.
func (o outcome) and(next outcome) outcome {
	if o.Converged {
		o.Converged, o.Reason = next.Converged, next.Reason
	}
	o.Iterations += next.Iterations
	o.RelativeResidual = max(o.RelativeResidual, next.RelativeResidual)
	o.ScaledResidual = worse(o.ScaledResidual, next.ScaledResidual)
	o.ErrorEstimate = worse(o.ErrorEstimate, next.ErrorEstimate)
	o.RemovedFromRHS = worse(o.RemovedFromRHS, next.RemovedFromRHS)
	return o
}

// worse is unknown if either is.
func worse(a, b *number) *number {
	if a == nil || b == nil {
		return nil
	}
	return new(max(*a, *b))
}

func (o outcome) String() string {
	verdict := "converged"
	if !o.Converged {
		verdict = "did not converge"
	}
	return fmt.Sprintf("%s (%s) in %s, %s", verdict, o.Reason, count(o.Iterations, "iteration"), o.residuals())
}

func (o outcome) residuals() string {
	text := fmt.Sprintf("relative residual %.2e", o.RelativeResidual)
	if o.ScaledResidual != nil {
		text += fmt.Sprintf(", scaled %.2e", *o.ScaledResidual)
	}
	return text
}
