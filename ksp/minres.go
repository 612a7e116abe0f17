package ksp

import (
	"math"

	"github.com/precon-go/precon/la"
)

// MINRES is the minimal residual method of Paige and Saunders, for a symmetric operator,
// which may be indefinite, and a symmetric definite preconditioner. The side makes no
// difference to it. Its preconditioned norm is the one that it minimises, √(r·Mr).
type MINRES struct{}

// Traits implements [Method].
func (MINRES) Traits() Traits {
	return Traits{Name: "minres", OwnPreconditioning: true, Symmetric: true, NaturalNorm: true}
}

// NewRecurrence implements [Method].
func (MINRES) NewRecurrence(sys *System) (Recurrence, error) {
	m := &minres{sys: sys}
	for _, v := range []*[]float64{&m.d, &m.r, &m.u, &m.previousU, &m.z, &m.spare, &m.w, &m.previousW} {
		*v = sys.NewVector()
	}
	return m, nil
}

type minres struct {
	sys  *System
	d, r []float64
	// u is the latest Lanczos vector times beta, and z = M·u. w is the latest search direction.
	u, previousU, z, spare, w, previousW []float64
	// sign is that of M.
	sign, beta, previousBeta float64
	// cos and sin are the last rotation. It leaves delta and epsilon above the next diagonal
	// entry of the tridiagonal matrix, and phi of the right-hand side.
	cos, sin, delta, epsilon, phi float64
}

func (m *minres) Start(r []float64) float64 {
	for _, v := range [][]float64{m.d, m.previousU, m.w, m.previousW} {
		clear(v)
	}
	copy(m.r, r)
	copy(m.u, r)
	m.sys.ApplyM(m.z, m.u)
	square := m.sys.Dot(m.u, m.z)
	m.sign, m.beta, m.previousBeta = math.Copysign(1, square), math.Sqrt(math.Abs(square)), 1
	m.cos, m.sin, m.delta, m.epsilon, m.phi = -1, 0, 0, 0, m.beta
	if !finite(square) {
		return square
	}
	return m.norm()
}

func (m *minres) norm() float64 {
	switch {
	case m.sys.PreconditionedNorm():
		return m.phi
	case m.sys.Weighted():
		return m.sys.WeightedNorm(m.r)
	}
	return m.sys.Norm(m.r)
}

func (m *minres) Step() (float64, Status) {
	sys := m.sys
	if m.beta == 0 {
		return 0, IndefinitePreconditioner
	}
	// The Lanczos step on v = scale·z: the next u = A·v − α·u/β − β·previousU/previousBeta.
	scale := m.sign / m.beta
	var dot [1]float64
	sys.ApplyA(m.spare, m.z)
	sys.CombineDots(m.previousU, []la.Term{{Scale: -m.beta / m.previousBeta, Vec: m.previousU}, {Scale: scale, Vec: m.spare}}, dot[:], m.z)
	alpha := scale * dot[0]
	sys.Combine(m.previousU, la.Term{Scale: 1, Vec: m.previousU}, la.Term{Scale: -alpha / m.beta, Vec: m.u})
	m.u, m.previousU = m.previousU, m.u
	sys.ApplyM(m.spare, m.u)
	square := m.sign * sys.Dot(m.u, m.spare)
	if !finite(square) {
		return square, Breakdown
	}
	if square < -negligible*negligible*alpha*alpha {
		return 0, IndefinitePreconditioner
	}
	m.beta, m.previousBeta = math.Sqrt(max(square, 0)), m.beta

	// The last rotation on the new column, and a new one that removes β from it.
	above, diagonal, top := m.cos*m.delta+m.sin*alpha, m.sin*m.delta-m.cos*alpha, m.epsilon
	m.epsilon, m.delta = m.sin*m.beta, -m.cos*m.beta
	gamma := math.Hypot(diagonal, m.beta)
	if gamma <= negligible*math.Abs(above) || gamma == 0 {
		return 0, Breakdown
	}
	m.cos, m.sin = diagonal/gamma, m.beta/gamma
	length := m.cos * m.phi
	m.phi *= m.sin

	sys.Combine(m.previousW, la.Term{Scale: -top / gamma, Vec: m.previousW}, la.Term{Scale: -above / gamma, Vec: m.w},
		la.Term{Scale: scale / gamma, Vec: m.z})
	m.w, m.previousW, m.z, m.spare = m.previousW, m.w, m.spare, m.z
	sys.Combine(m.d, la.Term{Scale: 1, Vec: m.d}, la.Term{Scale: length, Vec: m.w})
	if !sys.PreconditionedNorm() {
		sys.Combine(m.r, la.Term{Scale: m.sin * m.sin, Vec: m.r}, la.Term{Scale: -length / gamma, Vec: m.u})
	}
	if m.beta <= negligible*gamma {
		return m.norm(), Restart
	}
	return m.norm(), Continue
}

func (m *minres) Correction(dst []float64) { copy(dst, m.d) }
