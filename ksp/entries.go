package ksp

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/pc"
)

// entries is what a solver knows of an operator whose entries it can read, be it
// whole or distributed. With the latter, its methods are collective.
type entries struct {
	// matrix is block, or spread if there is one.
	matrix la.Transposable
	// block is the whole matrix, or the local block of spread.
	block    *la.CSR
	spread   *dist.Matrix
	coupling dist.Coupling
	// norm is ‖A‖_F, which may overflow. It and stored cover all processes.
	norm, stored float64

	// survey is the one that the preconditioner gets too, if it is built from these entries.
	survey *survey.Survey

	// The rest is known after measureRows.

	// rowScale is D: the inverse of each row's largest magnitude, or 1 if it has none.
	rowScale     []float64
	hasEmptyRows bool
	// hasTinySums says that a row sums to nearly zero, but to more than rounding.
	hasTinySums bool
	checksum    uint64
	described   la.Description
	// These search on their first call, which few solves make. The modes of floating are
	// null vectors up to rounding, and those of nearlyFloating up to nullTolerance.
	floating, nearlyFloating func() *floatingParts
	weak                     func() *weakParts
	mayFloat                 func() bool
}

// entriesOf returns nil if a offers none.
func entriesOf(a la.Operator, env pc.Env) *entries {
	e := new(entries)
	switch a := a.(type) {
	case dist.Assembled:
		e.spread = a.DistributedEntries()
		e.matrix, e.block, e.coupling = e.spread, e.spread.LocalBlock(), e.spread.Coupling()
	case la.Distributed:
		return nil
	case la.Assembled:
		e.block = a.Entries()
		e.matrix = e.block
	}
	if e.block == nil {
		return nil
	}
	e.survey, _ = env.Survey(e.matrix) // it has entries, and is square
	totals := make([]float64, 2)
	for _, part := range []*la.CSR{e.block, e.coupling.Entries} {
		if part != nil {
			_, _, values := part.Arrays()
			totals[0] += simd.Dot(values, values)
			totals[1] += float64(len(values))
		}
	}
	e.sum(totals)
	e.norm, e.stored = math.Sqrt(totals[0]), totals[1]
	return e
}

// multiplied counts the entries that a product reads, once [la.Pack] has dropped the zeros.
func (e *entries) multiplied() float64 {
	if block := sparse.Of(e.block); !e.anywhere(len(block.Idx) >= sparse.LeastPacked && block.HasManyZeros()) {
		return e.stored
	}
	zeros, stored := e.survey.StoredZeros()
	return float64(stored - zeros)
}

// sum adds up over the processes.
func (e *entries) sum(v []float64) {
	if e.spread != nil && len(v) > 0 {
		e.spread.Sum(v)
	}
}

// anywhere reports whether something holds on any process.
func (e *entries) anywhere(holds bool) bool {
	count := []float64{0}
	if holds {
		count[0] = 1
	}
	e.sum(count)
	return count[0] > 0
}

// outside returns the entries of local row i that are not in the block, with
// columns that index the ghosts.
func (e *entries) outside(i int) (cols []int32, values []float64) {
	if at, found := slices.BinarySearch(e.coupling.Rows, int32(i)); found {
		return e.coupling.Entries.Row(at)
	}
	return nil, nil
}

// extent returns the first local row, and the number of all rows.
func (e *entries) extent() (first, total int) {
	if e.spread != nil {
		return e.spread.Extent()
	}
	return 0, len(e.rowScale)
}

// rowProduct returns element i of A·v and of |A|·|v|.
func (e *entries) rowProduct(i int, v, ghosts []float64) (sum, magnitude float64) {
	add := func(cols []int32, values, x []float64) {
		for at, j := range cols {
			term := values[at] * x[j]
			sum, magnitude = sum+term, magnitude+math.Abs(term)
		}
	}
	cols, values := e.block.Row(i)
	add(cols, values, v)
	cols, values = e.outside(i)
	add(cols, values, ghosts)
	return sum, magnitude
}

