package dist

import (
	"fmt"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
)

// Scatter divides a matrix that rank 0 holds evenly among all processes. The
// others pass nil.
func Scatter(c Comm, whole *la.CSR) (*Matrix, error) { return ScatterNodes(c, whole, 1) }

// ScatterNodes is Scatter with the rows divided as by [SplitNodes].
func ScatterNodes(c Comm, whole *la.CSR, nodeSize int) (*Matrix, error) {
	var err error
	var all sparse.Rows
	var rows, cols int
	if c.Rank() == 0 && whole == nil {
		err = fmt.Errorf("%w: there is no matrix to scatter", la.ErrShape)
	} else if c.Rank() == 0 {
		all.Ptr, all.Idx, all.Val = whole.Arrays()
		rows, cols = whole.Dims()
	}
	if err := Agree(c, err); err != nil {
		return nil, err
	}
	onFirst := spread.NewLayout(c, rows)
	lo, hi := SplitNodes(c, onFirst.Total(), nodeSize)
	wanted := make([]int32, hi-lo)
	for i := range wanted {
		wanted[i] = int32(lo + i)
	}
	own := onFirst.Fetch(&all, wanted)
	local, err := la.NewCSR(hi-lo, spread.Share(c, cols)[0][0], own.Ptr, own.Idx, own.Val)
	if err := Agree(c, err); err != nil {
		return nil, err
	}
	return NewMatrix(c, local)
}

// ScatterVector returns the local part of a vector that rank 0 holds. The
// others pass nil.
func (m *Matrix) ScatterVector(whole []float64) ([]float64, error) {
	var err error
	parts := make([][]float64, m.comm.Size())
	if m.comm.Rank() == 0 && len(whole) != m.layout.Total() {
		err = fmt.Errorf("%w: the vector has %d entries and the matrix %d rows", la.ErrShape, len(whole), m.layout.Total())
	} else if m.comm.Rank() == 0 {
		for p := range parts {
			parts[p] = whole[m.layout.Starts[p]:m.layout.Starts[p+1]]
		}
	}
	if err := m.Agree(err); err != nil {
		return nil, err
	}
	return slices.Clone(spread.Swap(m.comm, parts)[0]), nil
}

// ScatterVectors is ScatterVector for any number of vectors.
func (m *Matrix) ScatterVectors(whole [][]float64) (parts [][]float64, err error) {
	parts = make([][]float64, spread.Share(m.comm, len(whole))[0][0])
	copy(parts, whole)
	for i := range parts {
		if parts[i], err = m.ScatterVector(parts[i]); err != nil {
			return nil, err
		}
	}
	return parts, nil
}

// ScatterRanges returns the elements [lo, hi) of each of the vectors that rank 0
// holds. Every process passes its own range, which must lie within them.
func ScatterRanges(c Comm, whole [][]float64, lo, hi int) (parts [][]float64) {
	wanted := spread.Share(c, lo, hi, len(whole))
	for k := range wanted[0][2] {
		pieces := make([][]float64, c.Size())
		for p := 0; c.Rank() == 0 && p < c.Size(); p++ {
			pieces[p] = whole[k][wanted[p][0]:wanted[p][1]]
		}
		parts = append(parts, slices.Clone(spread.Swap(c, pieces)[0]))
	}
	return parts
}

// GatherVector joins the local parts of a vector on rank 0. The others get nothing.
func (m *Matrix) GatherVector(local []float64) []float64 {
	parts := make([][]float64, m.comm.Size())
	parts[0] = local
	return slices.Concat(spread.Swap(m.comm, parts)...)
}
