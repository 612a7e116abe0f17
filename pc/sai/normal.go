package sai

import (
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
)

const (
	// G has a unit diagonal, so a pivot p costs the solution about 1e-16/p.
	// Below trustedPivot it is refined, and below usablePivot refinement
	// cannot be relied on to converge.
	trustedPivot = 1e-7
	usablePivot  = 1e-13
	// maxMismatch bounds the gap between the true squared residual and the one
	// that the factor predicts. It catches ill conditioning that no pivot shows.
	maxMismatch    = 1e-10
	maxRefinements = 4
	settled        = 1e-9
	// ridge makes G definite when QR would cost too much.
	ridge = 1e-11
)

// normalEquations is the factor of G = BᵀB, for the submatrix B. It outlives its
// column, since the unknowns of one node of a mesh have the same pattern.
type normalEquations struct {
	factor simd.Factor
	// order counts the members in the factor; pivots[p] is the smallest pivot
	// up to panel p.
	order  int
	pivots []float64
	shift  float64
	// inherited says that the factor's right-hand side is that of another column.
	inherited bool
	z         []float64
	// panel is the workspace of [simd.Factor.Assemble].
	panel []float64
}

// truncate forgets all but the first order members.
func (n *normalEquations) truncate(order int) {
	if order < n.order {
		n.order = order - order%simd.Lanes
	}
	if n.order == 0 {
		n.shift = 0
	}
}

// solveNormal reports whether the normal equations gave an accurate solution.
func (s *localSolver) solveNormal() bool {
	n := &s.normal
	pivot := s.border()
	if pivot < usablePivot {
		return false
	}
	n.z = resize(n.z, len(n.pivots)*simd.Lanes)
	energy := n.factor.Solution(n.z)
	for at, j := range s.members {
		s.values[at] = n.z[at] * s.a.invNorm[j]
	}
	s.computeResidual()
	if n.shift > 0 {
		s.refine()
		return s.residual.norm <= 1
	}
	mismatch := math.Abs(1 - energy - s.residual.norm*s.residual.norm)
	if pivot >= trustedPivot && mismatch <= maxMismatch {
		return true
	}
	return s.refine()
}

func (s *localSolver) solveShifted() bool {
	s.normal.truncate(0)
	s.normal.shift = ridge
	return s.solveNormal()
}

// refine corrects the values with the true residual and reports whether they settled.
func (s *localSolver) refine() bool {
	z := s.normal.z
	for range maxRefinements {
		clear(z)
		r := s.residual.dense
		for i := range s.sub.chunks {
			c := &s.sub.chunks[i]
			z[c.Column] += c.Val[0]*r[c.Row[0]] + c.Val[1]*r[c.Row[1]] + (c.Val[2]*r[c.Row[2]] + c.Val[3]*r[c.Row[3]])
		}
		s.normal.factor.Solve(z)
		s.charge(2*workPerChunk*len(s.sub.chunks) + len(z)*len(z)/4)
		size := 0.0
		for at, j := range s.members {
			s.values[at] -= z[at] * s.a.invNorm[j]
			size = max(size, math.Abs(s.values[at])/s.a.invNorm[j])
		}
		s.computeResidual()
		if math.Sqrt(simd.Dot(z, z)) <= settled*size {
			return true
		}
	}
	return false
}

// border extends the factor to all members and returns its smallest pivot.
func (s *localSolver) border() float64 {
	n, count := &s.normal, len(s.members)
	panels, first := (count+simd.Lanes-1)/simd.Lanes, n.order/simd.Lanes
	if n.order == count {
		first = panels
	}
	n.factor.Reserve(panels)
	n.pivots = resize(n.pivots, panels)
	if need := s.sub.height() * simd.Lanes; len(n.panel) < need {
		n.panel = simd.Align(mem.Make[float64](need + need/2 + simd.Lanes))
	}
	if n.inherited {
		s.setRightHandSide(0, panels)
		n.factor.Renew(first)
		n.inherited = false
	} else {
		s.setRightHandSide(first, panels)
	}
	pivot := 1.0
	if first > 0 {
		pivot = n.pivots[first-1]
	}
	for p := first; p < panels; p++ {
		if pivot < usablePivot || s.run.stopped.Load() {
			return 0
		}
		lo, hi := p*simd.Lanes, min((p+1)*simd.Lanes, count)
		top := s.sub.firstOverlap(lo, hi)
		s.spent += panelWork(hi-top, len(s.sub.between(top, hi)))
		n.factor.Assemble(s.sub.between(top, hi), len(s.sub.between(top, lo)), n.panel)
		for at := lo; at < hi && n.shift > 0; at++ {
			n.factor.Work[at*simd.Lanes+at-lo] += n.shift
		}
		n.factor.Pad(hi)
		pivot = min(pivot, n.factor.AddPanel(p, top))
		n.pivots[p], n.order = pivot, hi
	}
	return pivot
}

// setRightHandSide loads Aᵀe_k, which is row k of A, into the given panels.
func (s *localSolver) setRightHandSide(first, panels int) {
	f := &s.normal.factor
	for p := first; p < panels; p++ {
		*f.RHS(p) = [simd.Lanes]float64{}
	}
	idx, val := s.a.rows.Row(int(s.k))
	for e, j := range idx {
		if at := int(s.where[j]) - 1; at >= first*simd.Lanes {
			f.RHS(at / simd.Lanes)[at%simd.Lanes] = val[e] * s.a.invNorm[j]
		}
	}
}
