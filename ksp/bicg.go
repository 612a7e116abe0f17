package ksp

import (
	"math"

	"github.com/precon-go/precon/la"
)

// BiCG is the biconjugate gradient method of Lanczos and Fletcher. An iteration
// has a product with A and M, and one with their transposes. After a breakdown it
// restarts with a new shadow vector.
type BiCG struct{}

// Traits implements [Method].
func (BiCG) Traits() Traits { return Traits{Name: "bicg", Transposes: true} }

// NewRecurrence implements [Method].
func (BiCG) NewRecurrence(sys *System) (Recurrence, error) {
	return &biconjugateGradient{
		sys: sys, d: sys.NewVector(), product: sys.NewVector(),
		r: sys.NewVector(), p: sys.NewVector(), shadowR: sys.NewVector(), shadowP: sys.NewVector(),
	}, nil
}

// biconjugateGradient works on the preconditioned operator B. A tilde marks the shadow vectors.
type biconjugateGradient struct {
	sys                                *System
	d, r, p, shadowR, shadowP, product []float64
	rho, norm                          float64
}

func (m *biconjugateGradient) Start(r []float64) float64 {
	clear(m.d)
	copy(m.r, r)
	copy(m.p, r)
	chooseShadow(m.sys, m.shadowR, r, m.product)
	copy(m.shadowP, m.shadowR)
	m.rho, m.norm = m.sys.Dot(m.shadowR, r), m.sys.Norm(r)
	return m.norm
}

func (m *biconjugateGradient) Step() (float64, Status) {
	sys := m.sys
	// α = ρ / p̃·Bp
	sys.Apply(m.product, m.p)
	curvature, size := sys.Dot(m.shadowP, m.product), sys.Norm(m.product)
	if !finite(size) || m.rho == 0 || math.Abs(curvature) <= negligible*size*sys.Norm(m.shadowP) {
		return size, Breakdown
	}
	alpha := m.rho / curvature

	// d += α·p, r −= α·Bp, r̃ −= α·Bᵀp̃
	sys.Combine(m.d, la.Term{Scale: 1, Vec: m.d}, la.Term{Scale: alpha, Vec: m.p})
	sys.Combine(m.r, la.Term{Scale: 1, Vec: m.r}, la.Term{Scale: -alpha, Vec: m.product})
	sys.ApplyTranspose(m.product, m.shadowP)
	sys.Combine(m.shadowR, la.Term{Scale: 1, Vec: m.shadowR}, la.Term{Scale: -alpha, Vec: m.product})

	// β = r̃·r / ρ, p = r + β·p, p̃ = r̃ + β·p̃
	var dots [2]float64
	sys.Dots(dots[:], m.r, m.shadowR, m.r)
	beta := dots[0] / m.rho
	m.rho, m.norm = dots[0], sys.NormFromSquare(m.r, dots[1])
	sys.Combine(m.p, la.Term{Scale: beta, Vec: m.p}, la.Term{Scale: 1, Vec: m.r})
	sys.Combine(m.shadowP, la.Term{Scale: beta, Vec: m.shadowP}, la.Term{Scale: 1, Vec: m.shadowR})
	if !finite(m.rho) {
		return m.rho, Breakdown
	}
	return m.norm, Continue
}

func (m *biconjugateGradient) Correction(dst []float64) { copy(dst, m.d) }

// chooseShadow takes r itself in the first cycle, and after that adds noise to it.
func chooseShadow(sys *System, shadow, r, scratch []float64) {
	if sys.Cycle() == 0 {
		copy(shadow, r)
		return
	}
	sys.Noise(scratch, sys.Cycle())
	sys.Combine(shadow, la.Term{Scale: 1, Vec: r}, la.Term{Scale: 1 / sys.Norm(scratch), Vec: scratch})
}
