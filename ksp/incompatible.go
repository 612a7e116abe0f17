package ksp

// The ways to show that A is singular and b lies outside its range.

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// floatingParts returns nil if there are none, or A's entries are not known.
func (d *driver) floatingParts() *floatingParts {
	if d.entries == nil {
		return nil
	}
	return d.entries.floating()
}

// findIncompatibility reports whether b's parts along the modes of the floating
// parts alone keep the residual above its target.
func (d *driver) findIncompatibility() bool {
	find := d.floatingParts
	if d.leftNull != nil {
		find = d.leftNull
	}
	f := find()
	if f == nil {
		return false
	}
	target := d.plainTarget()
	if d.sys.weighted {
		target = math.Sqrt2 * d.stop.target
	}
	for _, m := range f.modes {
		// No x changes vᵀr on a balanced part, so ‖W·r‖ ≥ |vᵀb|/‖W⁻¹·v‖ there.
		unweighted := m.v
		if d.sys.weighted {
			unweighted = d.scratch
			d.sys.Multiply(unweighted, m.v, d.sys.inverseWeights)
		}
		parts := len(f.First)
		d.sys.sums = slices.Grow(d.sys.sums[:0], 2*parts)
		squares := d.entries.dotInParts(d.sys.sums[parts:parts], f.Parts, unweighted, unweighted)
		var err error
		worst := max(target, la.RoundingOfSums*d.rhsSize.tested)
		for p, along := range d.entries.dotInParts(d.sys.sums, f.Parts, m.v, d.rhs) {
			if bound := math.Abs(along) / math.Sqrt(squares[p]); m.on[p] && (f.balanced[p] || d.leftNull != nil) && bound > worst {
				worst, err = bound, d.describeIncompatibility(f, m, p, along)
			}
		}
		if err = la.Agree(d.a, err); err != nil {
			d.noteIncompatibility(err.Error(), leastSquares)
			return true
		}
	}
	return false
}

func (d *driver) describeIncompatibility(f *floatingParts, m mode, p int, along float64) error {
	rows, where := "the rows of A", ""
	if int(f.size[p]) != d.total {
		part := fmt.Sprintf("connected part of A that has row %d (counting from 0)", f.First[p])
		rows, where = fmt.Sprintf("the %.0f rows of the %s", f.size[p], part), "on the "+part+", "
	}
	if m.kind == constantMode && f.modesOn(p) == 1 {
		return fmt.Errorf("%s sum to zero, and b sums to %.3g there", rows, along*math.Sqrt(f.size[p]))
	}
	return fmt.Errorf("%sA has a null vector that is %s, and %.1e of b lies along it", where, m.kind, math.Abs(along)/d.rhsSize.plain)
}

// What a null space gives in place of a solution, if Aᵀ has the same one and if not.
const (
	leastSquares = "the least-squares solution"
	shiftedRHS   = "the solution with a null vector subtracted from b"
)

func (d *driver) noteIncompatibility(evidence, outcome string) {
	if d.variant.is(transposed) {
		outcome = leastSquares
	}
	d.finding = &finding{
		observed: "b is incompatible with " + d.name() + ": " + evidence + ", so there is no solution",
		advice:   "correct b, or for " + outcome + " " + d.origin.nullSpaceAdvice(),
	}
}

// nullSpaceAdvice says how to give the solver all of A's null vectors, as far as they are known.
func (p *problem) nullSpaceAdvice() string {
	say := p.settings.Prefix.Sprintf
	found, nullity := 0, p.direct.Nullity
	if f := p.entries.nearlyFloating(); f != nil {
		found = f.dimension
	}
	switch rotations := p.missingRotations(); {
	case found == 0 || nullity > found+rotations:
		return say("give the null vectors of A with {null_space}")
	case rotations > 0 && nullity != found:
		return say("use {ksp_constant_null_space} with the positions of the nodes in {coordinates}, since a free body can also rotate")
	}
	return say("use {ksp_constant_null_space}")
}

// missingRotations counts those that A would map to zero if it were a free body, whose coordinates are not known.
func (p *problem) missingRotations() int {
	f := p.entries.nearlyFloating()
	if f == nil || f.has(fieldMode) || p.entries.most(len(p.entries.described.Coordinates)) > 0 {
		return 0
	}
	// The modes of a body are a translation along each of its two or three axes.
	bodiesWith := func(axes int) int {
		return p.entries.countParts(f.Parts, func(part int) bool { return f.modesOn(part) == axes })
	}
	count := bodiesWith(2) + 3*bodiesWith(3)
	if count == 0 || f.has(nearNullMode) || p.entries.survey.IsComplex() {
		return 0
	}
	return count
}

