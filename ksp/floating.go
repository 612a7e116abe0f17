package ksp

import (
	"math"
	"slices"

	"github.com/precon-go/precon/la"
)

// floatingParts are the connected parts of a matrix whose rows all sum to zero,
// as with Neumann conditions or a graph Laplacian. A constant on one of them is
// a null vector.
type floatingParts struct {
	// Of is −1 for the rows of other parts.
	la.Parts
	// size counts each part's rows over all processes.
	size []float64
	// balanced says of each part that its columns sum to zero too, and so must b.
	balanced []bool
	// allBalanced and several are the same on all processes.
	allBalanced, several bool
}

// findFloating returns nil if there is no part in which each row's sum is within
// the given fraction of its magnitudes.
func (e *entries) findFloating(tolerance float64) *floatingParts {
	if !e.anywhere(e.mayFloat(tolerance)) {
		return nil
	}
	var all la.Parts
	if e.spread != nil {
		all = e.spread.Parts()
	} else {
		all = e.block.Parts()
	}
	magnitude := make([]float64, len(all.Of))
	anchors := e.countInParts(all, func(i int) bool {
		var sum float64
		sum, magnitude[i] = e.rowSum(i)
		return math.Abs(sum) > tolerance*magnitude[i]
	})
	f := &floatingParts{Parts: keepParts(all, func(p int) bool { return anchors[p] == 0 })}
	counts := []float64{float64(len(f.First) - f.Shared)}
	e.sum(counts)
	total := f.Shared + int(counts[0])
	if total == 0 {
		return nil
	}
	f.several, f.size = total > 1, e.countInParts(f.Parts, func(int) bool { return true })

	columnSums := make([]float64, len(all.Of))
	e.matrix.ApplyTranspose(columnSums, slices.Repeat([]float64{1}, len(all.Of)))
	for _, count := range e.countInParts(f.Parts, func(i int) bool { return math.Abs(columnSums[i]) > tolerance*magnitude[i] }) {
		f.balanced = append(f.balanced, count == 0)
	}
	f.allBalanced = !e.anywhere(slices.Contains(f.balanced, false))
	return f
}

// mayFloat is a quick way to rule floating parts out. The lowest row of one has
// no entry left of the diagonal, and sums to zero.
func (e *entries) mayFloat(tolerance float64) bool {
	first := 0
	if e.spread != nil {
		first, _ = e.spread.Extent()
	}
	for i := range e.rowScale {
		if cols, values := e.block.Row(i); len(cols) > 0 && int(cols[0]) < i && values[0] != 0 {
			continue
		}
		if cols, values := e.outside(i); len(cols) > 0 && int(e.coupling.Ghosts[cols[0]]) < first && values[0] != 0 {
			continue
		}
		if sum, magnitude := e.rowSum(i); math.Abs(sum) <= tolerance*magnitude {
			return true
		}
	}
	return false
}

func (e *entries) rowSum(i int) (sum, magnitude float64) {
	_, inside := e.block.Row(i)
	_, outside := e.outside(i)
	for _, values := range [2][]float64{inside, outside} {
		for _, v := range values {
			sum += v
			magnitude += math.Abs(v)
		}
	}
	return sum, magnitude
}

// countInParts counts the rows of each part, on all processes, for which something holds.
func (e *entries) countInParts(parts la.Parts, holds func(i int) bool) []float64 {
	counts := make([]float64, len(parts.First))
	for i, p := range parts.Of {
		if p >= 0 && holds(i) {
			counts[p]++
		}
	}
	e.sum(counts[:parts.Shared])
	return counts
}

// keepParts renumbers some of the parts, and gives the rows of the others −1. It uses all up.
func keepParts(all la.Parts, keep func(p int) bool) la.Parts {
	kept, renumbered := la.Parts{Of: all.Of}, slices.Repeat([]int32{-1}, len(all.First))
	for p, first := range all.First {
		if !keep(p) {
			continue
		}
		renumbered[p] = int32(len(kept.First))
		kept.First = append(kept.First, first)
		if p < all.Shared {
			kept.Shared++
		}
	}
	for i, p := range kept.Of {
		kept.Of[i] = renumbered[p]
	}
	return kept
}

// isolated returns the local unknowns whose row and column are empty. A part of
// one row can sum to zero in no other way.
func (f *floatingParts) isolated() (rows []int) {
	if f == nil {
		return nil
	}
	for i, p := range f.Of {
		if p >= 0 && f.size[p] == 1 {
			rows = append(rows, i)
		}
	}
	return rows
}
