package amg

import (
	"math"

	"github.com/precon-go/precon/internal/sparse"
)

// inferNodeSize finds the block size of a system that was given none. Its mark is that
// most rows sum to zero over each component alone, as none of a scalar problem does. It is collective.
func inferNodeSize(m matrix) int {
	const samples, zero = 64, 1e-6
	block := m.block()
	n, _ := block.Dims()
	for _, size := range []int{3, 2} {
		votes := 0
		for s := range min(samples, n) {
			idx, val := block.Row(sparse.Sample(s, n))
			var sums, magnitudes [3]float64
			for e, j := range idx {
				sums[int(j)%size] += val[e]
				magnitudes[int(j)%size] += math.Abs(val[e])
			}
			cancels := true
			for c := range size {
				cancels = cancels && math.Abs(sums[c]) < zero*magnitudes[c]
			}
			votes += 2*sparse.One(cancels) - 1
		}
		if m.sum(n%size) == 0 && m.sum(votes) > 0 {
			return size
		}
	}
	return 0
}
