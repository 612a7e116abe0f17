package ksp

import (
	"math"

	"github.com/precon-go/precon/la"
)

const (
	// pairFrom is the size from which the basis has left the caches, so that a
	// step takes as long as reading it twice.
	pairFrom = 1 << 17
	// maxGrowth bounds how much pairing may amplify the rounding errors of products.
	maxGrowth = 1e3
	// Pairs lose orthogonality faster than single steps, so they stop far earlier.
	maxPairSkew = 1e-11
)

// pairing lets two Arnoldi steps share their passes over the basis, as in s-step
// GMRES with s = 2. With B the operator and v the newest basis vector, it
// orthogonalises u = (Bv − shift·v)/spread and Bu together, and gets the second
// column of the Hessenberg matrix from the earlier ones. Whenever that is not
// accurate, the second step is discarded and the cycle goes on singly.
type pairing struct {
	enabled bool
	// shift and spread come from the previous column. They make u about unit
	// length and far from v.
	shift, spread float64
	// growth[j] is the error of column j, in units of that of a plain step.
	growth []float64
	// ready says that the next step has been prepared. The orthogonalised u and
	// Bu then have the lengths first and second.
	ready         bool
	first, second float64
	// taken counts the second steps that have been used.
	taken int

	squares [2]float64
	dots    [2][]float64
	terms   [2][]la.Term
}

func (p *pairing) grow() {
	p.growth = append(p.growth, 1)
	for i := range p.dots {
		p.dots[i], p.terms[i] = make([]float64, len(p.growth)+2), make([]la.Term, len(p.growth)+1)
	}
}

// canPair reports whether step k may be the first of two.
func (a *arnoldi) canPair(k int) bool {
	return a.pair.enabled && k >= 4 && k+1 < min(a.restart, len(a.upper))
}

// extendByTwo does what extend does, and leaves the orthogonalised Bu in the
// following basis vector.
func (a *arnoldi) extendByTwo(k int) (rest, unit float64) {
	sys, p, h := a.sys, &a.pair, a.upper[k]
	u, w := a.basis[k+1], a.basis[k+2]
	sys.Apply(u, a.basis[k])
	sys.Combine(u, la.Term{Scale: 1 / p.spread, Vec: u}, la.Term{Scale: -p.shift / p.spread, Vec: a.basis[k]})
	sys.Apply(w, u)
	cu, cw := p.dots[0][:k+2], p.dots[1][:k+3]
	sys.Sweep(la.Update{Dst: u, Dots: cu, With: a.basis[:k+2]}, la.Update{Dst: w, Dots: cw, With: a.basis[:k+3]})
	before := sys.NormFromSquare(u, cu[k+1])
	if !finite(before) {
		return before, 1
	}
	after := &p.squares
	sys.Sweep(
		la.Update{Dst: u, Terms: a.removal(p.terms[0], u, cu[:k+1]), Dots: after[:1], With: a.basis[k+1 : k+2]},
		la.Update{Dst: w, Terms: a.removal(p.terms[1], w, cw[:k+1]), Dots: after[1:], With: a.basis[k+1 : k+2]})
	rest = sys.NormFromSquare(u, after[0])
	copy(h, cu[:k+1])
	if !(skew(before, rest, cu[:k+1]) <= maxPairSkew) {
		rest, _ = a.orthogonalise(h[:k+1])
		p.enabled = false
	} else {
		p.enabled = a.finishSecond(k, before, rest, after[1]/rest)
	}
	p.ready = p.enabled
	// Now from u back to Bv.
	for i := range k + 1 {
		h[i] *= p.spread
	}
	h[k] += p.shift
	return rest, p.spread
}

// finishSecond completes the second basis vector, given the length of u before
// and after its orthogonalisation and the component of Bu along it. It reports
// whether the second step can be trusted.
func (a *arnoldi) finishSecond(k int, before, after, along float64) bool {
	p, w := &a.pair, a.basis[k+2]
	cu, cw := p.dots[0][:k+1], p.dots[1][:k+3]
	growth := before
	for j, c := range cu {
		growth = math.Hypot(growth, c*p.growth[j])
	}
	p.growth[k+1] = growth / after
	if !(p.growth[k+1] <= maxGrowth) {
		return false
	}
	var square [1]float64
	a.sys.CombineDots(w, []la.Term{{Scale: 1, Vec: w}, {Scale: -along / after, Vec: a.basis[k+1]}}, square[:], w)
	cw[k+1] = along
	length, rest := math.Sqrt(cw[k+2]), math.Sqrt(square[0])
	if !(skew(length, rest, cw[:k+2]) <= maxPairSkew) {
		return false
	}
	p.first, p.second = after, rest
	return true
}

// secondColumn fills in the rotated column k, from B·q = (Bu − B·V·c)/‖u‖ for
// the newest basis vector q. Rotated, B·V is the triangular factor so far.
func (a *arnoldi) secondColumn(k int) (rest, unit float64) {
	p, h := &a.pair, a.upper[k]
	p.ready = false
	p.taken++
	copy(h, p.dots[1][:k+1])
	a.rotate(h, k)
	for j, c := range p.dots[0][:k] {
		for i := range j + 1 {
			h[i] -= a.upper[j][i] * c
		}
	}
	for i := range k + 1 {
		h[i] /= p.first
	}
	return p.second, 1 / p.first
}
