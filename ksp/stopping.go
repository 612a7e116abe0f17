package ksp

import (
	"cmp"
	"math"
)

const (
	// A solve stagnates after maxIdleCycles cycles in a row that each leave
	// more than leastProgress of the best residual so far.
	maxIdleCycles = 3
	leastProgress = 1 - 1e-5
	// After a false claim of convergence, a method must overshoot by this much more.
	tightening = 0.25
	// A scaled residual within this factor of its target follows the plain one
	// down, with no need to weigh the rows.
	narrowMiss = 10
	// maxPhases bounds how often a solve sets its weights anew.
	maxPhases = 6
)

// stopping is the rule that ends a solve.
type stopping struct {
	norm           Norm
	rtol, atol     float64
	limit          int
	measuresScaled bool

	// The solve is over when the tested norm reaches target. The method's estimate
	// must reach aim before that is checked, and must stay below divergence.
	reference, target, aim, divergence float64
	divTol                             float64
	// scaledWeight converts a scaled residual to the units of target under
	// NormBoth. It is zero until the plain residual is as small as it must or can be.
	scaledWeight float64
	phase        int
}

func newStopping(p *problem, r request) stopping {
	asked := p.settings.For(r.from.Call)
	s := stopping{norm: asked.Norm, rtol: asked.RTol, atol: asked.ATol, limit: asked.MaxIterations, divTol: asked.DivTol}
	if r.role == estimating {
		s.norm, s.rtol, s.atol = NormBoth, cmp.Or(r.from.Call.RTol, errorTolerance), 0
	}
	if p.entries == nil && s.norm == NormBoth {
		s.norm = NormUnpreconditioned
	}
	s.measuresScaled = p.entries != nil && p.entries.rowScale != nil
	if p.traits.Once {
		s.limit = min(s.limit, r.from.Iterations+1)
	}
	return s
}

// setTarget takes the tested norms of b and of the first residual.
func (s *stopping) setTarget(reference, initial float64) {
	s.reference, s.target = reference, max(s.rtol*reference, s.atol)
	if s.norm == NormNone {
		s.target = 0
	}
	s.aim, s.divergence = s.target, s.divTol*max(reference, initial)
}

// plainTarget is what the tolerances ask of ‖b − Ax‖.
func (d *driver) plainTarget() float64 { return max(d.stop.rtol*d.rhsSize.plain, d.stop.atol) }

// scaledTarget asks as much of ‖D(b − Ax)‖, in proportion.
func (d *driver) scaledTarget() float64 {
	return ratio(d.plainTarget(), d.rhsSize.plain) * d.rhsSize.scaled
}

// scaledIsMet reports whether the scaled residual is as small as it must or can be.
func (d *driver) scaledIsMet(size residualSize) bool {
	return size.scaled <= max(d.scaledTarget(), size.scaledFloor)
}

// atFloor reports whether rounding keeps a residual from its target. A wild
// iterate has a high floor too, so the residual must also be small.
func atFloor(residual, floor, target, reference float64) bool {
	return floor > target && residual < floor && residual < 1e-2*reference
}

// iterate runs cycles until the solve is over.
func (d *driver) iterate() Reason {
	reason := d.runCycles()
	switch {
	case d.stop.norm == NormBoth:
		return d.meetBothNorms(reason)
	case d.stop.norm == NormNone && d.best.size.plain <= d.plainTarget():
		return d.convergedReason(d.best.size.plain)
	}
	return reason
}

// runCycles runs until the tested norm meets its target, or cannot.
func (d *driver) runCycles() Reason {
	var last cycleOutcome
	idle, leastStart := 0, math.Inf(1)
	for {
		failure := d.failureAfter(last, idle)
		improves := failure == 0 && idle == 0 && d.wantsMargin()
		if d.best.size.tested <= d.stop.target && !improves {
			return d.convergedReason(d.best.size.tested)
		}
		if failure != 0 {
			return failure
		}

		before := d.best.size.tested
		startNorm := d.startCycle()
		last = d.runCycle(startNorm)

		// A left-preconditioned method makes its progress in another norm.
		start := startNorm * d.unit
		idle++
		if d.best.size.tested < leastProgress*before || d.sys.cycle > 0 && start < leastProgress*leastStart {
			idle = 0
		}
		leastStart = min(leastStart, start)
		d.sys.cycle++
	}
}

// failureAfter returns why no cycle can follow the last, or zero.
func (d *driver) failureAfter(last cycleOutcome, idle int) Reason {
	switch {
	case last.endsSolve(), last.failure != 0 && idle >= maxIdleCycles:
		return last.failure
	case d.iterations >= d.stop.limit:
		return DivergedIts
	case idle >= maxIdleCycles, d.isDownToRounding():
		return DivergedStagnation
	}
	return 0
}

func (d *driver) convergedReason(tested float64) Reason {
	if tested <= d.stop.rtol*d.stop.reference && d.rhsSize.plain > 0 {
		return ConvergedRTol
	}
	return ConvergedATol
}

// wantsMargin reports whether the caller's own check of a converged x, in plain
// arithmetic, might well fail. The solve then goes on while that still helps.
func (d *driver) wantsMargin() bool {
	testsPlain := d.stop.norm == NormUnpreconditioned || d.stop.norm == NormBoth
	if d.iterations == d.from.Iterations || !testsPlain {
		return false
	}
	floor, target := d.current.floor, d.stop.target
	return floor > doubtful*target && math.Hypot(d.current.plain, floor/2) > target
}

// meetBothNorms takes over when cycles on the plain residual have ended. While
// only the scaled one is wanting, it runs more with the rows weighted for both.
func (d *driver) meetBothNorms(reason Reason) Reason {
	for phase := 0; ; phase++ {
		best := d.best.size
		plainIsMet := best.plain <= d.plainTarget()
		if plainIsMet && d.scaledIsMet(best) {
			return d.convergedReason(best.plain)
		}
		plainIsDone := plainIsMet || atFloor(best.plain, best.floor, d.plainTarget(), d.rhsSize.plain)
		// Stagnation is how cycles end at the floor, and after a narrow miss that was not so narrow.
		canGoOn := reason > 0 || reason == DivergedStagnation && !d.sys.weighted
		if !plainIsDone || d.scaledIsMet(best) || !canGoOn || phase == maxPhases {
			if reason > 0 {
				return DivergedStagnation
			}
			return reason
		}
		d.startPhase(func() { d.includeScaled(best, plainIsMet, phase == 0) })
		reason = d.runCycles()
	}
}

// includeScaled makes the tested norm the larger of the two residuals, each
// relative to what it can reach near the given iterate.
func (d *driver) includeScaled(near residualSize, plainIsMet, first bool) {
	d.stop.target = d.plainTarget()
	if !plainIsMet {
		d.stop.target = near.floor
	}
	scaledTarget := max(d.scaledTarget(), near.scaledFloor)
	d.stop.scaledWeight = min(d.stop.target/scaledTarget, math.MaxFloat64)
	d.misled = d.misled || near.scaled > warnAbove*scaledTarget
	if !first || near.scaled > narrowMiss*scaledTarget {
		d.sys.weigh(1, d.stop.scaledWeight)
	}
}
