package cli

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/psai"
	"github.com/precon-go/precon/pc/sai"
)

// solveReport is the outcome of a trial. With several right-hand sides, the
// outcome is their worst residual, first failure and total of iterations.
type solveReport struct {
	N       int  `json:"n"`
	NNZ     *int `json:"nnz"`
	Complex bool `json:"complex,omitempty"`
	// Transpose and Conjugate say which form of A the system has.
	Transpose bool `json:"transpose,omitempty"`
	Conjugate bool `json:"conjugate,omitempty"`
	outcome
	// ActualError is known when the command has made b from a solution.
	ActualError  *number `json:"actual_error,omitempty"`
	SetupSeconds number  `json:"setup_seconds"`
	SolveSeconds number  `json:"solve_seconds"`
	// Options repeats the run. Choice is what -pc_type auto ended on, and the
	// same unless auto had to change course during a solve.
	Options string `json:"options"`
	Choice  string `json:"choice"`
	// Explanation says why auto made its choice.
	Explanation string          `json:"explanation,omitempty"`
	PC          pcReport        `json:"pc"`
	RHS         string          `json:"rhs"`
	Ranks       int             `json:"ranks"`
	Solves      []outcome       `json:"solves,omitempty"`
	Attempts    []attemptReport `json:"attempts,omitempty"`
	Notes       []string        `json:"notes,omitempty"`
	Warnings    []string        `json:"warnings,omitempty"`
	Error       string          `json:"error,omitempty"`

	// solveNotes counts the last of Notes, which are not about the input.
	solveNotes int
}

func (solveReport) isReport() {}

type attemptReport struct {
	Options string `json:"options"`
	*outcome
	Error string `json:"error,omitempty"`
}

type pcReport struct {
	NNZ  int     `json:"nnz,omitempty"`
	Spar *number `json:"spar,omitempty"`
	*inverseReport
	*determinantReport
	Multigrid *multigridReport `json:"multigrid,omitempty"`
	Direct    *directReport    `json:"direct,omitempty"`
}

type inverseReport struct {
	// Factors counts those of M. All else describes the first.
	Factors           int    `json:"factors"`
	RMax              number `json:"r_max"`
	ColN              int    `json:"coln"`
	MinTol            number `json:"min_tol,omitempty"`
	MaxTol            number `json:"max_tol,omitempty"`
	Capped            int    `json:"capped"`
	Stopped           int    `json:"stopped"`
	Norm1             number `json:"residual_norm_1"`
	NormF             number `json:"residual_norm_f"`
	ProvedNonsingular bool   `json:"proved_nonsingular"`
	Within2Epsilon    bool   `json:"within_2_epsilon"`
}

// inverseStats returns the statistics of an approximate inverse, if the solver has one.
func inverseStats(solver *precon.Solver) (sai.Stats, bool) {
	inverse, ok := pc.As[*sai.Inverse](solver.Preconditioner())
	if !ok {
		return sai.Stats{}, false
	}
	return inverse.Stats(), inverse.Stats().Epsilon > 0
}

