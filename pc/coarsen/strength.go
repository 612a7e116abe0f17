package coarsen

import (
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
)

// dominance is the share of its diagonal that a row's sum must reach for smoothing alone to deal with it.
const dominance = 0.9

// strength says on which unknowns each row depends: those whose entries are
// large and of the other sign than the diagonal.
type strength struct {
	*Level
	a sparse.Rows
	// Row i depends on the columns idx[a.Ptr[i]:][:count[i]].
	idx, count []int32
	// An entry v of row i is strong if v·inverseBound[i] > 1.
	inverseBound []float64
}

func newStrength(l *Level, a sparse.Rows, threshold float64) *strength {
	n := a.Len()
	s := &strength{l, a, mem.Make[int32](len(a.Idx)), mem.Make[int32](n), mem.Make[float64](n)}
	// Ties are strong, and a threshold of zero still needs a nonzero entry.
	threshold = max(threshold*(1-1e-9), 1e-30)
	l.eachRow(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			s.measure(i, threshold)
		}
	})
	return s
}

func (s *strength) measure(i int, threshold float64) {
	idx, val := s.a.Row(i)
	diagonal := sparse.EntryAt(idx, val, i)
	largest, sum := largestOpposite(val, diagonal)
	if largest == 0 || diagonal == 0 || math.Abs(sum) > dominance*math.Abs(diagonal) && sum/diagonal > 0 {
		return
	}
	factor := math.Copysign(1/(threshold*largest), -diagonal)
	strong, count := s.idx[s.a.Ptr[i]:][:len(idx)], 0
	for e, v := range val {
		strong[count] = idx[e]
		count += sparse.One(v*factor > 1)
	}
	s.count[i], s.inverseBound[i] = int32(count), factor
}

// largestOpposite returns the largest magnitude among the values of the other sign than diagonal, and the sum of all.
func largestOpposite(values []float64, diagonal float64) (largest, sum float64) {
	// Positive numbers compare as their bits do, and that takes no branch.
	flip, bits := math.Float64bits(-diagonal)&(1<<63), int64(0)
	for _, v := range values {
		bits = max(bits, int64(math.Float64bits(v)^flip))
		sum += v
	}
	return math.Float64frombits(uint64(bits)), sum
}

// dependencies returns the unknowns on which row i depends.
func (s *strength) dependencies(i int) []int32 { return s.idx[s.a.Ptr[i]:][:s.count[i]] }
