package facts

import (
	"cmp"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// unknownDimension stands in where none can be seen.
const unknownDimension = 2.5

// dimension is collective.
func (p localPart) dimension() float64 {
	n, _ := p.block.Dims()
	// A block that misses many entries hides the mesh.
	if p.spread != nil && 3*p.spread.Coupling().Entries.Stored() > p.block.Stored() {
		n = 0
	}
	return cmp.Or(p.mean(dimensionOf(p.block), float64(n)), unknownDimension)
}

// dimensionOf estimates that of the mesh behind a, from how fast balls around a few unknowns grow.
func dimensionOf(a *la.CSR) float64 {
	const balls, growth = 3, 8
	n, _ := a.Dims()
	// Long rows belong to large stencils or nodes, which need larger balls.
	size := min(n/growth, max(4096, 256*a.Stored()/max(n, 1)))
	seen, best := make([]bool, n), 1.0
	for k := range min(balls, n) {
		ball := []int32{int32(sparse.Sample(k, n))}
		seen[ball[0]] = true
		// sizes[r] counts the unknowns within r steps.
		sizes := []int{1}
		for done := 0; done < len(ball) && len(ball) < size; sizes = append(sizes, len(ball)) {
			for end := len(ball); done < end && len(ball) < growth*size; done++ {
				cols, _ := a.Row(int(ball[done]))
				for _, j := range cols {
					if !seen[j] {
						seen[j], ball = true, append(ball, j)
					}
				}
			}
		}
		for _, i := range ball {
			seen[i] = false
		}
		outer := len(sizes) - 1
		inner, _ := slices.BinarySearch(sizes, len(ball)/growth)
		// A ball that meets the boundary grows more slowly, so the largest estimate is the best.
		inner = max(0, min(inner, outer-1))
		if outer > 0 {
			best = max(best, math.Log(float64(len(ball))/float64(sizes[inner]))/math.Log((float64(outer)+0.5)/(float64(inner)+0.5)))
		}
	}
	return best
}
