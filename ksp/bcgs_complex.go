package ksp

import (
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/precon-go/precon/la"
)

// complexStep is a step of BiCGStab with complex coefficients, on the real form of a complex
// system. Real ones would have to deal with the conjugates of the eigenvalues too.
func (m *bicgstab) complexStep() (float64, Status) {
	sys := m.sys
	d, r, p, v, t := la.AsComplex(m.d), la.AsComplex(m.r), la.AsComplex(m.p), la.AsComplex(m.v), la.AsComplex(m.t)
	leastCosine := negligible
	if m.fresh {
		timesI(append(sys.vectorOnDemand(&m.shadowTimesI)[:0], m.shadow...))
		m.z.rho, _ = m.shadowDot(m.r)
	} else {
		leastCosine = vanishing
		// p = r + β·(p − ω·v)
		cmplxs.AddScaled(p, -m.z.omega, v)
		cmplxs.AddScaledTo(p, r, m.z.beta, p)
	}
	m.fresh = false
	if cmplx.Abs(m.z.rho) <= vanishing*m.shadowNorm*m.norm {
		return 0, Breakdown
	}
	// α = ρ / r̃ᴴv for v = B·p; then s = r − α·v, kept in r.
	sys.Apply(m.v, m.p)
	shadowV, vNorm := m.shadowDot(m.v)
	if !finite(vNorm) || cmplx.Abs(shadowV) <= leastCosine*m.shadowNorm*vNorm {
		return vNorm, Breakdown
	}
	alpha := m.z.rho / shadowV
	cmplxs.AddScaled(r, -alpha, v)

	// ω = tᴴs / tᴴt for t = B·s
	sys.Apply(m.t, m.r)
	var dots [3]float64
	sys.Dots(dots[:], m.t, m.r, timesI(append(sys.vectorOnDemand(&m.rTimesI)[:0], m.r...)), m.t)
	ts, tNorm, halfway := complex(dots[0], -dots[1]), sys.NormFromSquare(m.t, dots[2]), sys.Norm(m.r)
	if !finite(tNorm) {
		return tNorm, Breakdown
	}
	cmplxs.AddScaled(d, alpha, p)
	if tNorm == 0 {
		return halfway, Restart
	}
	m.z.omega = ts / complex(tNorm, 0) / complex(tNorm, 0)
	if cmplx.Abs(ts) <= negligible*tNorm*halfway {
		m.z.omega = complex(halfway/tNorm, 0)
	}
	// d += ω·s, r = s − ω·t, β = (r̃ᴴr / ρ)·(α/ω)
	cmplxs.AddScaled(d, m.z.omega, r)
	cmplxs.AddScaled(r, -m.z.omega, t)
	rho, norm := m.shadowDot(m.r)
	m.z.beta, m.z.rho, m.norm = rho/m.z.rho*(alpha/m.z.omega), rho, norm
	return norm, Continue
}

// shadowDot returns r̃ᴴv and ‖v‖. The imaginary part of uᴴv is the real dot product of i·u and v.
func (m *bicgstab) shadowDot(v []float64) (dot complex128, norm float64) {
	var dots [3]float64
	m.sys.Dots(dots[:], v, m.shadow, m.shadowTimesI, v)
	return complex(dots[0], dots[1]), m.sys.NormFromSquare(v, dots[2])
}