// report describes a trial. It is collective.
func (s *session) report(t *trial, sys *system) solveReport {
	r := solveReport{
		N: sys.n, NNZ: sys.nnz, Complex: sys.vectors().complex, RHS: sys.origin, Ranks: 1, Notes: slices.Clone(sys.notes),
		outcome: outcomeOf(ksp.Result{RelativeResidual: math.NaN()}), ActualError: t.actualError,
		SetupSeconds: number(t.setupTime.Seconds()), SolveSeconds: number(t.solveTime.Seconds()),
		Options: t.solver.Choice(), Choice: t.solver.Choice(), Explanation: t.solver.Explanation(),
		Transpose: sys.call.Transpose, Conjugate: sys.call.Conjugate,
	}
	r.PC.NNZ, r.Warnings = pc.Summarize(t.solver.Preconditioner()).NNZ, slices.Clone(sys.warnings)
	r.addResults(t)
	r.warnOfActualError()
	if t.failure != nil {
		r.Error = t.failure.Error()
	}
	stats, isInverse := inverseStats(t.solver)
	if isInverse {
		factors := 1
		if product, ok := pc.As[*psai.Product](t.solver.Preconditioner()); ok {
			factors = product.Factors()
		}
		r.PC.inverseReport = &inverseReport{
			factors, number(stats.RMax), stats.ColN, number(stats.MinTol), number(stats.MaxTol), stats.Capped, stats.Stopped,
			number(stats.Norm1), number(stats.NormF), stats.ProvedNonsingular() && factors == 1, stats.Spoiled == 0,
		}
	}
	r.PC.Multigrid = newMultigridReport(t.solver.Preconditioner())
	r.PC.Direct, r.PC.determinantReport = newDirectReport(t.solver.Preconditioner()), newDeterminantReport(t.solver.Preconditioner(), sys)
	if s.world != nil {
		r.Ranks = s.world.Size()
		if total := []float64{float64(r.PC.NNZ)}; !isInverse {
			s.world.Sum(total)
			r.PC.NNZ = int(total[0])
		}
	}
	if r.PC.NNZ > 0 && sys.nnz != nil {
		r.PC.Spar = new(number(r.PC.NNZ) / number(*sys.nnz*sys.width()*sys.width()))
	}
	return r
}

func (r *solveReport) addResults(t *trial) {
	for i, result := range t.results {
		this, label := outcomeOf(result.Result), ""
		if len(t.results) > 1 {
			r.Solves, label = append(r.Solves, this), fmt.Sprintf("right-hand side %d: ", i)
		}
		if i > 0 {
			this = r.and(this)
		}
		r.outcome = this
		r.addAttempts(result.Attempts, t.solver)
		for _, warning := range result.Warnings {
			// Those of the preconditioner come with every result.
			lacks := func(other precon.Result) bool { return !slices.Contains(other.Warnings, warning) }
			if slices.ContainsFunc(t.results, lacks) {
				r.Warnings = append(r.Warnings, label+warning)
			} else if i == 0 {
				r.Warnings = append(r.Warnings, warning)
			}
		}
		for _, note := range result.Notes {
			// A note on the options comes with every result.
			if i == 0 || !slices.Contains(t.results[0].Notes, note) {
				r.Notes, r.solveNotes = append(r.Notes, label+note), r.solveNotes+1
			}
		}
	}
}

// warnOfActualError speaks up if x is far worse than its residuals suggest.
func (r *solveReport) warnOfActualError() {
	const wrong, amplification = 1e-2, 1e5
	if r.ActualError == nil || !r.Converged || *r.ActualError <= max(wrong, amplification*r.RelativeResidual) {
		return
	}
	if slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.HasPrefix(w, "x may be wrong") }) {
		return
	}
	r.Warnings = append(r.Warnings, "x may be wrong: it is far from the vector of ones although its residual is small, "+
		"so A is ill-conditioned or singular; lower -ksp_rtol, and check other solutions with -ksp_error_estimate")
}

// addAttempts records what auto tried. If it changed course, only auto repeats the run.
func (r *solveReport) addAttempts(attempts []precon.Attempt, solver *precon.Solver) {
	for i, attempt := range attempts {
		entry := attemptReport{Options: attempt.Options}
		if attempt.SetupError != nil {
			entry.Error = attempt.SetupError.Error()
		} else {
			entry.outcome = new(outcomeOf(attempt.Result))
		}
		if attempt.SetupError == nil && i < len(attempts)-1 {
			r.Options = solver.Options()
		}
		r.Attempts = append(r.Attempts, entry)
	}
}

