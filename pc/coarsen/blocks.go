package coarsen

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
)

// hasWholeBlocks reports whether A has nodes and stores every entry between two that touch, as package amg sees to where it pays.
func (l *Level) hasWholeBlocks() bool {
	a, size := sparse.Of(l.A), l.Description.NodeSize()
	lacking := []float64{float64(sparse.One(l.Lo%size != 0 || !sparse.Square(size).IsWholeIn(&a)))}
	l.Sum(lacking)
	return lacking[0] == 0
}

// invertNodes returns the inverse of each own node's diagonal block, by columns. It is zero where there is none to trust.
func invertNodes(l *Level) []float64 {
	const worstCondition = 1e10
	a, size := sparse.Of(l.A), l.Description.NodeSize()
	blocks := a.DiagonalBlocks(size, l.Lo, l.Hi)
	inverses := mem.Make[float64](len(blocks))
	for at := 0; at < (l.Hi-l.Lo)*size; at += size * size {
		var work [simd.MaxBlock * simd.MaxBlock]float64
		block, inverse := blocks[at:][:size*size], inverses[at:][:size*size]
		copy(work[:], block)
		trusted := sparse.Invert(inverse, work[:], size)
		for k := 0; k < size*size; k += size + 1 {
			trusted = trusted && max(block[k]*inverse[k], -block[k]*inverse[k]) < worstCondition
		}
		if !trusted {
			clear(inverse)
		}
	}
	return inverses
}

// divideByNode multiplies a vector of one node by that node's inverse, in place.
func divideByNode(v, inverse []float64) {
	var old [simd.MaxBlock]float64
	copy(old[:], v)
	for r := range v {
		sum := 0.0
		for c, factor := range old[:len(v)] {
			sum += inverse[c*len(v)+r] * factor
		}
		v[r] = sum
	}
}

// applyByNodes is apply with the diagonal blocks for D, on a p with whole blocks of the given shape.
func (s *jacobiStep) applyByNodes(p sparse.Rows, shape sparse.BlockShape, first, count int) sparse.Rows {
	const worth = 16
	all, columns := s.extendCompactly(p, first, count)
	a, size := sparse.Of(s.A), shape.Height
	smoothed, _ := sparse.BuildNodes((s.Hi-s.Lo)/size, size, worth, s.Threads, sparse.AnySize, func() sparse.RowMaker {
		sum := sparse.NewBlockSum(shape, columns.Size())
		return func(node int, out *sparse.Rows) {
			row, inverse := s.Lo+node*size, s.inverses[node*size*size:][:size*size]
			if a.Ptr[row+1]-a.Ptr[row] <= s.dense {
				sum.AddRows(&a, row, &all)
			}
			for at := 0; at < len(sum.Val); at += sum.Stride {
				divideByNode(sum.Val[at:][:size], inverse)
			}
			for at := range sum.Val {
				sum.Val[at] *= -s.omega
			}
			for k := range size {
				idx, val := all.Row(row + k)
				for e := 0; e < len(idx); e += shape.Width {
					block := sum.Block(idx[e])
					for c, v := range val[e:][:shape.Width] {
						block[c*sum.Stride+k] += v
					}
				}
			}
			sum.DrainSorted(out)
		}
	})
	columns.Globalize(smoothed.Idx)
	return smoothed
}
