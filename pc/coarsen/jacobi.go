package coarsen

import (
	"math"

	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
)

// jacobiStep is I − ω·D⁻¹·A, which smooths a prolongation.
type jacobiStep struct {
	*Level
	diagonal []float64
	// inverses, if not nil, has those of the diagonal blocks, which then stand for D.
	inverses []float64
	// filter, if not nil, has the weak entries of A moved to its diagonal, which keeps P sparse.
	filter *nodeGraph
	omega  float64
	dense  int
}

func newJacobiStep(l *Level, diagonal []float64, nodes *nodeGraph, byNodes bool, dense int) *jacobiStep {
	s := &jacobiStep{Level: l, diagonal: diagonal, dense: dense}
	// Moving entries keeps the product with a constant, and with nothing else.
	if l.Description.NodeSize() == 1 && len(l.Description.NearNullSpace) == 0 {
		s.filter = nodes
	}
	if byNodes {
		s.inverses = invertNodes(l)
	}
	s.omega = 4 / (3 * s.spectralRadius())
	return s
}

// spectralRadius estimates that of D⁻¹·A by power steps on a block from the
// middle. Damping a prolongation needs no more than a rough value.
func (s *jacobiStep) spectralRadius() float64 {
	const steps, blockEntries = 12, 1 << 15
	own, size := s.Hi-s.Lo, s.Description.NodeSize()
	n := min(own, (blockEntries*own/max(s.A.Stored(), 1)+1)*size)
	lo := s.Lo + (own-n)/size/2*size
	block := s.A.Block(lo, lo+n)
	x, y := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = sparse.Noise(i)
	}
	growth := 0.0
	for range steps {
		block.ApplyThreads(y, x, 1)
		s.divide(y, lo)
		growth = math.Sqrt(simd.Dot(y, y) / simd.Dot(x, x))
		x, y = y, x
	}
	if !(growth > 1 && growth < math.MaxFloat64) {
		growth = 1
	}
	sums := []float64{growth * float64(own), float64(own)}
	s.Sum(sums)
	return max(1, sums[0]/max(sums[1], 1))
}

// divide multiplies the rows from lo by D⁻¹.
func (s *jacobiStep) divide(y []float64, lo int) {
	if size := s.Description.NodeSize(); s.inverses != nil {
		for i := 0; i < len(y); i += size {
			divideByNode(y[i:][:size], s.inverses[(lo-s.Lo+i)*size:])
		}
		return
	}
	for i, d := range s.diagonal[lo:][:len(y)] {
		if d != 0 {
			y[i] /= d
		}
	}
}

// apply returns the step times p, of whose columns this process has count from first.
func (s *jacobiStep) apply(p sparse.Rows, first, count int) sparse.Rows {
	all, columns := s.extendCompactly(p, first, count)
	longest := all.Longest()
	smoothed := sparse.Build(s.Hi-s.Lo, s.Threads, func() sparse.RowMaker {
		sum := sparse.NewRowSum(columns.Size())
		var terms sparse.Rows
		return func(own int, out *sparse.Rows) {
			lines, scales := s.row(s.Lo+own, &terms)
			if longest > 1 {
				sum.Add(&all, longest, lines, scales)
			} else {
				sum.AddEntries(timesSingleEntries(lines, scales, &all))
			}
			sum.DrainSorted(out)
		}
	})
	columns.Globalize(smoothed.Idx)
	return smoothed
}

// row returns row i of the step, in the storage of terms. A dense row is not smoothed.
func (s *jacobiStep) row(i int, terms *sparse.Rows) (lines []int32, scales []float64) {
	idx, val := s.A.Row(i)
	lines, scales = terms.Room(len(idx) + 1)
	count, own := 0, 1.0
	switch factor := -s.omega / s.diagonal[i]; {
	case len(idx) > s.dense || math.IsInf(factor, 0):
	case s.filter == nil:
		for e, j := range idx {
			lines[count], scales[count] = j, factor*val[e]
			count += sparse.One(val[e] != 0)
		}
	default:
		// An entry is moved to the diagonal unless it is strong, or belongs to a row that has no smooth error.
		for e, j := range idx {
			lines[count], scales[count] = j, factor*val[e]
			count += sparse.One(s.filter.isStrong(i, j, val[e]))
			if s.filter.scale[j] != 0 {
				own += factor * val[e]
			}
		}
		for _, v := range scales[:count] {
			own -= v
		}
	}
	lines[count], scales[count] = int32(i), own
	return lines[:count+1], scales[:count+1]
}

// timesSingleEntries overwrites a row by the terms of its product with a matrix that has at most one entry in each row.
func timesSingleEntries(idx []int32, val []float64, p *sparse.Rows) ([]int32, []float64) {
	count := 0
	for e, j := range idx {
		if at := p.Ptr[j]; at < p.Ptr[j+1] {
			idx[count], val[count] = p.Idx[at], val[e]*p.Val[at]
			count++
		}
	}
	return idx[:count], val[:count]
}
