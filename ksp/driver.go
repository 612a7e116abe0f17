package ksp

import (
	"context"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/par"
)

// historyRoom is how many residuals fit before the history has to grow.
const historyRoom = 1 << 14

// driver is the workspace and state of one solve at a time. Its methods are in
// the files named for what they do: cycle, stopping, residual, best, diagnosis.
type driver struct {
	*problem
	sys        *System
	recurrence Recurrence
	// r is the residual of the iterate that was evaluated last.
	r []float64
	// trial is an iterate or correction that is being tried, saved the correction
	// that a cycle has put aside, and scratch is free between calls.
	trial, saved, scratch []float64
	best                  bestIterate
	// These are allocated when they are first needed.
	projectedRHS, conjugateRHS, errorRHS, errorSolution []float64
	exact                                               exactResidual
	loop                                                par.Loop
	// misled says that the last solve's plain residual met its tolerance long before the scaled one.
	misled bool

	solveState
}

// driverVectors counts those that every driver and its System allocate.
const driverVectors = 6

// role says what a solve is for.
type role int

const (
	// outer solves for the caller, who is told all that there is to know.
	outer role = iota
	// inner solves as a preconditioner. It returns its last iterate, not its
	// best, because a zero correction would stall the method around it.
	inner
	// estimating solves for the error of another solve, unobserved.
	estimating
)

// request is one call of a solver.
type request struct {
	x, b []float64
	role role
	from Resumption
	// resumed says that the caller chooses the methods, and needs no advice on that.
	resumed bool
	// withheld, if not nil, collects what the monitor is to see later.
	withheld *[]Progress
}

type solveState struct {
	request
	// rhs is b, less its part in the null space.
	rhs        []float64
	rhsSize    residualSize
	current    residualSize
	iterations int
	stop       stopping
	watch      progressWatch
	// unit turns a correction of the method's system into one of x.
	unit float64

	history []float64
	notes   []string
	// finding is the cause of a failure, if a check has found one.
	finding *finding
}

func (d *driver) prepare(p *problem) error {
	d.problem = p
	if d.recurrence != nil {
		d.sys.problem = p
		return nil
	}
	if err := p.checkMemory(); err != nil {
		return err
	}
	d.sys = newSystem(p)
	for _, v := range []*[]float64{&d.r, &d.trial, &d.saved, &d.scratch, &d.best.x} {
		*v = d.sys.NewVector()
	}
	recurrence, err := p.method.NewRecurrence(d.sys)
	if err == nil {
		d.recurrence = recurrence
	}
	return err
}

func (d *driver) begin(ctx context.Context, r request) {
	d.sys.begin(ctx)
	d.misled = false
	d.solveState = solveState{request: r, iterations: r.from.Iterations, stop: newStopping(d.problem, r)}
	d.sys.preconditionedNorm = d.stop.norm == NormPreconditioned
	if d.settings.History && r.role != estimating {
		d.history = make([]float64, 0, min(d.stop.limit, historyRoom)+1)
	}
}

// end lets go of the caller's vectors and context.
func (d *driver) end() {
	d.solveState = solveState{}
	d.sys.ctx = nil
}

// solve runs a whole solve.
func (d *driver) solve(ctx context.Context, r request) (Result, error) {
	d.begin(ctx, r)
	defer d.end()

	d.startFromGuess()
	reason := DivergedNaNOrInf
	if finite(d.current.tested) && finite(d.stop.reference) {
		d.report(d.current.tested, d.current.plain)
		reason = d.iterate()
	}
	if reason < 0 && d.role == outer {
		reason = d.diagnose(reason)
	}
	if reason > 0 && d.role != inner {
		reason = d.settleWeakParts(reason)
	}
	if reason > 0 || d.role != inner {
		d.restoreBest()
	}
	result := d.result(reason)
	if reason < 0 {
		return d.fail(result)
	}
	return result, nil
}

