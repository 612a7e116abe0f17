package ksp

import (
	"cmp"
	"fmt"
	"math"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/setting"
)

// DefaultShadows is the s of [IDR] unless it sets one.
const DefaultShadows = 8

// IDR is the induced dimension reduction method IDR(s), in the biorthogonal form of van Gijzen
// and Sonneveld. It has short recurrences as [BiCGStab] has, and goes on where that stalls,
// as on eigenvalues far from the real axis. An iteration has one product with A and one with M.
type IDR struct {
	// Shadows is s; zero means [DefaultShadows].
	Shadows int
}

// Traits implements [Method].
func (IDR) Traits() Traits { return Traits{Name: "idrs"} }

// String returns the name with s.
func (m IDR) String() string { return fmt.Sprintf("idrs(%d)", cmp.Or(m.Shadows, DefaultShadows)) }

// NewRecurrence implements [Method].
func (m IDR) NewRecurrence(sys *System) (Recurrence, error) {
	const most = 64
	s := cmp.Or(m.Shadows, DefaultShadows)
	if s < 1 || s > most {
		return nil, setting.Errorf("%w: {ksp_idrs_s} is %d; it must lie in [1, %d]", ErrConfig, s, most)
	}
	s = max(1, min(s, sys.Size()))
	r := &idr{sys: sys, d: sys.NewVector(), r: sys.NewVector(), t: sys.NewVector(),
		f: make([]float64, s), c: make([]float64, s+1), terms: make([]la.Term, 0, 2*s+1)}
	for range s {
		r.shadows, r.g, r.u = append(r.shadows, sys.NewVector()), append(r.g, sys.NewVector()), append(r.u, sys.NewVector())
		r.m = append(r.m, make([]float64, s))
	}
	return r, nil
}

type idr struct {
	sys     *System
	d, r, t []float64
	// g[k] = B·u[k], with B the preconditioned operator, is orthogonal to the shadows before the k-th.
	shadows, g, u [][]float64
	// m[k][i] = g[k]·shadows[i], and f[i] = r·shadows[i].
	m           [][]float64
	f, c        []float64
	omega, norm float64
	// next is the k of the next step. The step after the last k reduces the dimension.
	next  int
	terms []la.Term
}

func (m *idr) Start(r []float64) float64 {
	sys := m.sys
	clear(m.d)
	copy(m.r, r)
	for k, shadow := range m.shadows {
		sys.Noise(shadow, 1+k+len(m.shadows)*sys.Cycle())
		for _, earlier := range m.shadows[:k] {
			sys.Combine(shadow, la.Term{Scale: 1, Vec: shadow}, la.Term{Scale: -sys.Dot(shadow, earlier), Vec: earlier})
		}
		sys.Combine(shadow, la.Term{Scale: 1 / sys.Norm(shadow), Vec: shadow})
		clear(m.g[k])
		clear(m.u[k])
		clear(m.m[k])
		m.m[k][k] = 1
	}
	sys.Dots(m.f, m.r, m.shadows...)
	m.omega, m.next, m.norm = 1, 0, sys.Norm(r)
	return m.norm
}

func (m *idr) Step() (float64, Status) {
	sys, k, s := m.sys, m.next, len(m.shadows)
	if k == s {
		return m.reduceDimension()
	}
	// u[k] = ω·(r − G·c) + U·c, where c makes the first term orthogonal to the shadows.
	m.solveLower(m.f, k, s)
	terms := m.terms[:0]
	terms = append(terms, la.Term{Scale: m.c[k], Vec: m.u[k]}, la.Term{Scale: m.omega, Vec: m.r})
	for i := k; i < s; i++ {
		if terms = append(terms, la.Term{Scale: -m.omega * m.c[i], Vec: m.g[i]}); i > k {
			terms = append(terms, la.Term{Scale: m.c[i], Vec: m.u[i]})
		}
	}
	sys.Combine(m.u[k], terms...)
	sys.Apply(m.g[k], m.u[k])

	column := m.m[k]
	if k > 0 {
		sys.Dots(column[:k], m.g[k], m.shadows[:k]...)
		m.solveLower(column, 0, k)
		sys.Combine(m.u[k], m.lessEarlier(m.u, k)...)
	}
	sys.CombineDots(m.g[k], m.lessEarlier(m.g, k), column[k:], m.shadows[k:]...)
	beta := m.f[k] / column[k]
	if !finite(column[k]) {
		return column[k], Breakdown
	} else if !finite(beta) {
		return 0, Breakdown
	}
	for i := k + 1; i < s; i++ {
		m.f[i] -= beta * column[i]
	}
	m.next++
	return m.advance(beta, m.u[k], m.g[k]), Continue
}

// solveLower sets c[lo:hi] by forward substitution with that part of m.
func (m *idr) solveLower(rhs []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		m.c[i] = rhs[i]
		for j := lo; j < i; j++ {
			m.c[i] -= m.m[j][i] * m.c[j]
		}
		m.c[i] /= m.m[i][i]
	}
}

// lessEarlier returns the terms of the k-th vector less c times those before it.
func (m *idr) lessEarlier(vectors [][]float64, k int) []la.Term {
	m.terms = append(m.terms[:0], la.Term{Scale: 1, Vec: vectors[k]})
	for i := range k {
		m.terms = append(m.terms, la.Term{Scale: -m.c[i], Vec: vectors[i]})
	}
	return m.terms
}

// advance moves d along a direction whose product is given, and returns the new norm.
func (m *idr) advance(length float64, direction, product []float64) float64 {
	var square [1]float64
	m.sys.Combine(m.d, la.Term{Scale: 1, Vec: m.d}, la.Term{Scale: length, Vec: direction})
	m.sys.CombineDots(m.r, []la.Term{{Scale: 1, Vec: m.r}, {Scale: -length, Vec: product}}, square[:], m.r)
	m.norm = m.sys.NormFromSquare(m.r, square[0])
	return m.norm
}

func (m *idr) reduceDimension() (float64, Status) {
	// A smaller cosine between r and B·r would give an ω too small for the next steps to be accurate.
	const leastCosine = 0.7
	var dots [2]float64
	m.sys.Apply(m.t, m.r)
	m.sys.Dots(dots[:], m.t, m.r, m.t)
	tNorm := m.sys.NormFromSquare(m.t, dots[1])
	if !finite(tNorm) || tNorm == 0 {
		return tNorm, Breakdown
	}
	m.omega = math.Copysign(max(math.Abs(dots[0])/tNorm, leastCosine*m.norm), dots[0]) / tNorm
	m.advance(m.omega, m.r, m.t)
	m.sys.Dots(m.f, m.r, m.shadows...)
	m.next = 0
	return m.norm, Continue
}

func (m *idr) Correction(dst []float64) { copy(dst, m.d) }
