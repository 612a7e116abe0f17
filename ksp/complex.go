package ksp

import (
	"context"

	"github.com/precon-go/precon/la"
)

// timesI multiplies the complex vector whose real form is v by i, in place.
func timesI(v []float64) []float64 {
	for k := 1; k < len(v); k += 2 {
		v[k-1], v[k] = -v[k], v[k-1]
	}
	return v
}

// conjugate sets dst to the real form of the conjugate of v, and returns it.
func conjugate(dst, v []float64) []float64 {
	copy(dst, v)
	for k := 1; k < len(dst); k += 2 {
		dst[k] = 0 - dst[k] // a zero stays without a sign
	}
	return dst
}

// Complex reports whether A and M are the real forms of complex maps, so that a method may
// take its vectors for complex ones; see [la.AsComplex]. It needs [Traits.Complex].
func (s *System) Complex() bool { return s.problem.complex }

// commutesWithI compares B·(i·z) with i·(B·z) for a random z, if all processes have whole pairs of unknowns.
func (s *System) commutesWithI(apply func(dst, x []float64), tolerance float64) bool {
	odd := []float64{float64(s.problem.n % 2)}
	if s.problem.spread != nil {
		s.problem.spread.Sum(odd)
	}
	if odd[0] > 0 {
		return false
	}
	z, before, after := s.NewVector(), s.NewVector(), s.between
	s.Noise(z, 1)
	apply(before, z)
	apply(after, timesI(z))
	s.Combine(before, la.Term{Scale: 1, Vec: timesI(before)}, la.Term{Scale: -1, Vec: after})
	return s.Norm(before) <= tolerance*s.Norm(after)
}

// operatorIsComplex reports whether A is the real form of a complex matrix.
func (s *System) operatorIsComplex() bool {
	if e := s.problem.entries; e != nil {
		return e.survey.IsComplex()
	}
	return s.commutesWithI(func(dst, x []float64) { s.multiply(dst, s.problem.own, x) }, 1000*unitRoundoff)
}

// findComplex spends no product on a matrix-free operator unless its nodes are pairs.
func (p *problem) findComplex(ctx context.Context, described la.Description) bool {
	// The rounding of an ill-conditioned M can be large.
	const tolerance = 1e-8
	if p.entries != nil && !p.entries.survey.IsComplex() || p.entries == nil && described.BlockSize != 2 {
		return false
	}
	sys := p.temporarySystem(ctx)
	sys.null = nil
	return sys.operatorIsComplex() && (p.identity || sys.commutesWithI(sys.ApplyM, tolerance))
}
