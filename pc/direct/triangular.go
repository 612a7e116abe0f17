package direct

import (
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// split sets aside the unknowns that substitution alone determines, as boundary values
// and much of a circuit are. What is left is the core. The zero value sets nothing aside.
type split struct {
	// Each of first depends only on those before it. Each of last is needed only by those before it.
	first, last []int32
	// core lists the others, and inCore has their places in it, or −1.
	core, inCore []int32
}

func (s *split) count() int { return len(s.first) + len(s.last) }

// findSplit removes rows and columns with nothing but a diagonal entry, until there is none.
func findSplit(sys *system) (s split) {
	n := sys.matrix.Len()
	lines := [2]*sparse.Rows{sys.matrix, sys.transposed}
	// left counts the entries of each row and column in the core.
	left := [2][]int32{make([]int32, n), make([]int32, n)}
	var pending []int32
	for i := range n {
		for side, line := range lines {
			left[side][i] = int32(line.Ptr[i+1] - line.Ptr[i])
		}
		if min(left[0][i], left[1][i]) == 1 {
			pending = append(pending, int32(i))
		}
	}
	if len(pending) == 0 || sys.hasZeroOnDiagonal() {
		return s
	}
	s.inCore = make([]int32, n)
	for ; len(pending) > 0; pending = pending[1:] {
		v := pending[0]
		if s.inCore[v] < 0 {
			continue
		}
		s.inCore[v] = -1
		if left[0][v] == 1 {
			s.first = append(s.first, v)
		} else {
			s.last = append(s.last, v)
		}
		for side, line := range lines {
			idx, _ := line.Row(int(v))
			for _, w := range idx {
				left[1-side][w]--
				if left[1-side][w] == 1 {
					pending = append(pending, w)
				}
			}
		}
	}
	// The factorisation deals with a few at less cost than a copy of the core.
	if 10*s.count() < n {
		return split{}
	}
	for v, place := range s.inCore {
		if place == 0 {
			s.inCore[v], s.core = int32(len(s.core)), append(s.core, int32(v))
		}
	}
	return s
}

func (sys *system) hasZeroOnDiagonal() bool {
	for i := range sys.matrix.Len() {
		if idx, val := sys.matrix.Row(i); sparse.EntryAt(idx, val, i) == 0 {
			return true
		}
	}
	return false
}

// triangular is a system without its core.
type triangular struct {
	*split
	diagonal []float64
	// outside has the other entries, in the plain and the transposed form.
	outside [2]sparse.Rows
}

// apply leaves only the core in the matrices of a system.
func (s *split) apply(sys *system) {
	if s.count() > 0 {
		t := &triangular{split: s, diagonal: make([]float64, len(s.inCore))}
		sys.triangular, sys.matrix, sys.transposed = t, t.separate(sys.matrix, pc.Plain), t.separate(sys.transposed, pc.Transposed)
	}
}

// separate returns the core, which takes over the array of values.
func (t *triangular) separate(rows *sparse.Rows, form pc.Form) *sparse.Rows {
	core := sparse.Rows{Ptr: make([]int, 1, len(t.core)+1), Idx: make([]int32, 0, len(rows.Idx)), Val: rows.Val[:0]}
	outside := &t.outside[form]
	*outside = sparse.Empty(rows.Len(), 0)
	for i, place := range t.inCore {
		idx, val := rows.Row(i)
		for e, j := range idx {
			switch {
			case place >= 0 && t.inCore[j] >= 0:
				core.Add(t.inCore[j], val[e])
			case int(j) == i:
				t.diagonal[i] = val[e]
			default:
				outside.Add(j, val[e])
			}
		}
		outside.EndRow()
		if place >= 0 {
			core.EndRow()
		}
	}
	return &core
}

// lists returns the unknowns that come before the core in a form, and those that come after it, reversed.
func (t *triangular) lists(form pc.Form) (before, after []int32) {
	if form == pc.Transposed {
		return t.last, t.first
	}
	return t.first, t.last
}

func (t *triangular) remainder(form pc.Form, z []float64, i int32) float64 {
	idx, val := t.outside[form].Row(int(i))
	sum := z[i]
	for e, j := range idx {
		sum -= val[e] * z[j]
	}
	return sum
}

// beforeCore starts to solve in z, and writes the right-hand side of the core.
func (t *triangular) beforeCore(form pc.Form, z, core []float64) {
	before, _ := t.lists(form)
	for _, i := range before {
		z[i] = t.remainder(form, z, i) / t.diagonal[i]
	}
	for k, i := range t.core {
		core[k] = t.remainder(form, z, i)
	}
}

// afterCore finishes, given the solution of the core.
func (t *triangular) afterCore(form pc.Form, z, core []float64) {
	for k, i := range t.core {
		z[i] = core[k]
	}
	_, after := t.lists(form)
	for _, i := range slices.Backward(after) {
		z[i] = t.remainder(form, z, i) / t.diagonal[i]
	}
}
