package ksp

import (
	"cmp"
	"fmt"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/setting"
)

// Chebyshev is the Chebyshev iteration, for an M·A whose eigenvalues are real and
// of one sign. It damps those between its bounds fastest, and converges for all
// that lie between zero and the sum of the bounds.
type Chebyshev struct {
	// Near and Far are the bounds, the one nearer to zero first. If both are zero,
	// each Setup estimates them.
	Near, Far float64
	// Steps of Arnoldi's method make the estimates; zero means 10.
	Steps int
	// Transform {a, b, c, d} turns the estimates into Near = a·near + b·far and
	// Far = c·near + d·far. Zeros mean PETSc's {0, 0.1, 0, 1.1}, which suits a smoother.
	Transform [4]float64
}

// Traits implements [Method].
func (Chebyshev) Traits() Traits {
	return Traits{Name: "chebyshev", OwnPreconditioning: true, Linear: true}
}

// String returns the name with the settings.
func (m Chebyshev) String() string {
	return fmt.Sprintf("chebyshev(%v, %v, %d, %v)", m.Near, m.Far, m.Steps, m.Transform)
}

func (m Chebyshev) estimates() bool { return m.Near == 0 && m.Far == 0 }

func (m Chebyshev) hasUsableBounds() bool {
	return finite(m.Far) && m.Near/m.Far >= 0 && m.Near/m.Far <= 1
}

// Prepare implements [Preparer].
func (m Chebyshev) Prepare(sys *System) (Method, error) {
	if !m.estimates() || sys.Size() == 0 {
		return m, nil
	}
	near, far := extremeEigenvalues(sys, cmp.Or(m.Steps, 10))
	t := cmp.Or(m.Transform, [4]float64{0, 0.1, 0, 1.1})
	m.Near, m.Far = t[0]*near+t[1]*far, t[2]*near+t[3]*far
	if !m.hasUsableBounds() {
		return nil, setting.Errorf("%w: the eigenvalues of M·A were estimated at %.3g to %.3g, which gives chebyshev no usable bounds; "+
			"give {ksp_chebyshev_eigenvalues}, or use {ksp_type gmres}", ErrIncompatible, near, far)
	}
	return m, nil
}

// NewRecurrence implements [Method].
func (m Chebyshev) NewRecurrence(sys *System) (Recurrence, error) {
	switch {
	case !m.estimates() && !m.hasUsableBounds():
		return nil, setting.Errorf("%w: {ksp_chebyshev_eigenvalues} is %v,%v; give two of one sign, the one nearer to zero first",
			ErrConfig, m.Near, m.Far)
	case m.Steps < 0 || m.Steps > preallocated:
		return nil, setting.Errorf("%w: {ksp_chebyshev_esteig_steps} is %d; it must lie in [1, %d]", ErrConfig, m.Steps, preallocated)
	}
	return &chebyshev{stationary: newStationary(sys), p: sys.NewVector(), centre: (m.Far + m.Near) / 2, radius: (m.Far - m.Near) / 2}, nil
}

// chebyshev is Saad's Algorithm 12.1, with θ the centre and δ the radius.
type chebyshev struct {
	stationary
	p              []float64
	centre, radius float64
	rho            float64
	first          bool
}

func (m *chebyshev) Start(r []float64) float64 {
	m.first = true
	return m.stationary.Start(r)
}

func (m *chebyshev) Step() (float64, Status) {
	if size, ok := m.precondition(); !ok {
		return size, Breakdown
	}
	if m.first {
		// p = z/θ, ρ = δ/θ
		m.sys.Combine(m.p, la.Term{Scale: 1 / m.centre, Vec: m.z})
		m.rho, m.first = m.radius/m.centre, false
	} else {
		// ρ′ = δ/(2θ − δρ), p = ρ′ρ·p + (2ρ′/δ)·z
		rhoOverRadius := 1 / (2*m.centre - m.radius*m.rho)
		next := m.radius * rhoOverRadius
		m.sys.Combine(m.p, la.Term{Scale: next * m.rho, Vec: m.p}, la.Term{Scale: 2 * rhoOverRadius, Vec: m.z})
		m.rho = next
	}
	return m.advance(la.Term{Scale: 1, Vec: m.p}), Continue
}
