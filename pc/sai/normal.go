package sai

import (
	"cmp"
	"math"
	"slices"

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

// normalEquations is the factor of G restricted to a column's pattern.
type normalEquations struct {
	whole, upper gram
	factor       simd.Factor
	// order counts the members in the factor; pivots[p] is the smallest pivot
	// up to panel p.
	order  int
	pivots []float64
	shift  float64
	z      []float64
	// last is the sorted pattern that the whole factor belongs to, if there is one.
	last []int32
	// inDenseRows lists the members' entries in dense rows, which G leaves out.
	inDenseRows []denseEntry
}

type denseEntry struct {
	row, position int32
	value         float64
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
		s.withResidual(func(r []float64) {
			for at, j := range s.members {
				z[at] = s.project(r, j)
			}
		})
		s.normal.factor.Solve(z)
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
	panels := (count + simd.Lanes - 1) / simd.Lanes
	first := n.order / simd.Lanes
	n.factor.Reserve(panels)
	n.pivots = resize(n.pivots, panels)
	s.setRightHandSide(first, panels)
	// The unknowns of one node of a mesh have the same pattern, and so share a factor.
	if s.sorted && n.order == 0 && n.shift == 0 && slices.Equal(s.members, n.last) {
		n.factor.Renew(panels)
		first, n.order = panels, count
	}
	n.last = n.last[:0]
	pivot, g := 1.0, &n.whole
	if first > 0 {
		pivot = n.pivots[first-1]
	}
	if s.sorted {
		g = &n.upper
	}
	if s.a.hasDenseRows {
		s.listDenseEntries()
	}
	for p := first; p < panels; p++ {
		if pivot < usablePivot || s.run.stopped.Load() {
			return 0
		}
		lo, hi := p*simd.Lanes, min((p+1)*simd.Lanes, count)
		s.sum.work += g.gather(&n.factor, s.members[lo:hi], s.where)
		for at := lo; at < hi && n.shift > 0; at++ {
			n.factor.Work[at*simd.Lanes+at-lo] += n.shift
		}
		n.addDenseRows(lo, hi)
		n.factor.Pad(hi)
		pivot = min(pivot, n.factor.AddPanel(p, count))
		n.pivots[p], n.order = pivot, hi
	}
	if s.sorted && n.shift == 0 {
		n.last = append(n.last, s.members...)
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

// listDenseEntries fills inDenseRows, sorted by row and then by position.
func (s *localSolver) listDenseEntries() {
	list := s.normal.inDenseRows[:0]
	for at, j := range s.members {
		idx, val := s.a.cols.Row(int(j))
		s.sum.work += len(idx)
		for e, i := range idx {
			if s.a.denseRow(i) {
				list = append(list, denseEntry{i, int32(at), val[e] * s.a.invNorm[j]})
			}
		}
	}
	slices.SortFunc(list, func(a, b denseEntry) int {
		return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.position, b.position))
	})
	s.normal.inDenseRows = list
}

// addDenseRows adds the dense rows' share to the panel of members [lo, hi).
func (n *normalEquations) addDenseRows(lo, hi int) {
	for rest := n.inDenseRows; len(rest) > 0; {
		var inPanel [simd.Lanes]float64
		length, reach, touches := 0, 0, false
		for ; length < len(rest) && rest[length].row == rest[0].row; length++ {
			if at := int(rest[length].position); at < hi {
				reach = length + 1
				if at >= lo {
					inPanel[at-lo], touches = rest[length].value, true
				}
			}
		}
		if touches {
			for _, e := range rest[:reach] {
				row := (*[simd.Lanes]float64)(n.factor.Work[e.position*simd.Lanes:])
				for lane, v := range &inPanel {
					row[lane] += e.value * v
				}
			}
		}
		rest = rest[length:]
	}
}
