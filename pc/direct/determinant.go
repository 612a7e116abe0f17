package direct

import (
	"math"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// product is mantissa·2^exponent, which does not overflow.
type product struct {
	mantissa float64
	exponent int
}

func (p *product) multiply(v float64) {
	const safe = 0x1p300
	if size := math.Abs(p.mantissa * v); size < safe && size > 1/safe {
		p.mantissa *= v
		return
	}
	fraction, exponent := math.Frexp(v)
	mantissa, carried := math.Frexp(p.mantissa * fraction)
	p.mantissa, p.exponent = mantissa, p.exponent+exponent+carried
}

func (p *product) logOfSize() float64 {
	return math.Log(math.Abs(p.mantissa)) + float64(p.exponent)*math.Ln2
}

// tally is what one pass over the pivots finds.
type tally struct {
	// determinant is that of the core of the system.
	determinant product
	// inertia is zero unless the system is symmetric. By Sylvester's law it is that of the pivots.
	inertia Inertia
	// small has the pivots that may have vanished, and those within a gap of them.
	small []elimination.Pivot
}

func (f *factors) tallyPivots() tally {
	t := tally{determinant: product{mantissa: 1}}
	var columnOf []int32
	for p := range f.core.Pivots() {
		t.determinant.multiply(p.Value)
		if math.Abs(p.Value) <= smallPivot*pivotGap {
			t.small = append(t.small, p)
		}
		if f.symmetric {
			*t.inertia.countFor(p.Value)++
		} else if p.Row != p.Column {
			if columnOf == nil {
				columnOf = sparse.Identity(f.size())
			}
			columnOf[p.Row] = p.Column
		}
	}
	t.determinant.multiply(permutationSign(columnOf))
	return t
}

func (n *Inertia) countFor(pivot float64) *int {
	if pivot < 0 {
		return &n.Negative
	}
	return &n.Positive
}

// permutationSign is −1 if p has an odd number of cycles of even length.
func permutationSign(p []int32) float64 {
	sign, seen := 1.0, make([]bool, len(p))
	for start := range p {
		if seen[start] {
			continue
		}
		for i := p[start]; int(i) != start; i = p[i] {
			seen[i], sign = true, -sign
		}
	}
	return sign
}

// record puts the inertia and the determinant of A into the stats. From B = Dr·P·A·Dc follows
// det A = det B · det P / (det Dr · det Dc), and det B is that of its core times the diagonal outside it.
func (f *factors) record(t tally, vanished []elimination.Pivot) {
	if f.stats.Perturbed > 0 {
		return
	}
	if t.inertia != (Inertia{}) {
		for _, p := range vanished {
			*t.inertia.countFor(p.Value)--
			t.inertia.Zero++
		}
		if f.scales.row[0] < 0 {
			t.inertia.Positive, t.inertia.Negative = t.inertia.Negative, t.inertia.Positive
		}
		f.stats.Inertia = t.inertia
	}
	if len(vanished) > 0 {
		f.stats.LogDeterminant = math.Inf(-1)
		return
	}
	determinant := t.determinant
	determinant.multiply(permutationSign(f.rowOf))
	if f.triangular != nil {
		for _, i := range slices.Concat(f.triangular.first, f.triangular.last) {
			determinant.multiply(f.triangular.diagonal[i])
		}
	}
	for i, scale := range f.scales.row {
		determinant.multiply(1 / scale)
		determinant.multiply(1 / f.scales.col[i])
	}
	f.stats.LogDeterminant, f.stats.DeterminantSign = determinant.logOfSize(), int(math.Copysign(1, determinant.mantissa))
}
