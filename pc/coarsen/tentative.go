package coarsen

import (
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// smoothVectors returns none if they are just a constant in each component. It is collective.
func smoothVectors(l *Level) [][]float64 {
	d := l.Description
	if len(d.NearNullSpace) > 0 || d.NodeSize() == 1 {
		return d.NearNullSpace
	}
	var vectors [][]float64
	if len(d.Coordinates) > 0 {
		vectors = d.SmoothVectors(l.Hi - l.Lo)
	}
	// A curved surface may be flat within one process.
	withoutRotations := []float64{float64(sparse.One(len(vectors) <= d.NodeSize()))}
	if l.Sum(withoutRotations); withoutRotations[0] > 0 {
		return nil
	}
	return vectors
}

// tentative returns the prolongation that reproduces the smooth vectors on each aggregate, with
// local columns, and the description of its coarse unknowns. It stores zeros only for wholeBlocks.
func tentative(l *Level, groups aggregates, vectors [][]float64, wholeBlocks bool) (sparse.Rows, la.Description) {
	n, size := l.Hi-l.Lo, l.Description.NodeSize()
	if len(vectors) == 0 {
		return piecewiseConstant(groups, size, wholeBlocks), la.Description{BlockSize: size}
	}
	width := len(vectors)
	p := sparse.Rows{Ptr: mem.Make[int](n + 1)}
	for i := range n {
		p.Ptr[i+1] = width * sparse.One(groups.of[i/size] >= 0)
	}
	p.Allocate()
	coarse := la.Description{BlockSize: width, NearNullSpace: make([][]float64, width)}
	for k := range width {
		coarse.NearNullSpace[k] = make([]float64, groups.count*width)
	}
	constants := piecewiseConstant(groups, 1, false)
	members := constants.Transpose(groups.count, l.Threads)
	pc.Ranges(l.Threads, groups.count, 256, func(lo, hi int) {
		basis := make([][]float64, width)
		for group := lo; group < hi; group++ {
			nodes, _ := members.Row(group)
			for k, v := range vectors {
				basis[k] = basis[k][:0]
				for _, node := range nodes {
					basis[k] = append(basis[k], v[int(node)*size:][:size]...)
				}
				orthogonalise(basis[k], basis[:k], coarse.NearNullSpace[k][group*width:])
			}
			for at := range len(nodes) * size {
				idx, val := p.Row(int(nodes[at/size])*size + at%size)
				for k := range idx {
					idx[k], val[k] = int32(group*width+k), basis[k][at]
				}
			}
		}
	})
	if !wholeBlocks {
		p = p.WithoutZeros()
	}
	return p, coarse
}

func piecewiseConstant(groups aggregates, size int, wholeBlocks bool) sparse.Rows {
	p := sparse.Empty(len(groups.of)*size, len(groups.of)*size*(1+(size-1)*sparse.One(wholeBlocks)))
	for _, group := range groups.of {
		for component := range size {
			for c := 0; c < size && group >= 0; c++ {
				if c == component || wholeBlocks {
					p.Add(group*int32(size)+int32(c), float64(sparse.One(c == component)))
				}
			}
			p.EndRow()
		}
	}
	return p
}

// orthogonalise is a step of Gram-Schmidt that gives v a mean square of one, so
// that a constant stays as it is. A v that depends on the earlier vectors becomes zero.
func orthogonalise(v []float64, earlier [][]float64, coefficients []float64) {
	const dependent = 1e-10
	length := float64(len(v))
	before := math.Sqrt(simd.Dot(v, v) / length)
	for k, q := range earlier {
		coefficients[k] = simd.Dot(q, v) / length
		simd.Axpy(v, -coefficients[k], q)
	}
	after := math.Sqrt(simd.Dot(v, v) / length)
	if !(after > dependent*before) {
		clear(v)
		return
	}
	coefficients[len(earlier)] = after
	for i := range v {
		v[i] /= after
	}
}
