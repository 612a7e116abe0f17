package direct

// Finite-element codes fix an unknown by zeroing its row and column, which stay in the pattern.
// Without its edges in the graph, it adds nothing to the factors.

import (
	"github.com/precon-go/precon/internal/sparse"
)

// findIsolated lists the unknowns whose row and column store entries off the diagonal, and only zeros.
func findIsolated(a *sparse.Rows) (isolated []int32) {
	for i := range a.Len() {
		if idx, val := a.Row(i); len(idx) > 1 && isZeroOffDiagonal(i, idx, val) {
			isolated = append(isolated, int32(i))
		}
	}
	// So many zeros more likely hold the places of later values.
	if 2*len(isolated) > a.Len() || !areIsolated(a, isolated) {
		return nil
	}
	return isolated
}

func isZeroOffDiagonal(i int, idx []int32, val []float64) bool {
	for e, v := range val {
		if v != 0 && int(idx[e]) != i {
			return false
		}
	}
	return true
}

// areIsolated reports whether the unknowns' rows and columns are zero off the diagonal.
func areIsolated(a *sparse.Rows, unknowns []int32) bool {
	if len(unknowns) == 0 {
		return true
	}
	listed := make([]bool, a.Len())
	for _, i := range unknowns {
		listed[i] = true
	}
	for i, rowListed := range listed {
		idx, val := a.Row(i)
		for e, j := range idx {
			if (rowListed || listed[j]) && val[e] != 0 && int(j) != i {
				return false
			}
		}
	}
	return true
}