func printSystem(w io.Writer, sys *system) {
	entries := "matrix-free"
	if sys.nnz != nil {
		entries = count(*sys.nnz, "nonzero")
	}
	if sys.complex {
		entries += fmt.Sprintf("; complex, as a real form of %d unknowns", 2*sys.n)
	} else if sys.call.Complex {
		entries += "; real, with complex vectors"
	}
	field(w, "matrix", "%s: %d × %d, %s", sys.name, sys.n, sys.n, entries)
	for _, note := range sys.notes {
		field(w, "note", "%s", note)
	}
	if sys.call.Transpose {
		field(w, "system", "%sx = b", sys.matrixName())
	}
	field(w, "rhs", "%s", sys.origin)
}

func (r *solveReport) print(w io.Writer) {
	if r.Ranks > 1 {
		field(w, "ranks", "%d", r.Ranks)
	}
	for _, attempt := range r.Attempts {
		if attempt.outcome != nil {
			attempt.Error = fmt.Sprintf("%s at iteration %d, %s", attempt.Reason, attempt.Iterations, attempt.residuals())
		}
		field(w, "tried", "%s: %s", attempt.Options, attempt.Error)
	}
	if r.Explanation != "" {
		field(w, "choice", "%s", r.Explanation)
	}
	field(w, "options", "%s", r.Choice)
	size := ""
	if r.PC.Spar != nil {
		size = fmt.Sprintf(", %d entries, spar %.2f", r.PC.NNZ, *r.PC.Spar)
	}
	field(w, "set-up", "%.3g s%s", r.SetupSeconds, size)
	if m := r.PC.Multigrid; m != nil {
		field(w, "levels", "%v", m)
	}
	if d := r.PC.Direct; d != nil {
		d.print(w)
	}
	if d := r.PC.determinantReport; d != nil {
		d.print(w)
	}
	if m := r.PC.inverseReport; m != nil {
		m.print(w)
	}
	for i, o := range r.Solves {
		field(w, fmt.Sprint("rhs ", i), "%v", o)
	}
	field(w, "solve", "%.3g s, %v", r.SolveSeconds, r.outcome)
	if r.RemovedFromRHS != nil {
		field(w, "null space", "%.2e of b was removed; the residuals refer to the rest", *r.RemovedFromRHS)
	}
	if r.ErrorEstimate != nil {
		field(w, "estimate", "relative error about %.1e", *r.ErrorEstimate)
	}
	if r.ActualError != nil {
		field(w, "error", "%.2e, relative to the solution of ones", *r.ActualError)
	}
	for _, note := range r.Notes[len(r.Notes)-r.solveNotes:] {
		field(w, "note", "%s", note)
	}
	for _, warning := range r.Warnings {
		field(w, "warning", "%s", warning)
	}
}

func (m *inverseReport) print(w io.Writer) {
	capped, proof, bound := "", "do not prove", "kept every column within"
	if m.Capped > 0 {
		capped = fmt.Sprintf(", %d capped", m.Capped)
	}
	if m.Stopped > 0 {
		capped += fmt.Sprintf(", %d stopped by the budget", m.Stopped)
	}
	if m.ProvedNonsingular {
		proof = "prove"
	}
	if !m.Within2Epsilon {
		bound = "pushed columns past"
	}
	if m.Factors > 1 {
		field(w, "factors", "%d, as a trial with fewer was slow; the next lines describe the first", m.Factors)
	}
	field(w, "columns", "r_max %.2f, coln %d%s", m.RMax, m.ColN, capped)
	field(w, "‖AM − I‖", "%.3g (1-norm) and %.3g (Frobenius) %s M nonsingular", m.Norm1, m.NormF, proof)
	if m.MinTol == m.MaxTol && m.MaxTol > 0 {
		field(w, "dropping", "tolerance %.2e %s 2ε", m.MaxTol, bound)
	} else if m.MaxTol > 0 {
		field(w, "dropping", "tolerances %.2e to %.2e %s 2ε", m.MinTol, m.MaxTol, bound)
	}
}
