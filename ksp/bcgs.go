package ksp

import (
	"math"

	"github.com/precon-go/precon/la"
)

// BiCGStab is van der Vorst's stabilised biconjugate gradient method. An
// iteration has two products with A and two with M. After a breakdown it
// restarts with a new shadow vector. Its coefficients are complex if [System.Complex] allows.
type BiCGStab struct{}

// Traits implements [Method].
func (BiCGStab) Traits() Traits { return Traits{Name: "bcgs", Complex: true} }

// NewRecurrence implements [Method].
func (BiCGStab) NewRecurrence(sys *System) (Recurrence, error) {
	return &bicgstab{
		sys: sys, d: sys.NewVector(), r: sys.NewVector(), shadow: sys.NewVector(),
		p: sys.NewVector(), v: sys.NewVector(), t: sys.NewVector(),
	}, nil
}

// vanishing is the cosine below which two vectors count as orthogonal.
const vanishing = 1e-20

type bicgstab struct {
	sys                   *System
	d, r, shadow, p, v, t []float64
	rho, norm, shadowNorm float64
	// beta and omega give the next search direction.
	beta, omega float64
	fresh       bool

	// z has the same coefficients for a complex system, which also needs two more vectors.
	z                     struct{ rho, beta, omega complex128 }
	shadowTimesI, rTimesI []float64
}

func (m *bicgstab) Start(r []float64) float64 {
	clear(m.d)
	copy(m.r, r)
	copy(m.p, r)
	chooseShadow(m.sys, m.shadow, r, m.t)
	var dots [2]float64
	m.sys.Dots(dots[:], m.shadow, r, m.shadow)
	m.rho, m.shadowNorm = dots[0], math.Sqrt(dots[1])
	m.norm, m.fresh = m.sys.Norm(r), true
	return m.norm
}

func (m *bicgstab) Step() (float64, Status) {
	sys := m.sys
	if sys.Complex() {
		return m.complexStep()
	}
	if math.Abs(m.rho) <= vanishing*m.shadowNorm*m.norm {
		return 0, Breakdown
	}
	// Long runs survive tiny cosines, but a first step has nothing to lose by a restart.
	leastCosine := negligible
	if !m.fresh {
		leastCosine = vanishing
		// p = r + β·(p − ω·v)
		sys.Combine(m.p, la.Term{Scale: m.beta, Vec: m.p}, la.Term{Scale: -m.beta * m.omega, Vec: m.v}, la.Term{Scale: 1, Vec: m.r})
	}
	m.fresh = false
	var dots [2]float64
	// α = ρ / r̃·v for v = B·p, with B the preconditioned operator; then s = r − α·v, kept in r.
	sys.Apply(m.v, m.p)
	sys.Dots(dots[:], m.v, m.shadow, m.v)
	if vNorm := sys.NormFromSquare(m.v, dots[1]); !finite(vNorm) || math.Abs(dots[0]) <= leastCosine*m.shadowNorm*vNorm {
		return vNorm, Breakdown
	}
	alpha := m.rho / dots[0]
	sys.CombineDots(m.r, []la.Term{{Scale: 1, Vec: m.r}, {Scale: -alpha, Vec: m.v}}, dots[:], m.r)
	halfway := sys.NormFromSquare(m.r, dots[0])

	// ω = t·s / t·t for t = B·s
	sys.Apply(m.t, m.r)
	sys.Dots(dots[:], m.t, m.r, m.t)
	tNorm := sys.NormFromSquare(m.t, dots[1])
	if !finite(tNorm) {
		return tNorm, Breakdown
	}
	if tNorm == 0 {
		sys.Combine(m.d, la.Term{Scale: 1, Vec: m.d}, la.Term{Scale: alpha, Vec: m.p})
		return halfway, Restart
	}
	m.omega = dots[0] / tNorm / tNorm
	if math.Abs(dots[0]) <= negligible*tNorm*halfway {
		// Any ω other than zero keeps the biconjugate recurrence alive.
		m.omega = halfway / tNorm
	}
	// d += α·p + ω·s, r = s − ω·t, β = (r̃·r / ρ)·(α/ω)
	sys.Combine(m.d, la.Term{Scale: 1, Vec: m.d}, la.Term{Scale: alpha, Vec: m.p}, la.Term{Scale: m.omega, Vec: m.r})
	sys.CombineDots(m.r, []la.Term{{Scale: 1, Vec: m.r}, {Scale: -m.omega, Vec: m.t}}, dots[:], m.shadow, m.r)
	m.beta = dots[0] / m.rho * (alpha / m.omega)
	m.rho, m.norm = dots[0], sys.NormFromSquare(m.r, dots[1])
	return m.norm, Continue
}

func (m *bicgstab) Correction(dst []float64) { copy(dst, m.d) }
