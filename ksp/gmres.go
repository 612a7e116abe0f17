package ksp

import (
	"cmp"
	"fmt"
	"math"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/setting"
)

// DefaultRestart is the cycle length of [GMRES] and [FGMRES] unless they set one.
const DefaultRestart = 50

// GMRES is the restarted generalised minimal residual method of Saad and
// Schultz. It orthogonalises by classical Gram-Schmidt, and does so twice
// whenever it measures a loss of orthogonality. On large systems it takes two
// steps for each pass over its basis while that is accurate.
type GMRES struct {
	// Restart is the cycle length; zero means [DefaultRestart].
	Restart int
}

// Traits implements [Method].
func (GMRES) Traits() Traits {
	return Traits{Name: "gmres", Monotone: true, CycleSetting: restartSetting}
}

// String returns the name with the cycle length.
func (m GMRES) String() string { return fmt.Sprintf("gmres(%d)", cmp.Or(m.Restart, DefaultRestart)) }

// NewRecurrence implements [Method].
func (m GMRES) NewRecurrence(sys *System) (Recurrence, error) {
	return newArnoldi(sys, m.Restart, false)
}

const (
	restartSetting = "ksp_gmres_restart"
	// preallocated is how many basis vectors exist before the first iteration.
	// A longer cycle gets the rest when it first needs them.
	preallocated = 100
	// maxSkew bounds how far Pythagoras may fail for the new basis vector.
	maxSkew = 1e-5
	// negligible is the fraction of a vector's length that is only rounding.
	negligible = 1e-15
)

type arnoldi struct {
	sys      *System
	restart  int
	flexible bool
	// basis is orthonormal. The correction is a combination of directions,
	// which are M times the basis vectors if flexible, and otherwise the basis.
	basis, directions [][]float64
	// upper holds the columns of the Hessenberg matrix after Givens rotations.
	upper       [][]float64
	cos, sin, g []float64
	steps       int
	work        []float64
	terms       []la.Term
	pair        pairing
}

func newArnoldi(sys *System, restart int, flexible bool) (Recurrence, error) {
	if restart < 0 {
		return nil, setting.Errorf("%w: {ksp_gmres_restart} is %d; it must be positive", ErrConfig, restart)
	}
	if restart == 0 {
		restart = DefaultRestart
	}
	a := &arnoldi{sys: sys, restart: max(1, min(restart, sys.Size())), flexible: flexible}
	a.basis = [][]float64{sys.NewVector()}
	a.g, a.work, a.terms = make([]float64, 1), make([]float64, 2), make([]la.Term, 1)
	for len(a.upper) < min(a.restart, preallocated) {
		a.grow()
	}
	return a, nil
}

// grow makes room for one more step.
func (a *arnoldi) grow() {
	a.basis = append(a.basis, a.sys.NewVector())
	if a.flexible {
		a.directions = append(a.directions, a.sys.NewVector())
	} else {
		a.directions = a.basis
	}
	a.pair.grow()
	a.upper = append(a.upper, make([]float64, len(a.upper)+2))
	for _, numbers := range []*[]float64{&a.cos, &a.sin, &a.g, &a.work} {
		*numbers = append(*numbers, 0)
	}
	a.terms = append(a.terms, la.Term{})
}

func (a *arnoldi) Start(r []float64) float64 {
	a.steps, a.g[0] = 0, a.sys.Norm(r)
	a.pair.enabled, a.pair.ready = !a.flexible && a.sys.Size() >= pairFrom, false
	a.sys.Combine(a.basis[0], la.Term{Scale: 1 / a.g[0], Vec: r})
	return a.g[0]
}

