package ksp

// The checks for a cause that more iterations cannot overcome. They cost a few
// products, so they wait until a solve has run long or has failed.

import (
	"errors"
	"fmt"
	"math"

	"github.com/precon-go/precon/la"
)

const (
	// firstCheck is the iteration of a solve's first checkpoint. Each later one
	// is at twice the count.
	firstCheck = 50
	// A solve has stalled if it keeps this much of its least residual from one
	// checkpoint to the next.
	stalledAbove = 0.5
	// symmetryTolerance is how far u·Av and v·Au may differ, relative to the products.
	symmetryTolerance = 1e-6
)

// finding is a cause of failure that a check has established.
type finding struct {
	observed, advice string
	cause            error
}

// progressWatch follows a solve from checkpoint to checkpoint.
type progressWatch struct {
	first, next        int
	least, leastBefore float64
	// projected says that the solve has been tried with floating parts projected out.
	projected bool
}

func newProgressWatch(iteration int) progressWatch {
	return progressWatch{first: iteration, next: firstCheck, least: math.Inf(1), leastBefore: math.Inf(1)}
}

// checkProgress is told of each iteration. It returns a reason to stop, or zero.
func (d *driver) checkProgress(estimate float64) Reason {
	w := &d.watch
	w.least = min(w.least, estimate)
	done := d.iterations - w.first
	if done < w.next || d.role != outer {
		return 0
	}
	first, stalled := w.next == firstCheck, w.least > stalledAbove*w.leastBefore
	w.next, w.leastBefore = 2*done, w.least

	floating := d.floatingParts()
	switch {
	case first && d.findInconsistency(floating):
		return DivergedInconsistent
	case !stalled:
	case d.traits.Symmetric && d.meetsAsymmetry(done):
		return DivergedNonsymmetric
	case floating != nil && !floating.allBalanced && d.canProject():
		return DivergedStagnation
	}
	return 0
}

func (d *driver) floatingParts() *floatingParts {
	if d.entries == nil {
		return nil
	}
	return d.entries.floating()
}

// diagnose looks for the cause of a failure, and returns the reason to give.
// With a singular matrix, it may yet make the solve converge.
func (d *driver) diagnose(reason Reason) Reason {
	if d.sys.interrupted() && d.sys.cancelled || d.findChangedOperator() || d.sys.faulted {
		return reason
	}
	floating := d.floatingParts()
	switch {
	case reason == DivergedInconsistent || d.findInconsistency(floating):
		d.removeDrift(floating)
		return DivergedInconsistent
	case d.traits.Symmetric && d.isNonsymmetric():
		d.finding = &finding{
			observed: "the matrix is not symmetric, which " + d.traits.Name + " needs",
			advice:   d.settings.Prefix.Sprintf("use {ksp_type gmres} or bcgs"),
		}
	case floating != nil && d.canProject():
		return d.retryProjected(floating)
	}
	return reason
}

// findChangedOperator notices values that were changed without a new Setup.
func (d *driver) findChangedOperator() bool {
	if d.entries == nil || !d.entries.changed(d.settings.Threads) {
		return false
	}
	d.finding = &finding{"A has changed since Setup", "call Setup again after changing its values", ErrOperatorChanged}
	if err := la.Agree(d.a, d.entries.block.CheckFinite()); err != nil {
		d.finding = &finding{"A has changed since Setup: " + err.Error(), "correct it and call Setup again",
			errors.Join(ErrOperatorChanged, err)}
	}
	return true
}

// findInconsistency reports whether b's sums over the floating parts alone keep
// the residual above its target.
func (d *driver) findInconsistency(f *floatingParts) bool {
	if f == nil {
		return false
	}
	// No x changes the sum of r over a balanced part, so ‖W·r‖ ≥ |Σb|/‖W⁻¹·1‖ there.
	spread, target := f.size, d.plainTarget()
	if d.sys.weighted {
		d.sys.Multiply(d.scratch, d.sys.inverseWeights, d.sys.inverseWeights)
		spread = append([]float64(nil), d.sys.sumInParts(f, d.scratch)...)
		target = math.Sqrt2 * d.stop.target
	}
	sums := d.sys.sumInParts(f, d.rhs)
	var err error
	worst := max(target, la.RoundingOfSums*d.rhsSize.tested)
	for p, sum := range sums {
		if bound := math.Abs(sum) / math.Sqrt(spread[p]); f.balanced[p] && bound > worst {
			worst = bound
			err = fmt.Errorf("%s sum to zero, and b sums to %.3g there, so there is no solution", d.describePart(f, p), sum)
		}
	}
	if err = la.Agree(d.a, err); err != nil {
		d.finding = &finding{observed: err.Error(), advice: d.nullSpaceAdvice("the least-squares solution")}
	}
	return err != nil
}