// startFromGuess sets x and its residual, and fixes what the solve must reach.
func (d *driver) startFromGuess() {
	d.rhs = d.projectRHS()
	d.rhsSize = d.measure(d.rhs, d.sys.Norm(d.rhs))
	if d.from.InitialGuess && d.rhsSize.plain > 0 {
		d.setFixedUnknowns()
		d.sys.project(d.x)
		d.current = d.evaluate(d.x)
	} else {
		if d.from.InitialGuess && d.role == outer && d.sys.Norm(d.x) > 0 {
			d.notes = []string{"b is zero, so x is too, and the initial guess was not used"}
		}
		clear(d.x)
		copy(d.r, d.rhs)
		if d.current = d.rhsSize; d.setFixedUnknowns() {
			d.current = d.evaluate(d.x)
		}
	}
	d.best.reset(d.current)
	d.stop.setTarget(d.rhsSize.tested, d.current.tested)
	d.watch = newProgressWatch(d.iterations)
	if d.stop.norm == NormScaled {
		d.sys.weigh(0, 1)
	}
}

// startPhase returns to the best iterate, has change alter it or the way that
// residuals are measured, and goes on from there.
func (d *driver) startPhase(change func()) {
	d.restoreBest()
	change()
	d.current = d.evaluate(d.x)
	d.best.reset(d.current)
	d.stop.aim = d.stop.target
	d.stop.divergence = max(d.stop.divergence, d.settings.DivTol*d.current.tested)
	d.stop.phase++
	d.watch.least, d.watch.leastBefore = math.Inf(1), math.Inf(1)
}

// report tells the observers about an iteration, and returns whether to abandon the solve.
func (d *driver) report(estimate, plain float64) (abandon bool) {
	if d.role == estimating {
		return false
	}
	p := Progress{
		Iteration: d.iterations, Residual: estimate, Target: d.stop.target, Reference: d.stop.reference,
		RHSNorm: d.rhsSize.plain, Work: d.sys.work(), Phase: d.stop.phase,
	}
	if method, ok := d.recurrence.(Conditioned); ok && d.iterations > d.from.Iterations {
		p.Condition = method.Condition()
	}
	if d.settings.MonitorTrueResidual {
		p.TrueResidual = plain
	}
	if d.settings.History {
		d.history = append(d.history, estimate)
	}
	switch {
	case d.settings.Monitor == nil:
	case d.withheld != nil:
		*d.withheld = append(*d.withheld, p)
	default:
		d.settings.Monitor(p)
	}
	return d.from.Abandon != nil && d.from.Abandon(p)
}

// result describes the x that is returned.
func (d *driver) result(reason Reason) Result {
	r := Result{
		Reason: reason, Iterations: d.iterations, History: d.history, Notes: d.notes,
		Residual:          d.current.plain,
		RelativeResidual:  ratio(d.current.plain, d.rhsSize.plain),
		ScaledResidual:    ratio(d.current.scaled, d.rhsSize.scaled),
		HasScaledResidual: d.stop.measuresScaled,
	}
	if d.role != outer {
		return r
	}
	if d.null != nil {
		r.HasNullSpace, r.RemovedFromRHS = true, ratio(d.removedFromRHS(), d.sys.Norm(d.b))
	}
	r.Notes = joined(d.notes, d.remarks)
	if reason > 0 {
		r.Notes = joined(r.Notes, d.standingNotes)
		r.Warnings = slices.Concat(d.scalingWarnings(r), d.roundingWarnings(), d.weakWarnings())
	}
	switch {
	case reason == DivergedInconsistent: // the failure says more than the preconditioner can
	case reason > 0 && d.resumed && !d.direct.Exact:
		// The user did not choose this preconditioner, and its faults have not kept x from the tolerance.
		r.Notes = joined(r.Notes, d.warnings)
	default:
		r.Warnings = joined(r.Warnings, d.warnings)
	}
	return r
}

// joined allocates only if both lists have something.
func joined(first, second []string) []string {
	switch {
	case len(second) == 0:
		return first
	case len(first) == 0:
		return second
	}
	return slices.Concat(first, second)
}

// ratio is zero where there is nothing to compare with.
func ratio(part, whole float64) float64 {
	if whole == 0 {
		return 0
	}
	return part / whole
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