// adviseOnSingularFactors adds to the error or the notes of a direct solver that has found A singular, as it cannot tell why.
func (p *problem) adviseOnSingularFactors(err error) error {
	_, isDirect := pc.As[pc.Predictor](p.m)
	refused := errors.Is(err, la.ErrSingular) && errors.Is(err, pc.ErrZeroPivot)
	if !isDirect || p.entries == nil || p.entries.rowScale == nil || p.null != nil || !refused && p.direct.Nullity == 0 {
		return err
	}
	advice := "for the solution that has no part in the null space, " + p.nullSpaceAdvice()
	if refused {
		if p.traits.Symmetric {
			advice += ", with a method such as gmres if the factorisation is lu"
		}
		return fmt.Errorf("%w; %s", err, advice)
	}
	p.standingNotes = []string{advice}
	return err
}

// removeDrift takes out of x the modes that an incompatible b has driven up.
func (d *driver) removeDrift() {
	d.startPhase(func() {
		given, f := d.sys.null, d.entries.nearlyFloating()
		if f == nil {
			return // only the transposed matrix has simple null vectors
		}
		d.sys.null = nullSpaceOf(f)
		// The rounding of a huge mean is itself large, so it takes a second pass.
		d.sys.project(d.x)
		d.sys.project(d.x)
		d.sys.null = given
	})
	d.discardIfWorseThanZero()
}

// discardIfWorseThanZero is for an x whose drift has cost it all its digits.
func (d *driver) discardIfWorseThanZero() {
	if !(d.current.plain <= d.rhsSize.plain) {
		d.startPhase(func() { clear(d.x) })
	}
}

func (d *driver) canProject() bool {
	return d.null == nil && !d.watch.projected && d.iterations < d.stop.limit
}

// retryProjected goes on with the modes of the floating parts projected out. If they are
// all null vectors, that leaves a system that has a solution. It either solves the
// caller's system too, or shows that nothing does, even where b's sums say nothing.
func (d *driver) retryProjected(f *floatingParts) Reason {
	d.watch.projected = true
	d.startPhase(func() {
		d.sys.null = nullSpaceOf(f)
		d.sys.project(d.x)
	})
	reason := d.iterate()
	d.startPhase(func() { d.sys.null = nil })
	switch {
	case reason < 0:
		return reason
	case d.current.plain <= beyondDoubt*max(d.plainTarget(), d.current.floor):
		return d.iterate()
	}
	d.noteIncompatibility(fmt.Sprintf("%s has a null vector that is %s, and %.1e of b lies outside its range",
		d.name(), f.modes[0].kind, d.current.plain/d.rhsSize.plain), shiftedRHS)
	d.discardIfWorseThanZero()
	return DivergedInconsistent
}

// beyondDoubt is how many times the tolerance a part of b must be, if it was itself computed by a solve.
const beyondDoubt = 100

// factorsShowIncompatibility needs no guess at the null space. The factors of a singular matrix
// give a generalised inverse M, with AMA = A. For r = (I − AM)·b, the vector w = (I − AM)ᵀ·r then
// has wᵀA = 0 and wᵀb = ‖r‖², so that no x has a residual below ‖r‖²/‖w‖.
func (d *driver) factorsShowIncompatibility() bool {
	const null = 1e-8
	if d.direct.Nullity <= d.null.dimension() || d.entries == nil {
		return false
	}
	a, r, w, product := d.entries.matrix, d.trial, d.saved, d.scratch
	if la.Agree(d.a, d.m.Apply(d.sys.ctx, w, d.rhs)) != nil {
		return false
	}
	la.Residual(r, a, w, d.rhs, d.settings.Threads)
	a.ApplyTranspose(product, r)
	if la.Agree(d.a, pc.ApplyTranspose(d.sys.ctx, d.m, w, product)) != nil {
		return false
	}
	d.sys.Combine(w, la.Term{Scale: -1, Vec: w}, la.Term{Scale: 1, Vec: r})
	outside := math.Abs(d.sys.Dot(w, d.rhs)) / d.sys.Norm(w)

	// Poor factors give a w that is no null vector. Random multiples of its elements show the usual size of Aᵀ·w.
	a.ApplyTranspose(product, w)
	left := d.sys.Norm(product)
	d.sys.Noise(r, 1)
	d.sys.Multiply(r, r, w)
	a.ApplyTranspose(product, r)
	if !(left <= null*d.sys.Norm(product) && outside > beyondDoubt*max(d.plainTarget(), la.RoundingOfSums*d.rhsSize.plain)) {
		return false
	}
	// Iteration may have driven x far along the null space, as M·b is not. This product has worked before.
	d.startPhase(func() { _ = d.m.Apply(d.sys.ctx, d.x, d.rhs) })
	d.discardIfWorseThanZero()
	outcome := leastSquares
	if d.isNonsymmetric() {
		outcome = shiftedRHS
	}
	d.noteIncompatibility(fmt.Sprintf("the factorisation found a null space of dimension %d, and at least %.1e of b lies outside the "+
		"range of %s", d.origin.direct.Nullity, outside/d.rhsSize.plain, d.name()), outcome)
	return true
}
