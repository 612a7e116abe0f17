package la

import (
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
)

// Parts divides the unknowns of a square matrix into connected parts: two are
// in the same part if a chain of nonzero entries, in either direction, joins them.
type Parts struct {
	// Of[i] is the part of row i, or of local row i in a distributed matrix.
	Of []int32
	// First[p] is the lowest row of part p.
	First []int
	// In a distributed matrix, parts 0 to Shared−1 are spread over processes and
	// have the same number on all. The others lie on this one.
	Shared int
}

// Parts returns the connected parts in the order of their lowest rows. It panics
// unless a is square.
func (a *CSR) Parts() Parts {
	if a.rows != a.cols {
		panic("la: connected parts of a matrix that is not square")
	}
	sets := sparse.NewDisjointSets(a.rows)
	for i := range int32(a.rows) {
		cols, values := a.Row(int(i))
		root := sets.Find(i)
		for e, j := range cols {
			if sets[j] != root && values[e] != 0 {
				root = sets.Join(root, j)
			}
		}
	}
	of, first := sets.Number()
	return Parts{Of: of, First: first}
}

// RoundingOfSums is the fraction of the sum of its magnitudes below which the sum
// of a row counts as zero. It allows for assembly and for files with 15 digits.
const RoundingOfSums = 1e-14

// SumsToZero reports whether row i does, up to [RoundingOfSums].
func (a *CSR) SumsToZero(i int) bool {
	_, values := a.Row(i)
	var sum, magnitude float64
	for _, v := range values {
		sum += v
		magnitude += math.Abs(v)
	}
	return math.Abs(sum) <= RoundingOfSums*magnitude
}

// onZeroSumParts returns the vector that is 1 on the connected parts whose rows all sum to zero.
func (a *CSR) onZeroSumParts() []float64 {
	parts := a.Parts()
	anchored := make([]bool, len(parts.First))
	for i, p := range parts.Of {
		anchored[p] = anchored[p] || !a.SumsToZero(i)
	}
	v := mem.Make[float64](a.rows)
	for i, p := range parts.Of {
		if !anchored[p] {
			v[i] = 1
		}
	}
	return v
}
