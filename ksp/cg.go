package ksp

import "github.com/precon-go/precon/la"

// CG is the conjugate gradient method of Hestenes and Stiefel, for a symmetric
// operator and preconditioner that are each positive or negative definite. The
// side makes no difference to it.
type CG struct{}

// Traits implements [Method].
func (CG) Traits() Traits { return Traits{Name: "cg", OwnPreconditioning: true, Symmetric: true} }

// NewRecurrence implements [Method].
func (CG) NewRecurrence(sys *System) (Recurrence, error) {
	return &conjugateGradient{sys: sys, d: sys.NewVector(), r: sys.NewVector(), p: sys.NewVector(), z: sys.NewVector()}, nil
}

type conjugateGradient struct {
	sys        *System
	d, r, p, z []float64
	// The previous values are zero in the first step.
	rz, previousRZ, previousCurvature float64
	// deferred says that z is not yet M·r.
	deferred bool
	spectrum lanczosBounds
}

func (m *conjugateGradient) Start(r []float64) float64 {
	clear(m.d)
	copy(m.r, r)
	m.rz, m.previousCurvature, m.deferred = 0, 0, false
	return m.precondition()
}

// precondition sets z = M·r and returns the norm being tested.
func (m *conjugateGradient) precondition() float64 {
	m.sys.ApplyM(m.z, m.r)
	tested, other := m.r, m.z
	if m.sys.PreconditionedNorm() {
		tested, other = other, tested
	}
	var dots [2]float64
	m.sys.Dots(dots[:], tested, other, tested)
	m.previousRZ, m.rz = m.rz, dots[0]
	if !finite(m.rz) {
		return m.rz
	}
	if m.sys.Weighted() {
		return m.sys.WeightedNorm(m.r)
	}
	return m.sys.NormFromSquare(tested, dots[1])
}

// changedSign reports whether v is zero, or has the other sign than a nonzero previous.
func changedSign(v, previous float64) bool {
	return v == 0 || previous != 0 && (v > 0) != (previous > 0)
}

func (m *conjugateGradient) Step() (float64, Status) {
	sys := m.sys
	if m.deferred {
		sys.ApplyM(m.z, m.r)
		m.previousRZ, m.rz = m.rz, sys.Dot(m.r, m.z)
		if !finite(m.rz) {
			return m.rz, Continue
		}
	}
	switch {
	case changedSign(m.rz, m.previousRZ):
		return 0, IndefinitePreconditioner
	case m.previousRZ == 0:
		copy(m.p, m.z)
	default:
		sys.Combine(m.p, la.Term{Scale: m.rz / m.previousRZ, Vec: m.p}, la.Term{Scale: 1, Vec: m.z})
	}
	sys.ApplyA(m.z, m.p)
	curvature := sys.Dot(m.p, m.z)
	if !finite(curvature) || changedSign(curvature, m.previousCurvature) {
		return curvature, IndefiniteMatrix
	}
	m.previousCurvature = curvature
	alpha := m.rz / curvature
	m.spectrum.add(alpha, ratio(m.rz, m.previousRZ))
	sys.Combine(m.d, la.Term{Scale: 1, Vec: m.d}, la.Term{Scale: alpha, Vec: m.p})
	sys.Combine(m.r, la.Term{Scale: 1, Vec: m.r}, la.Term{Scale: -alpha, Vec: m.z})
	// After the last step M·r is wasted, which matters more than a reduction if M is dear.
	m.deferred = sys.hasDearPreconditioner() && !sys.PreconditionedNorm()
	if !m.deferred {
		return m.precondition(), Continue
	}
	if sys.Weighted() {
		return sys.WeightedNorm(m.r), Continue
	}
	return sys.Norm(m.r), Continue
}

func (m *conjugateGradient) Correction(dst []float64) { copy(dst, m.d) }

func (m *conjugateGradient) Condition() float64 { return m.spectrum.condition() }
