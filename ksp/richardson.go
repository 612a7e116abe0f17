package ksp

import (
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
	return Traits{Name: "richardson", OwnPreconditioning: true, Flexible: true}
}

// NewRecurrence implements [Method].
func (m Richardson) NewRecurrence(sys *System) (Recurrence, error) {
	if !finite(m.Scale) {
		return nil, setting.Errorf("%w: {ksp_richardson_scale} is %v; it must be finite", ErrConfig, m.Scale)
	}
	if m.Scale == 0 {
		m.Scale = 1
	}
	return &richardson{sys: sys, scale: m.Scale, d: sys.NewVector(), r: sys.NewVector(), z: sys.NewVector(), product: sys.NewVector()}, nil
}

type richardson struct {
	sys              *System
	scale            float64
	d, r, z, product []float64
}

func (m *richardson) Start(r []float64) float64 {
	clear(m.d)
	copy(m.r, r)
	return m.norm()
}

// norm measures r. With the preconditioned norm it leaves z = M·r for the next step.
func (m *richardson) norm() float64 {
	if !m.sys.PreconditionedNorm() {
		return m.sys.Norm(m.r)
	}
	m.sys.ApplyM(m.z, m.r)
	return m.sys.Norm(m.z)
}

func (m *richardson) Step() (float64, Status) {
	if !m.sys.PreconditionedNorm() {
		m.sys.ApplyM(m.z, m.r)
	}
	// Stopping before r is spoilt lets the solver say where a NaN came from.
	if size := m.sys.Norm(m.z); !finite(size) {
		return size, Breakdown
	}
	m.sys.ApplyA(m.product, m.z)
	m.sys.Combine(m.d, la.Term{Scale: 1, Vec: m.d}, la.Term{Scale: m.scale, Vec: m.z})
	m.sys.Combine(m.r, la.Term{Scale: 1, Vec: m.r}, la.Term{Scale: -m.scale, Vec: m.product})
	return m.norm(), Continue
}

func (m *richardson) Correction(dst []float64) { copy(dst, m.d) }