func (d *driver) describePart(f *floatingParts, p int) string {
	if int(f.size[p]) == d.total {
		return "the rows of A"
	}
	return fmt.Sprintf("the %.0f rows of the connected part of A that has row %d (counting from 0)", f.size[p], f.First[p])
}

func (d *driver) nullSpaceAdvice(outcome string) string {
	return d.settings.Prefix.Sprintf("correct b, or use {ksp_constant_null_space} for %s", outcome)
}

// removeDrift takes out of x the constants that an inconsistent b has driven up.
func (d *driver) removeDrift(f *floatingParts) {
	d.startPhase(func() {
		given := d.sys.null
		d.sys.null = constantsOn(f, d.sys)
		// The rounding of a huge mean is itself large, so it takes a second pass.
		d.sys.project(d.x)
		d.sys.project(d.x)
		d.sys.null = given
	})
	// The drift may have cost x all its digits.
	if !(d.current.plain <= d.rhsSize.plain) {
		d.startPhase(func() { clear(d.x) })
	}
}

func (d *driver) canProject() bool {
	return d.null == nil && !d.watch.projected && d.iterations < d.stop.limit
}

// retryProjected goes on with the floating parts projected out, which always
// leaves a system that has a solution. That either solves the caller's system
// too, or shows that nothing does, even where b's sums say nothing.
func (d *driver) retryProjected(f *floatingParts) Reason {
	// What the projection removes is known only to a multiple of the tolerance.
	const margin = 100
	d.watch.projected = true
	d.startPhase(func() {
		d.sys.null = constantsOn(f, d.sys)
		d.sys.project(d.x)
	})
	reason := d.iterate()
	d.startPhase(func() { d.sys.null = nil })
	switch {
	case reason < 0:
		return reason
	case d.current.plain <= margin*max(d.plainTarget(), d.current.floor):
		return d.iterate()
	}
	where := "the rows of A"
	if f.several || !d.entries.anywhere(len(f.size) > 0 && int(f.size[0]) == d.total) {
		where = "the rows of a connected part of A"
	}
	d.finding = &finding{
		observed: fmt.Sprintf("%s sum to zero, and %.1e of b lies outside its range, so there is no solution",
			where, d.current.plain/d.rhsSize.plain),
		advice: d.nullSpaceAdvice("the solution with b shifted by a constant"),
	}
	if d.current.plain > d.rhsSize.plain {
		d.startPhase(func() { clear(d.x) })
	}
	return DivergedInconsistent
}

// meetsAsymmetry reports whether the method's own iterates show A to be
// nonsymmetric. With zero Dirichlet values they never do, and cg works.
func (d *driver) meetsAsymmetry(iterations int) bool {
	// On a large grid, the residual of a sound solve may rise for about this long.
	if float64(iterations) < 2*math.Sqrt(float64(d.total)) {
		return false
	}
	u, v, product := d.trial, d.scratch, d.r
	d.recurrence.Correction(u)
	d.sys.ApplyA(v, u)
	d.sys.ApplyA(product, v)
	vv := d.sys.Dot(v, v)
	return math.Abs(d.sys.Dot(u, product)-vv) > symmetryTolerance*vv && d.isNonsymmetric()
}

func (d *driver) isNonsymmetric() bool {
	if d.entries != nil && d.entries.spread == nil {
		return !d.entries.block.IsNearlySymmetric() && !d.entries.block.IsSymmetric(symmetryTolerance)
	}
	return !d.sys.looksSymmetric(func(dst, x []float64) { d.sys.multiply(dst, d.a, x) }, d.trial, d.scratch)
}

// looksSymmetric compares u·Bv with v·Bu for random vectors, which it writes to u and v.
func (s *System) looksSymmetric(apply func(dst, x []float64), u, v []float64) bool {
	product := s.between
	s.Noise(u, 1)
	s.Noise(v, 2)
	apply(product, v)
	uBv, size := s.Dot(u, product), s.Norm(product)
	apply(product, u)
	vBu := s.Dot(v, product)
	return !(math.Abs(uBv-vBu) > symmetryTolerance*(size+s.Norm(product)))
}
