package ksp

import (
	"math"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/la"
)

const (
	unitRoundoff = 0x1p-53
	// A residual is in doubt if rounding could be this fraction of it.
	doubtful     = 0.1
	rowsPerChunk = 2048
)

// residualSize holds the norms of one residual r.
type residualSize struct {
	// plain is ‖r‖, scaled is ‖D·r‖ if that is measured, and tested is the norm
	// that stopping looks at.
	plain, scaled, tested float64
	// floor is u·‖|A||x|‖, what rounding x alone can leave of plain, and scaledFloor
	// the same for scaled. They are zero unless r is anywhere near them.
	floor, scaledFloor float64
}

var notFinite = residualSize{plain: math.NaN(), scaled: math.NaN(), tested: math.NaN()}

// evaluate sets r = b − Ax with the caller's own operator.
//
// Near the rounding floor, a plain b − Ax is mostly its own rounding error. It
// could pass the test by luck, and is of no use for improving x. So there it is
// computed again in twice the precision.
func (d *driver) evaluate(x []float64) residualSize {
	d.sys.multiply(d.r, d.own, x)
	var square [1]float64
	d.sys.CombineDots(d.r, []la.Term{{Scale: -1, Vec: d.r}, {Scale: 1, Vec: d.rhs}}, square[:], d.r)
	// An empty column of A would hide an infinity in x from the residual.
	xNorm := d.sys.Norm(x)
	if !finite(xNorm) {
		return notFinite
	}
	if d.sys.null != nil {
		d.sys.project(d.r)
		square[0] = d.sys.Dot(d.r, d.r)
	}
	size := d.measure(d.r, d.sys.NormFromSquare(d.r, square[0]))
	if d.inDoubt(size, xNorm) {
		return d.evaluateExactly(x)
	}
	return size
}

func (d *driver) inDoubt(size residualSize, xNorm float64) bool {
	if d.entries == nil || !finite(size.plain) {
		return false
	}
	if unitRoundoff*d.entries.norm*xNorm >= doubtful*size.plain {
		return true
	}
	// No entry of D·A is larger than 1.
	testsScaled := d.stop.norm == NormScaled || d.stop.norm == NormBoth
	return testsScaled && unitRoundoff*math.Sqrt(d.entries.stored)*xNorm >= doubtful*size.scaled
}

func (d *driver) evaluateExactly(x []float64) residualSize {
	magnitude := d.scratch
	d.exact = exactResidual{a: d.entries, r: d.r, magnitude: magnitude, x: x, ghosts: d.entries.ghosts(x), b: d.rhs}
	d.loop.Run(par.Threads(d.settings.Threads), (len(x)+rowsPerChunk-1)/rowsPerChunk, &d.exact)
	d.exact = exactResidual{}
	floor, scaledFloor := unitRoundoff*d.sys.Norm(magnitude), unitRoundoff*d.scaledNorm(magnitude)

	d.sys.project(d.r)
	size := d.measure(d.r, d.sys.Norm(d.r))
	size.floor, size.scaledFloor = floor, scaledFloor
	return size
}

// scaledNorm returns ‖D·v‖, or zero if that is not measured.
func (d *driver) scaledNorm(v []float64) float64 {
	if !d.stop.measuresScaled {
		return 0
	}
	return d.sys.MultiplyNorm(d.scratch, v, d.entries.rowScale)
}

// measure completes the norms of a residual, given the plain one.
func (d *driver) measure(r []float64, plain float64) residualSize {
	size := residualSize{plain: plain, scaled: d.scaledNorm(r), tested: plain}
	switch {
	case plain == 0:
	case d.stop.norm == NormScaled:
		size.tested = size.scaled
	case d.stop.scaledWeight > 0:
		size.tested = max(plain, d.stop.scaledWeight*size.scaled)
	case d.stop.norm == NormPreconditioned:
		d.sys.ApplyM(d.scratch, r)
		size.tested = d.sys.Norm(d.scratch)
		if d.traits.NaturalNorm && size.tested > 0 {
			// With one factor of unit length, the product cannot overflow.
			d.sys.Combine(d.scratch, la.Term{Scale: 1 / size.tested, Vec: d.scratch})
			size.tested = math.Sqrt(math.Abs(d.sys.Dot(r, d.scratch))) * math.Sqrt(size.tested)
		}
	}
	if size.tested == 0 && plain != 0 {
		// A singular M, or underflow, must not make a residual look like zero.
		size.tested = math.NaN()
	}
	return size
}

// exactResidual sets r = b − Ax and magnitude = |A||x|.
type exactResidual struct {
	a                          *entries
	r, magnitude, x, ghosts, b []float64
}

func (t *exactResidual) Do(_, chunk int) {
	t.rows(chunk*rowsPerChunk, min((chunk+1)*rowsPerChunk, len(t.r)))
}

func (t *exactResidual) rows(lo, hi int) {
	for i := lo; i < hi; i++ {
		cols, values := t.a.block.Row(i)
		sum := simd.CompensatedSum{Value: t.b[i]}
		sum.SubtractRow(cols, values, t.x)
		if len(t.ghosts) > 0 {
			cols, values = t.a.outside(i)
			sum.SubtractRow(cols, values, t.ghosts)
		}
		// Beside an x of 1e32 even this sum loses b. Its bound keeps such a residual from looking small.
		r := sum.Value + sum.Lost
		t.r[i], t.magnitude[i] = r+math.Copysign(unitRoundoff*sum.LostMagnitude, r), sum.Magnitude
	}
}
