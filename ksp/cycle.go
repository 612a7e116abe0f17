package ksp

import (
	"math"

	"github.com/precon-go/precon/la"
)

const (
	// An estimate in another norm is calibrated whenever it has fallen by this factor.
	calibrateEvery = 1e-2
	// An erratic method's iterate is put aside whenever it has improved by this factor.
	saveEvery = 0.25
)

// cycleOutcome says whether a cycle is over, and what follows it. The zero value
// means that it goes on.
type cycleOutcome struct {
	over bool
	// failure is zero if the cycle ran its course.
	failure Reason
}

var cycleDone = cycleOutcome{over: true}

func cycleFailed(reason Reason) cycleOutcome { return cycleOutcome{true, reason} }

// endsSolve reports whether another cycle is pointless. After a breakdown it is not.
func (o cycleOutcome) endsSolve() bool { return o.failure != 0 && o.failure != DivergedBreakdown }

// estimator turns the method's measure of its residual into the tested norm.
type estimator struct {
	// indirect says that the two are different norms, whose ratio drifts.
	indirect bool
	factor   float64
	// calibrated is the tested norm when factor was last set.
	calibrated float64
}

func (e *estimator) due(estimate, aim float64) bool {
	return e.indirect && estimate <= max(aim, calibrateEvery*e.calibrated)
}

// calibrate reports whether the true residual has stopped following the method's.
func (e *estimator) calibrate(methodNorm, tested float64) (drifted bool) {
	drifted = tested > leastProgress*e.calibrated
	e.factor, e.calibrated = tested/methodNorm, tested
	return drifted
}

// startCycle hands the residual to the method, scaled by a power of two so that
// nothing there depends on the size of b. It returns the method's measure of it.
func (d *driver) startCycle() float64 {
	d.unit = 1
	if d.sys.weighsRows() {
		d.normalise(d.r, d.sys.MultiplyNorm(d.r, d.r, d.sys.weights))
	} else {
		d.normalise(d.r, d.current.plain)
	}
	if !d.sys.preconditionsLeft() {
		return d.recurrence.Start(d.r)
	}
	d.sys.ApplyM(d.scratch, d.r)
	d.normalise(d.scratch, d.sys.Norm(d.scratch))
	return d.recurrence.Start(d.scratch)
}

func (d *driver) normalise(v []float64, norm float64) {
	_, exponent := math.Frexp(norm)
	exponent = min(max(exponent, -1000), 1000)
	d.unit *= math.Ldexp(1, exponent)
	d.sys.Combine(v, la.Term{Scale: math.Ldexp(1, -exponent), Vec: v})
}

// runCycle steps the method, whose measure of the residual is startNorm, and updates x.
func (d *driver) runCycle(startNorm float64) cycleOutcome {
	switch {
	case !finite(startNorm):
		return cycleFailed(DivergedNaNOrInf)
	case startNorm == 0:
		return cycleFailed(DivergedBreakdown)
	}
	norms := estimator{indirect: d.estimatesIndirectly(), factor: d.current.tested / startNorm, calibrated: d.current.tested}
	estimate, firstIteration := d.current.tested, d.iterations
	savedEstimate, hasSaved := d.best.size.tested, false

	var outcome cycleOutcome
	for !outcome.over {
		var methodNorm float64
		methodNorm, outcome = d.step()
		if outcome.failure != 0 {
			break
		}
		d.iterations++
		estimate, outcome = d.judgeStep(&norms, methodNorm, outcome)
		if !outcome.over && !d.traits.Monotone && estimate < saveEvery*savedEstimate {
			d.recurrence.Correction(d.saved)
			savedEstimate, hasSaved = estimate, true
		}
	}
	if d.iterations == firstIteration {
		d.current = d.evaluate(d.x) // startCycle has scaled r
		return outcome
	}
	if hasSaved && (savedEstimate < estimate || outcome.failure == DivergedNaNOrInf) {
		copy(d.trial, d.saved)
		d.best.offer(d.trial, d.tryCorrection())
	}
	return d.finishCycle(outcome, estimate)
}

// estimatesIndirectly reports whether the method may measure another norm than
// the one that is tested.
func (d *driver) estimatesIndirectly() bool {
	if d.sys.preconditionsLeft() {
		return d.stop.norm != NormPreconditioned
	}
	return d.sys.weighted && !d.sys.weighsRows()
}

func (d *driver) step() (methodNorm float64, outcome cycleOutcome) {
	if d.sys.interrupted() {
		return 0, cycleFailed(DivergedCancelled) // fail tells a fault from a cancellation
	}
	methodNorm, status := d.recurrence.Step()
	if !finite(methodNorm) {
		d.sys.noteNotFinite(thePreconditioner, d.sys.lastOut, d.sys.lastIn)
		return 0, cycleFailed(DivergedNaNOrInf)
	}
	switch status {
	case Continue:
		return methodNorm, cycleOutcome{}
	case Restart:
		return methodNorm, cycleDone
	case IndefiniteMatrix:
		return 0, cycleFailed(DivergedIndefiniteMat)
	case IndefinitePreconditioner:
		return 0, cycleFailed(DivergedIndefinitePC)
	}
	return 0, cycleFailed(DivergedBreakdown)
}

// judgeStep reports an iteration and decides whether its cycle goes on. wanted
// is the method's own answer to that.
func (d *driver) judgeStep(norms *estimator, methodNorm float64, wanted cycleOutcome) (estimate float64, outcome cycleOutcome) {
	estimate = norms.factor * methodNorm
	calibrate := methodNorm > 0 && norms.due(estimate, d.stop.aim)
	actual := notFinite
	if calibrate || d.settings.MonitorTrueResidual {
		actual = d.tryCurrent()
	}
	if calibrate && finite(actual.tested) {
		estimate = actual.tested
		if norms.calibrate(methodNorm, actual.tested) {
			wanted = cycleDone
		}
	}
	abandon := d.report(estimate, actual.plain)
	switch {
	case estimate <= d.stop.aim || d.iterations >= d.stop.limit:
		return estimate, cycleDone
	case estimate > d.stop.divergence:
		return estimate, cycleFailed(DivergedDTol)
	case abandon:
		return estimate, cycleFailed(DivergedAbandoned)
	}
	if reason := d.checkProgress(estimate); reason != 0 {
		return estimate, cycleFailed(reason)
	}
	return estimate, wanted
}

// tryCorrection turns the method's correction, which is in trial, into an iterate
// there, and evaluates it.
func (d *driver) tryCorrection() residualSize {
	correction := d.trial
	if d.sys.preconditionsRight() {
		correction = d.scratch
		d.sys.ApplyM(correction, d.trial)
	}
	d.sys.Combine(d.trial, la.Term{Scale: d.unit, Vec: correction}, la.Term{Scale: 1, Vec: d.x})
	d.sys.project(d.trial)
	return d.evaluate(d.trial)
}

func (d *driver) tryCurrent() residualSize {
	d.recurrence.Correction(d.trial)
	return d.tryCorrection()
}

// finishCycle moves x to the end of the cycle.
func (d *driver) finishCycle(outcome cycleOutcome, estimate float64) cycleOutcome {
	size := d.tryCurrent()
	if !finite(size.tested) {
		if outcome.endsSolve() {
			return outcome
		}
		return cycleFailed(DivergedNaNOrInf)
	}
	d.best.beforeMove(d.x, size)
	copy(d.x, d.trial)
	d.current = size
	if estimate <= d.stop.aim && (size.tested > d.stop.target || d.wantsMargin()) {
		d.stop.aim *= tightening
	}
	return outcome
}
