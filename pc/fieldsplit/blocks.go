package fieldsplit

import (
	"fmt"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

// division is a matrix cut up by fields. Each field numbers its unknowns process after process.
// Its methods are collective, and give the local rows of blocks with the columns in that numbering.
type division struct {
	a       la.Operator
	threads int
	// comm is nil in one process.
	comm    dist.Comm
	fields  []la.Field
	layouts []spread.Layout
	// rows are A's. Their column j is unknown place[j] of the field owner[j].
	rows         sparse.Rows
	owner, place []int32
}

func (c Config) divide(a la.Operator, env pc.Env) (*division, error) {
	d := &division{a: a, threads: env.ThreadCount()}
	var world spread.Comm = spread.Alone{}
	rows, err := la.SquareEntries(a)
	if assembled, ok := a.(dist.Assembled); ok {
		m := assembled.DistributedEntries()
		d.comm, world, rows, err = m.Comm(), m.Comm(), m.LocalRows(), nil
	}
	if err == nil {
		d.fields, err = c.fields(a, env)
	}
	if err := la.Agree(a, err); err != nil {
		return nil, err
	}
	for _, count := range []int{len(d.fields), len(env.Description.Fields)} {
		if counts := slices.Concat(spread.Share(world, count)...); slices.Min(counts) != slices.Max(counts) {
			return nil, fmt.Errorf("%w: their numbers of fields are %v", dist.ErrDisagree, counts)
		}
	}
	n, _ := a.Dims()
	owner, place := make([]int32, n), make([]int32, n)
	for f, field := range d.fields {
		d.layouts = append(d.layouts, spread.NewLayout(world, len(field.Indices)))
		if d.layouts[f].Total() == 0 {
			return nil, fmt.Errorf("%w: the field %q is empty", la.ErrShape, field.Name)
		}
		first, _ := d.layouts[f].Own()
		for k, i := range field.Indices {
			owner[i], place[i] = int32(f), int32(first+k)
		}
	}
	whole := spread.NewLayout(world, n)
	d.rows = sparse.Of(rows)
	seen := numbering(whole, d.rows)
	withRemote := func(own []int32) []int32 {
		remote := spread.Pick(whole, own, seen.Remote)
		return slices.Concat(remote[:seen.Below], own, remote[seen.Below:])
	}
	d.rows.Idx, d.owner, d.place = seen.Localized(d.rows.Idx), withRemote(owner), withRemote(place)
	return d, nil
}

// numbering numbers the own unknowns of a layout, and the others that the rows refer to.
func numbering(columns spread.Layout, rows sparse.Rows) spread.Numbering {
	lo, hi := columns.Own()
	if hi-lo == columns.Total() {
		return spread.NewNumbering(lo, hi)
	}
	return spread.NewNumbering(lo, hi, rows.Idx)
}

// cut returns the blocks in the rows of one field. The diagonal one may keep its stored zeros, which
// belong to ILU's pattern and show the nodes. The others lose theirs, and are left out unless they are wanted.
//
// It counts before it copies, since fresh memory costs more than a second look at the indices.
func (d *division) cut(field int, keepZeros bool, wanted func(column int) bool) []sparse.Rows {
	blocks := make([]sparse.Rows, len(d.fields))
	for f := range blocks {
		if f == field || wanted(f) {
			blocks[f].Ptr = mem.Make[int](len(d.fields[field].Indices) + 1)
		}
	}
	d.eachRow(field, keepZeros, func(k int, idx []int32, _ []float64, inside, outside []int32, _ []int) {
		blocks[field].Ptr[k+1] = len(inside)
		for _, e := range outside {
			if ptr := blocks[d.owner[idx[e]]].Ptr; ptr != nil {
				ptr[k+1]++
			}
		}
	})
	for f := range blocks {
		blocks[f].Allocate()
	}
	d.eachRow(field, keepZeros, func(k int, idx []int32, val []float64, inside, outside []int32, filled []int) {
		ownIdx, ownVal := blocks[field].Row(k)
		for at, e := range inside {
			ownIdx[at], ownVal[at] = d.place[idx[e]], val[e]
		}
		clear(filled)
		for _, e := range slices.Backward(outside) {
			if f := d.owner[idx[e]]; blocks[f].Ptr != nil {
				at := blocks[f].Ptr[k] + filled[f]
				blocks[f].Idx[at], blocks[f].Val[at] = d.place[idx[e]], val[e]
				filled[f]++
			}
		}
	})
	for f, isShuffled := range d.shuffled() {
		if isShuffled && blocks[f].Ptr != nil {
			blocks[f].SortAndMerge()
		}
	}
	return blocks
}

// eachRow visits the field's rows on threads. inside lists the entries in the field's own columns, and
// outside the other nonzero ones, from the last to the first. scratch has an element for each field.
func (d *division) eachRow(
	field int, keepZeros bool, visit func(k int, idx []int32, val []float64, inside, outside []int32, scratch []int),
) {
	const grain = 2048
	unknowns, owner, keep := d.fields[field].Indices, d.owner, sparse.One(keepZeros)
	pc.Ranges(d.threads, len(unknowns), grain, func(lo, hi int) {
		var order []int32
		scratch := make([]int, len(d.fields))
		for k := lo; k < hi; k++ {
			idx, val := d.rows.Row(unknowns[k])
			order = slices.Grow(order[:0], len(idx))[:len(idx)]
			front, back := 0, len(idx)-1
			for e, j := range idx {
				// Writing to both ends spares a branch that mixed fields would mispredict.
				order[front], order[back] = int32(e), int32(e)
				isInside, isNonzero := sparse.One(owner[j] == int32(field)), sparse.One(math.Float64bits(val[e])<<1 != 0)
				front, back = front+isInside&(isNonzero|keep), back-isNonzero&^isInside
			}
			visit(k, idx, val, order[:front], order[back+1:], scratch)
		}
	})
}

// isMostlyZero looks at a sample of a field's own block. With so many zeros, its components are not coupled, and its nodes of no use.
func (d *division) isMostlyZero(field int) bool {
	const samples = 128
	unknowns, surplus := d.fields[field].Indices, 0
	for k := range min(samples, len(unknowns)) {
		idx, val := d.rows.Row(unknowns[sparse.Sample(k, len(unknowns))])
		for e, j := range idx {
			surplus += sparse.One(d.owner[j] == int32(field)) * (2*sparse.One(val[e] == 0) - 1)
		}
	}
	return d.sum(float64(surplus)) > 0
}

// shuffled says of each field whether its unknowns are in another order than in A.
func (d *division) shuffled() []bool {
	isShuffled, last := make([]bool, len(d.fields)), make([]int32, len(d.fields))
	for j, f := range d.owner {
		isShuffled[f], last[f] = isShuffled[f] || d.place[j] < last[f], d.place[j]
	}
	return isShuffled
}

func matrix(rows sparse.Rows, columns int) (*la.CSR, error) {
	return la.NewCSR(rows.Len(), columns, rows.Ptr, rows.Idx, rows.Val)
}

// square returns the operator of rows that map a field to itself.
func (d *division) square(rows sparse.Rows, field int) (la.Operator, error) {
	m, err := matrix(rows, d.layouts[field].Total())
	if err := la.Agree(d.a, err); err != nil || d.comm == nil {
		return m, err
	}
	return dist.NewMatrix(d.comm, m)
}

// multiply returns left·right, where the rows of right are the unknowns of one field and its columns those of another.
func (d *division) multiply(left, right sparse.Rows, rowField, columnField int) sparse.Rows {
	inner := numbering(d.layouts[rowField], left)
	right = inner.Gather(d.layouts[rowField], right, d.threads)
	outer := numbering(d.layouts[columnField], right)
	left.Idx, right.Idx = inner.Localized(left.Idx), outer.Localized(right.Idx)
	rows := sparse.Product{A: left, B: right, Cols: outer.Size()}.Sorted(d.threads)
	outer.Globalize(rows.Idx)
	return rows
}
