package gs

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
)

// splitInQuads gives each triangle the inverse of the diagonal, and the entries nearest to that last in each row.
func (p *Preconditioner) splitInQuads(a sparse.Rows, inverse []float64) [2]triangle {
	// cuts returns where a row's entries in its own block start, where those before and after the diagonal end and start, and its end.
	cuts := func(i int, idx []int32) (left, before, after, right int, isOdd bool) {
		block := i / p.blocks.length
		left, right = p.blocks.outside(idx, block)
		for _, j := range idx {
			before += sparse.One(int(j) < i)
		}
		return left, before, before + sparse.One(before < len(idx) && int(idx[before]) == i), len(idx) - right, block%2 == 1
	}
	// Both blocks beside an even one are swept after it.
	earlier := func(i int, idx []int32) [2][2]int {
		left, before, _, right, isOdd := cuts(i, idx)
		if isOdd {
			return [2][2]int{{right, len(idx)}, {0, before}}
		}
		return [2][2]int{{left, before}}
	}
	later := func(i int, idx []int32) [2][2]int {
		left, _, after, right, isOdd := cuts(i, idx)
		if isOdd {
			return [2][2]int{{after, right}}
		}
		return [2][2]int{{after, len(idx)}, {0, left}}
	}
	precision := p.precision(a, inverse)
	return [2]triangle{
		up:   &simd.QuadTriangle{Quads: a.InQuads(sparse.Lower, earlier, precision, p.threads), Inverse: inverse},
		down: &simd.QuadTriangle{Quads: a.InQuads(sparse.Upper, later, precision, p.threads), Inverse: inverse},
	}
}
