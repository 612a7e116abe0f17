// Package frontal is the multifrontal method of Duff and Reid (1983), for LU, Cholesky and LDLᵀ.
//
// Columns of L with nearly the same rows form a front, whose border is the rows below
// them. A front is assembled from the matrix and from its children's updates, factorised
// as a dense matrix, and passes the Schur complement on its border to its parent as an
// update. It also passes on the columns that it finds no pivot for, which are then delayed.
//
// A [Structure] is the symbolic phase, which all factorisations share, and a [Kernel] is the arithmetic of one.
// A front's arithmetic is the same whichever thread does it, and so are all results.
package frontal

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc/internal/dense"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/pc/internal/ordering"
)

// none stands for no front.
const none = -1

// updateShape is that of the updates.
func (s *Structure) updateShape() dense.Shape {
	if s.symmetric {
		return dense.PackedLower
	}
	return dense.Full
}

// updateRoom is the length of a front's update in single precision, which is at least that in double.
func (s *Structure) updateRoom(f *node) int {
	return dense.Size[float32](s.updateShape(), int(f.border))
}

// cost includes the zeros that fronts take in.
type cost struct {
	elimination.Size
	// storage is the length of the factors' arrays.
	storage int
}

func (c *cost) add(other cost) {
	c.Entries, c.Operations, c.storage = c.Entries+other.Entries, c.Operations+other.Operations, c.storage+other.storage
}

// frontCost is that of one with so many candidates for pivots, pivots and rows of border.
func (s *Structure) frontCost(candidates, pivots, border int) (c cost) {
	rows := candidates + border
	squares := func(n int) float64 { return float64(n) * float64(n+1) * float64(2*n+1) / 6 }
	c.Entries, c.Operations = pivots*rows-pivots*(pivots-1)/2, squares(rows)-squares(rows-pivots)
	if s.symmetric {
		// One more row has the entries of D below its diagonal.
		c.storage = candidates * (rows + 1)
	} else {
		c.Entries, c.Operations, c.storage = 2*c.Entries-pivots, 2*c.Operations, candidates*(rows+border)
	}
	return c
}

// node is a front as the analysis plans it.
type node struct {
	// It has the columns [first, end) and so many rows of border, which start at borderAt.
	first, end, border int32
	// lowest is the first front of its subtree, which ends with itself.
	parent, lowest int32
	// side is the end of the stack that its update is on.
	side     uint8
	borderAt int
}

func (f *node) columns() int { return int(f.end - f.first) }

// Structure is what the pattern and the order decide. Several factorisations may share it.
type Structure struct {
	// symmetric says that only the lower triangles of fronts are kept. LU works on the pattern of A+Aᵀ.
	symmetric bool
	// total holds unless pivots are delayed.
	total cost
	// order lists the matrix's unknowns as they are eliminated, and number is its inverse.
	order, number []int32
	fronts        []node
	borders       []int32
	// stack is the most room that the updates in each subtree take at once.
	stack []int
	// subtrees share out the solves.
	subtrees partition
	// mostStack is the largest of stack, and borderRows the length of borders.
	mostStack, borderRows int
}

// NewStructure groups the columns of a tree into fronts. Call FindBorders before factorising.
func NewStructure(t *ordering.Tree, symmetric bool) *Structure {
	s := &Structure{symmetric: symmetric}
	s.numberFronts(t, amalgamate(t))
	s.stack = make([]int, len(s.fronts))
	// waiting sums the updates of the children so far.
	waiting := make([]int, len(s.fronts))
	for k := range s.fronts {
		f := &s.fronts[k]
		s.total.add(s.plannedCost(f))
		update := s.updateRoom(f)
		s.stack[k] = max(s.stack[k], waiting[k]+update)
		s.mostStack = max(s.mostStack, s.stack[k])
		if p := f.parent; p != none {
			s.stack[p], waiting[p] = max(s.stack[p], waiting[p]+s.stack[k]), waiting[p]+update
		}
	}
	return s
}

func (s *Structure) plannedCost(f *node) cost {
	return s.frontCost(f.columns(), f.columns(), int(f.border))
}

