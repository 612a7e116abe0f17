package ksp

import "math"

// lanczosBounds follows the extreme eigenvalues of the tridiagonal matrix that the coefficients of CG make, by the
// incremental estimates of Meurant and Tichý (2019). That matrix is BᵀB for a bidiagonal B, which has 1/√αₖ
// on its diagonal and √(βₖ/αₖ) above it. Its eigenvalues approach those of M·A from within.
type lanczosBounds struct {
	// norm follows ‖B‖², and inverseNorm ‖B⁻¹‖².
	norm, inverseNorm growingNorm
	// tau is the squared length of the last column of B⁻¹, and sigma its product with the earlier ones.
	alpha, sigma, tau float64
}

// growingNorm is the squared norm of a matrix that grows by a column at a time. (s, c) has the
// weights of the earlier columns and of the last one in the vector that attains it.
type growingNorm struct{ square, s, c float64 }

// extend takes the larger eigenvalue of [square sigma; sigma tau].
func (g *growingNorm) extend(sigma, tau float64) {
	gap := math.Hypot(g.square-tau, 2*sigma)
	weight := 0.0
	if gap > 0 {
		weight = (1 - (g.square-tau)/gap) / 2
	}
	g.square += gap * weight
	g.s, g.c = math.Sqrt(1-weight), math.Copysign(math.Sqrt(weight), sigma)
}

// add takes the step length α of an iteration, and the β that led to its direction, which is zero in the first.
func (l *lanczosBounds) add(alpha, beta float64) {
	if alpha = math.Abs(alpha); beta == 0 {
		*l = lanczosBounds{norm: growingNorm{1 / alpha, 0, 1}, inverseNorm: growingNorm{alpha, 0, 1}, alpha: alpha, tau: alpha}
		return
	}
	above := math.Sqrt(beta / l.alpha)
	l.norm.extend(above*l.norm.c/math.Sqrt(l.alpha), above*above+1/alpha)
	l.sigma = -above * math.Sqrt(alpha) * (l.inverseNorm.s*l.sigma + l.inverseNorm.c*l.tau)
	l.tau = alpha * (above*above*l.tau + 1)
	l.inverseNorm.extend(l.sigma, l.tau)
	l.alpha = alpha
}

func (l *lanczosBounds) condition() float64 { return l.norm.square * l.inverseNorm.square }
