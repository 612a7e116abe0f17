package facts

import (
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
)

// localPart is this process's share of a matrix, which may be all of it.
type localPart struct {
	block *la.CSR
	// operator is nil unless the matrix is distributed, and spread unless it also has entries.
	operator la.Distributed
	spread   *dist.Matrix
}

func localPartOf(a la.Operator) (p localPart) {
	p.operator, _ = a.(la.Distributed)
	if assembled, ok := a.(dist.Assembled); ok {
		p.spread = assembled.DistributedEntries()
		p.block = p.spread.LocalBlock()
	} else {
		p.block, _ = la.SquareEntries(a)
	}
	return p
}

func (p localPart) ranks() int {
	if p.operator == nil {
		return 0
	}
	return int(p.sum(1))
}

// sum adds up over the processes.
func (p localPart) sum(v float64) float64 {
	all := []float64{v}
	if p.operator != nil {
		p.operator.Sum(all)
	}
	return all[0]
}

// mean is that over the processes. It is zero if none has any weight.
func (p localPart) mean(v, weight float64) float64 {
	if weight == 0 {
		v = 0
	}
	if sum, total := p.sum(v*weight), p.sum(weight); total > 0 {
		return sum / total
	}
	return 0
}

// outside returns the entries of a row in other processes' columns, which are numbered as the ghosts are.
func (p localPart) outside(i int) (ghosts []int32, values []float64) {
	if p.spread == nil {
		return nil, nil
	}
	coupling := p.spread.Coupling()
	if at, found := slices.BinarySearch(coupling.Rows, int32(i)); found {
		return coupling.Entries.Row(at)
	}
	return nil, nil
}