// Size returns that of a factorisation without delays.
func (s *Structure) Size() elimination.Size { return s.total.Size }

// Bytes returns the memory that a factorisation needs with values of so many bytes, apart from a little for each unknown.
func (s *Structure) Bytes(valueBytes int64) int64 {
	return valueBytes*int64(s.total.storage+s.mostStack) + 4*int64(s.borderRows)
}

// amalgamate returns the number of columns of the front that ends with each column, or
// zero where a column's front goes on in its parent.
func amalgamate(t *ordering.Tree) []int32 {
	columns := slices.Repeat([]int32{1}, len(t.Parent))
	for j, p := range t.Parent {
		if p >= 0 && t.Count[j] == t.Count[p]+1 && columns[p] == 1 {
			columns[p], columns[j] = columns[j]+1, 0
		}
	}
	// top leads from each column to the end of its front so far.
	top := mem.Make[int32](len(columns))
	for j := len(columns) - 1; j >= 0; j-- {
		top[j] = int32(j)
		if columns[j] == 0 {
			top[j] = top[t.Parent[j]]
		}
	}
	// A child joins its parent if the zeros that this adds cost less than a front and its update.
	// The unit is the cost of storing a zero; the work on it grows with the rows.
	const perRow, perFront, perUpdateEntry = 0.01, 10, 0.05
	// Along a band each step is cheap, so there is a bound on the zeros of a whole front too.
	const fewZeros, mostShare = 32, 0.12
	zeros := mem.Make[float32](len(columns))
	for j, p := range t.Parent {
		if columns[j] == 0 || p < 0 {
			continue
		}
		p = top[p]
		border, rows := float64(t.Count[j]-1), float64(columns[p]+t.Count[p]-1)
		added, width := float64(columns[j])*(rows-border), float64(columns[j]+columns[p])
		total, entries := added+float64(zeros[j]+zeros[p]), width*(float64(t.Count[p])+(width-1)/2)
		isCheap := added*(1+perRow*rows) <= perFront+perUpdateEntry*border*border && total <= max(fewZeros, mostShare*entries)
		if isCheap || t.IsPairedWithParent(j) {
			columns[p], columns[j], zeros[p] = columns[p]+columns[j], 0, float32(total)
		}
	}
	return columns
}

// numberFronts makes the columns of each front consecutive.
func (s *Structure) numberFronts(t *ordering.Tree, columns []int32) {
	frontOf, count := mem.Make[int32](len(columns)), 0
	for j, c := range columns {
		if c > 0 {
			frontOf[j] = int32(count)
			count++
		}
	}
	s.fronts = make([]node, 0, count)
	end := int32(0)
	for j, c := range columns {
		if c > 0 {
			end += c
			s.fronts = append(s.fronts, node{first: end, end: end, border: t.Count[j] - 1, parent: none,
				lowest: frontOf[j], borderAt: s.borderRows})
			s.borderRows += int(t.Count[j] - 1)
		}
	}
	s.order = mem.Make[int32](len(columns))
	for j := len(columns) - 1; j >= 0; j-- {
		if p := t.Parent[j]; columns[j] == 0 {
			frontOf[j] = frontOf[p]
		} else if f := &s.fronts[frontOf[j]]; p >= 0 {
			f.parent, f.side = frontOf[p], 1-s.fronts[frontOf[p]].side
		}
		f := &s.fronts[frontOf[j]]
		f.first--
		s.order[f.first] = t.Order[j]
	}
	for _, f := range s.fronts {
		if f.parent != none {
			s.fronts[f.parent].lowest = min(s.fronts[f.parent].lowest, f.lowest)
		}
	}
	s.number = sparse.Inverse(s.order, 0)
}

func (s *Structure) border(f *node) []int32 { return s.borders[f.borderAt:][:f.border] }

// children lists those of front k, the last first.
func (s *Structure) children(k int32, list []int32) []int32 {
	for child := k - 1; child >= s.fronts[k].lowest; child = s.fronts[child].lowest - 1 {
		list = append(list, child)
	}
	return list
}
