package amg

import (
	"cmp"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/pc/internal/renumber"
)

// withNodes gives a block size to a description that had none, and so coordinates for each unknown. The added unknowns have none.
func withNodes(d la.Description, size int, added []int32) la.Description {
	byUnknown := d.Coordinates
	d.BlockSize, d.Coordinates = size, nil
	for _, axis := range byUnknown {
		byNode := make([]float64, len(axis)/size)
		for i, position := range axis {
			if _, isAdded := slices.BinarySearch(added, int32(i)); !isAdded {
				byNode[i/size] = position
			}
		}
		d.Coordinates = append(d.Coordinates, byNode)
	}
	return d
}

// gatherNodes numbers each process's unknowns node by node, with the same size for all.
//
// The survey's nodes of other sizes are two that happen to have the same neighbours, or lack the components that a boundary
// condition fixes. Their unknowns are dealt out by component, and unknowns are added where a node is then not full.
func gatherNodes(m matrix, nodes survey.Nodes, threads int) *renumber.Order {
	const none = -1
	a, size := sparse.Of(m.block()), nodes.Size
	components := slices.Repeat([]int8{none}, a.Len())
	for k := range nodes.Len() {
		for c := 0; c < size && len(nodes.At(k)) == size; c++ {
			components[nodes.At(k)[c]] = int8(c)
		}
	}
	source := make([]int32, 0, a.Len())
	for k := range nodes.Len() {
		unknowns, first := nodes.At(k), len(source)
		if len(unknowns) == size {
			source = append(source, unknowns...)
			continue
		}
		for place, i := range unknowns {
			at := first + cmp.Or(componentOf(a, int(i), components, size), place%size+1) - 1
			for at < len(source) && source[at] != none {
				at += size
			}
			if at >= len(source) {
				source = append(source, slices.Repeat([]int32{none}, size)...)
			}
			source[at] = i
		}
	}
	return renumber.Given(source, a.Len(), threads)
}

// componentOf counts from one, and is zero if row i does not tell. A constant in its own component is
// smooth, so its entries in other nodes make up for the diagonal there, and for less in the others.
func componentOf(a sparse.Rows, i int, components []int8, size int) int {
	idx, val := a.Row(i)
	sums, diagonal := make([]float64, size+1), sparse.EntryAt(idx, val, i)
	for e, j := range idx {
		if components[j] >= 0 {
			sums[components[j]+1] -= val[e] / diagonal
		}
	}
	return max(0, slices.Index(sums, slices.Max(sums)))
}