func (a *arnoldi) Step() (float64, Status) {
	k := a.steps
	if k == len(a.upper) {
		a.grow()
	}
	// The new basis vector has the length size, and the column ends in size·unit.
	var size, unit float64
	h := a.upper[k]
	if a.pair.ready {
		size, unit = a.secondColumn(k)
	} else {
		size, unit = a.extend(k)
		a.pair.shift, a.pair.spread = h[k], size*unit
		a.rotate(h, k)
	}
	rest := size * unit
	length := rest
	for _, v := range h[:k+1] {
		length = math.Hypot(length, v)
	}
	diagonal := math.Hypot(h[k], rest)
	if !finite(length) || diagonal <= negligible*length {
		return length, Breakdown // if finite, the operator is singular on this space
	}
	a.cos[k], a.sin[k], h[k] = h[k]/diagonal, rest/diagonal, diagonal
	a.g[k], a.g[k+1] = a.cos[k]*a.g[k], -a.sin[k]*a.g[k]
	a.steps++
	if a.steps == a.restart || rest <= negligible*length {
		return math.Abs(a.g[k+1]), Restart
	}
	a.sys.Combine(a.basis[k+1], la.Term{Scale: 1 / size, Vec: a.basis[k+1]})
	return math.Abs(a.g[k+1]), Continue
}

// rotate applies the first k rotations to a column.
func (a *arnoldi) rotate(h []float64, k int) {
	for i := range k {
		h[i], h[i+1] = a.cos[i]*h[i]+a.sin[i]*h[i+1], a.cos[i]*h[i+1]-a.sin[i]*h[i]
	}
}

// extend computes basis vector k+1, not yet normalised, and column k above it.
func (a *arnoldi) extend(k int) (size, unit float64) {
	w, h := a.basis[k+1], a.upper[k]
	clear(h)
	a.pair.growth[k] = 1
	switch {
	case a.canPair(k):
		return a.extendByTwo(k)
	case a.flexible:
		a.sys.ApplyM(a.directions[k], a.basis[k])
		a.sys.ApplyA(w, a.directions[k])
	default:
		a.sys.Apply(w, a.basis[k])
	}
	size, again := a.orthogonalise(h[:k+1])
	if again {
		size, _ = a.orthogonalise(h[:k+1])
	}
	return size, 1
}

// orthogonalise removes from the newest vector its components along the
// earlier ones and adds them to h. It returns the length that is left, and
// whether the result is not orthogonal enough.
func (a *arnoldi) orthogonalise(h []float64) (after float64, again bool) {
	k := len(h)
	w, dots := a.basis[k], a.work[:k+1]
	a.sys.Dots(dots, w, a.basis[:k+1]...)
	before := a.sys.NormFromSquare(w, dots[k])
	if !finite(before) || before == 0 {
		return before, false
	}
	for i := range h {
		h[i] += dots[i]
	}
	a.sys.CombineDots(w, a.removal(a.terms, w, dots[:k]), dots[k:], w)
	after = a.sys.NormFromSquare(w, dots[k])
	return after, !(skew(before, after, dots[:k]) <= maxSkew)
}

// removal fills terms with w less its components along the basis.
func (a *arnoldi) removal(terms []la.Term, w, components []float64) []la.Term {
	terms = append(terms[:0], la.Term{Scale: 1, Vec: w})
	for i, c := range components {
		terms = append(terms, la.Term{Scale: -c, Vec: a.basis[i]})
	}
	return terms
}

// skew returns how far a vector's lengths before and after the removal of some
// components contradict Pythagoras, which shows a loss of orthogonality.
func skew(before, after float64, components []float64) float64 {
	left, measured := 1.0, (after/before)*(after/before)
	for _, c := range components {
		left -= (c / before) * (c / before)
	}
	return math.Abs(measured-left) / measured
}

func (a *arnoldi) Correction(dst []float64) {
	if a.steps == 0 {
		clear(dst)
		return
	}
	y, terms := a.work[:a.steps], a.terms[:a.steps]
	copy(y, a.g)
	for j := a.steps - 1; j >= 0; j-- {
		terms[j] = la.Term{Scale: y[j] / a.upper[j][j], Vec: a.directions[j]}
		for i := range j {
			y[i] -= a.upper[j][i] * terms[j].Scale
		}
	}
	a.sys.Combine(dst, terms...)
}
