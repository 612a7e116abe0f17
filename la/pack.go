package la

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/sparse"
)

// Pack returns an operator with the product of a, up to rounding, in a layout that multiplies faster and is soon
// made. That is a itself unless it has nodes of consecutive unknowns, or many stored zeros, or most entries on a
// few diagonals, as on a structured grid. It then holds a copy of the values and does not follow later changes to
// them. Packing costs about five products, and is left out if there is no memory for the copy.
// Zero threads means GOMAXPROCS.
func Pack(a *CSR, threads int) Threaded {
	threads = par.Threads(threads)
	// Bands of a grid with nodes would have a diagonal for each pair of components, and so be half empty.
	if blocked := a.inBlocks(threads); blocked != nil {
		return blocked
	}
	if a.Stored() >= sparse.LeastPacked && a.data.HasManyZeros() && mem.Spares(12*int64(a.Stored())) {
		if a.data.SuitsQuads() && !a.suitsBands() {
			return a.inQuads(threads)
		}
		a = &CSR{a.rows, a.cols, a.data.WithoutZeros()}
	}
	if a.suitsBands() {
		return a.inBands(threads)
	}
	return a
}

// Fastest is [Pack] for an operator that is nothing but its entries. Any other
// has a product of its own, and is returned as it is.
func Fastest(a Operator, threads int) Operator {
	if assembled, ok := a.(Assembled); ok && Operator(assembled.Entries()) == a {
		return Pack(assembled.Entries(), threads)
	}
	return a
}