func (e *entries) ghosts(x []float64) []float64 {
	if e.spread == nil {
		return nil
	}
	return e.spread.FetchGhosts(x)
}

// measureRows looks at every entry once.
func (e *entries) measureRows(described la.Description, threads int) {
	n, _ := e.block.Dims()
	e.rowScale, e.described = mem.Make[float64](n), described
	e.checksum, e.hasTinySums = e.scan(e.rowScale, threads)
	for at, i := range e.coupling.Rows {
		_, inside := e.block.Row(int(i))
		_, outside := e.coupling.Entries.Row(at)
		e.rowScale[i] = max(e.rowScale[i], sparse.MaxAbs(outside))
		sum, _ := sumOf(inside, outside)
		e.hasTinySums = e.hasTinySums || isTiny(sum, e.rowScale[i])
	}
	for i, largest := range e.rowScale {
		if largest == 0 {
			e.hasEmptyRows, largest = true, 1
		}
		e.rowScale[i] = 1 / max(largest, 0x1p-1000)
	}
	e.hasEmptyRows, e.hasTinySums = e.anywhere(e.hasEmptyRows), e.anywhere(e.hasTinySums)
	e.floating = sync.OnceValue(func() *floatingParts { return e.findFloating(la.RoundingOfSums) })
	e.nearlyFloating = sync.OnceValue(func() *floatingParts { return e.findFloating(nullTolerance) })
	e.mayFloat = sync.OnceValue(func() bool { return e.anywhere(e.mayHoldConstant()) })
	e.weak = sync.OnceValue(e.findWeak)
}

// isTiny compares the sum of a row with its largest magnitude, which is about half of all its magnitudes.
func isTiny(sum, largest float64) bool {
	return math.Abs(sum) > la.RoundingOfSums*largest && math.Abs(sum) <= 2*nullTolerance*largest
}

// scan returns a checksum of the block's values and whether a row of it has a tiny
// sum. It finds the largest magnitude of each row if there is room for that.
func (e *entries) scan(largest []float64, threads int) (checksum uint64, hasTinySums bool) {
	const grain = 1 << 14
	ptr, _, values := e.block.Arrays()
	n := len(ptr) - 1
	chunks := make([]struct {
		checksum uint64
		tinySums int
	}, (n+grain-1)/grain)
	par.Ranges(par.Threads(threads), n, grain, func(lo, hi int) {
		var checksum uint64
		tinySums := 0
		for i := lo; i < hi; i++ {
			// Without its sign, a number's bits have the order of its magnitude.
			var most uint64
			sum := 0.0
			for _, v := range values[ptr[i]:ptr[i+1]] {
				b := math.Float64bits(v)
				most, sum = max(most, b<<1), sum+v
				checksum = bits.RotateLeft64(checksum, 5) + b
			}
			if largest != nil {
				largest[i] = math.Float64frombits(most >> 1)
				tinySums += sparse.One(isTiny(sum, largest[i]))
			}
		}
		chunks[lo/grain].checksum, chunks[lo/grain].tinySums = checksum, tinySums
	})
	for _, chunk := range chunks {
		checksum, hasTinySums = bits.RotateLeft64(checksum, 5)+chunk.checksum, hasTinySums || chunk.tinySums > 0
	}
	return checksum, hasTinySums
}

// changed reports whether the values are no longer those that measureRows saw.
func (e *entries) changed(threads int) bool {
	checksum, _ := e.scan(nil, threads)
	return e.anywhere(checksum != e.checksum)
}

// scaleRange returns how many times larger the largest row is than the smallest.
func (e *entries) scaleRange() float64 {
	var ends []float64
	if len(e.rowScale) > 0 {
		ends = []float64{slices.Min(e.rowScale), slices.Max(e.rowScale)}
	}
	if e.spread != nil {
		ends = slices.Concat(spread.Share(e.spread.Comm(), ends...)...)
	}
	if len(ends) == 0 {
		return 1
	}
	return slices.Max(ends) / slices.Min(ends)
}
