package sparse

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
)

// Substitution solves, in place, with a triangular matrix that has a unit diagonal.
type Substitution interface {
	Substitute(y []float64)
	SubstituteTransposed(y []float64)
}

// Packed returns a copy of a strict triangle that substitutes faster, or nil if there is no such copy, or no memory for it.
func (r *Rows) Packed(shape Shape, threads int) Substitution {
	if len(r.Idx) < LeastPacked {
		return nil
	}
	if size := r.BlockSize(); size > 1 {
		return r.byNodes(size, shape, threads)
	}
	if batches := r.Batched(shape, threads); batches != nil {
		return batches
	}
	return nil
}

// nodeSubstitution has the inverse of the small triangle within each node.
type nodeSubstitution struct{ simd.BlockTriangle }

func (t *nodeSubstitution) Substitute(y []float64)           { t.Solve(y, y, 0, len(y)) }
func (t *nodeSubstitution) SubstituteTransposed(y []float64) { t.SolveTransposed(y, 0, len(y)) }

func (r *Rows) byNodes(size int, shape Shape, threads int) Substitution {
	pattern := SelectBlocks(Square(size).Pattern(r, threads), func(row, column int) bool { return row != column })
	if !mem.Spares(8 * int64(pattern.Entries())) {
		return nil
	}
	t := &nodeSubstitution{simd.BlockTriangle{Inverse: r.DiagonalBlocks(size, 0, r.Len()), Downward: shape == Upper}}
	var block [simd.MaxBlock * simd.MaxBlock]float64
	for at := 0; at < r.Len()*size; at += size * size {
		copy(block[:], t.Inverse[at:])
		for k := range size {
			block[k*size+k] = 1
		}
		// A large inverse would lose digits that substitution keeps.
		const largest = 1e3
		if inverse := t.Inverse[at:][:size*size]; !Invert(inverse, block[:], size) || MaxAbs(inverse) > largest {
			return nil
		}
	}
	t.Blocks = r.OnBlocks(pattern, Double, threads)
	return t
}
