package ksp

import (
	"cmp"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/setting"
)

// Richardson is the stationary iteration x += Scale·M·(b − Ax).
type Richardson struct {
	// Scale damps the update; zero means 1.
	Scale float64
}

// Traits implements [Method].
func (Richardson) Traits() Traits {
	return Traits{Name: "richardson", OwnPreconditioning: true, Flexible: true, Linear: true}
}

// NewRecurrence implements [Method].
func (m Richardson) NewRecurrence(sys *System) (Recurrence, error) {
	if !finite(m.Scale) {
		return nil, setting.Errorf("%w: {ksp_richardson_scale} is %v; it must be finite", ErrConfig, m.Scale)
	}
	return &richardson{newStationary(sys), cmp.Or(m.Scale, 1)}, nil
}

type richardson struct {
	stationary
	scale float64
}

func (m *richardson) Step() (float64, Status) {
	if size, ok := m.precondition(); !ok {
		return size, Breakdown
	}
	return m.advance(la.Term{Scale: m.scale, Vec: m.z}), Continue
}

// stationary is the state of a method whose steps take no dot products: the
// correction d, its residual r, and z = M·r.
type stationary struct {
	sys              *System
	d, r, z, product []float64
	// pending is the last step, if r does not account for it yet. Where no norm is
	// wanted, that spares the final product.
	pending la.Term
}

func newStationary(sys *System) stationary {
	return stationary{sys: sys, d: sys.NewVector(), r: sys.NewVector(), z: sys.NewVector(), product: sys.NewVector()}
}

func (m *stationary) Start(r []float64) float64 {
	clear(m.d)
	copy(m.r, r)
	m.pending = la.Term{}
	return m.norm()
}

// norm measures r. With the preconditioned norm it leaves z = M·r for the next step.
func (m *stationary) norm() float64 {
	if !m.sys.WantsNorms() {
		return 0
	}
	m.updateResidual()
	if !m.sys.PreconditionedNorm() {
		return m.sys.Norm(m.r)
	}
	m.sys.ApplyM(m.z, m.r)
	return m.sys.Norm(m.z)
}

func (m *stationary) updateResidual() {
	if m.pending.Scale == 0 {
		return
	}
	m.sys.ApplyA(m.product, m.pending.Vec)
	m.sys.Combine(m.r, la.Term{Scale: 1, Vec: m.r}, la.Term{Scale: -m.pending.Scale, Vec: m.product})
	m.pending = la.Term{}
}

// precondition sets z = M·r. Stopping at a z that is not finite, before r is
// spoilt, lets the solver say where a NaN came from.
func (m *stationary) precondition() (size float64, ok bool) {
	m.updateResidual()
	if !m.sys.PreconditionedNorm() {
		m.sys.ApplyM(m.z, m.r)
	}
	if m.sys.WantsNorms() {
		size = m.sys.Norm(m.z)
	}
	return size, finite(size)
}

// advance adds a step to d and returns the norm of the new residual.
func (m *stationary) advance(step la.Term) float64 {
	m.sys.Combine(m.d, la.Term{Scale: 1, Vec: m.d}, step)
	m.pending = step
	return m.norm()
}

func (m *stationary) Correction(dst []float64) { copy(dst, m.d) }
