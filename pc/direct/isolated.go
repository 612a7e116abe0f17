package direct

// Finite-element codes fix an unknown by zeroing its row and column, which stay in the pattern.
// Without its edges in the graph, it adds nothing to the factors.

import (
	"github.com/precon-go/precon/internal/sparse"
)

// findIsolated lists the unknowns whose row and column store entries off the diagonal, and
// only zeros. It returns none if a sample shows too few to repay the passes over the matrix.
func findIsolated(a *sparse.Rows) (isolated []int32) {
	const sample, fewest = 256, 6
	isCandidate := func(i int) bool {
		idx, val := a.Row(i)
		return len(idx) > 1 && isZeroOffDiagonal(i, idx, val)
	}
	found := 0
	for k := 0; k < sample && a.Len() > 0; k++ {
		found += sparse.One(isCandidate(sparse.Sample(k, a.Len())))
	}
	// More than half are likelier to hold the places of later values.
	if found < fewest || 2*found > sample {
		return nil
	}
	for i := range a.Len() {
		if isCandidate(i) {
			isolated = append(isolated, int32(i))
		}
	}
	if !areIsolated(a, isolated) {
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
