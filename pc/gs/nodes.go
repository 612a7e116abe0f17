package gs

import (
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// nodeSize is 1 unless the nodes are consecutive. It is collective.
func nodeSize(a la.Operator, n int, env pc.Env) (int, error) {
	if err := la.Agree(a, la.Description{BlockSize: env.Description.BlockSize}.Validate(n)); err != nil {
		return 0, err
	}
	if size := env.Description.BlockSize; size > 0 {
		return size, nil
	}
	s, err := env.Survey(a)
	if err != nil {
		return 0, err
	}
	if nodes := s.Nodes(env.Description); nodes.Consecutive {
		return nodes.Size, nil
	}
	return 1, nil
}

// setupNodes reports false if single rows must be relaxed instead, or had better be.
func (p *Preconditioner) setupNodes(a sparse.Rows, size int) bool {
	shape := sparse.Square(size)
	if !shape.HasKernels() || a.Len() == 0 {
		return false
	}
	if nonzero, all := shape.Sampled(&a); 2*nonzero < all && !hasWeakDiagonal(a, size) {
		return false
	}
	inverse, ok := p.invertDiagonal(a, size)
	if !ok {
		return false
	}
	p.blocks = chooseBlocks(a, size)
	pattern, precision := shape.Pattern(&a, p.threads), p.precision(a, inverse)
	for d, isKnown := range [2]func(row, column int) bool{
		up:   func(row, column int) bool { return p.blocks.precedes(column, row) },
		down: func(row, column int) bool { return column != row && !p.blocks.precedes(column, row) },
	} {
		known := a.OnBlocks(sparse.SelectBlocks(pattern, isKnown), precision, p.threads)
		p.known[d] = &simd.BlockTriangle{Blocks: known, Inverse: inverse, Downward: direction(d) == down}
	}
	return true
}

// hasWeakDiagonal reports whether a sampled row has a larger entry than the diagonal one within its node.
func hasWeakDiagonal(a sparse.Rows, size int) bool {
	const samples = 64
	for k := range samples {
		i := sparse.Sample(k, a.Len())
		idx, val := a.Row(i)
		for j := i - i%size; j < i-i%size+size; j++ {
			if math.Abs(sparse.EntryAt(idx, val, j)) > math.Abs(sparse.EntryAt(idx, val, i)) {
				return true
			}
		}
	}
	return false
}

// invertDiagonal fails on a block that is nearly singular, as where a floating body has shrunk to one node. Its inverse would
// magnify rounding errors.
func (p *Preconditioner) invertDiagonal(a sparse.Rows, size int) (inverse []float64, ok bool) {
	const worstCondition = 1e10
	blocks, diagonal := a.DiagonalBlocks(size, 0, a.Len()), mem.Make[float64](a.Len())
	for i := range diagonal {
		diagonal[i] = blocks[i*size+i%size]
	}
	p.boundary.strengthen(diagonal)
	for i, d := range diagonal {
		blocks[i*size+i%size] = d
	}
	inverse = mem.Make[float64](len(blocks))
	for first := 0; first < a.Len(); first += size {
		block, result := blocks[first*size:][:size*size], inverse[first*size:][:size*size]
		if !sparse.Invert(result, block, size) {
			return nil, false
		}
		for k, d := range diagonal[first:][:size] {
			if math.Abs(d*result[k*size+k]) > worstCondition {
				return nil, false
			}
		}
	}
	return inverse, true
}
