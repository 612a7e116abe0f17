package fieldsplit

import (
	"fmt"
	"slices"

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
	block, err := la.SquareEntries(a)
	rows := block
	if assembled, ok := a.(dist.Assembled); ok {
		m := assembled.DistributedEntries()
		d.comm, world, block, rows, err = m.Comm(), m.Comm(), m.LocalBlock(), m.LocalRows(), nil
	}
	if err == nil {
		d.fields, err = c.fields(block, env.Description)
	}
	if err := la.Agree(a, err); err != nil {
		return nil, err
	}
	if counts := slices.Concat(spread.Share(world, len(d.fields))...); slices.Min(counts) != slices.Max(counts) {
		return nil, fmt.Errorf("%w: their numbers of fields are %v", dist.ErrDisagree, counts)
	}
	n, _ := a.Dims()
	owner, place := make([]int32, n), make([]int32, n)
	for f, field := range d.fields {
		d.layouts = append(d.layouts, spread.NewLayout(world, len(field.Indices)))
		if d.layouts[f].Total() == 0 {
			return nil, c.emptyField(f, field.Name)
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

func (c Config) emptyField(f int, name string) error {
	if c.DetectSaddlePoint && len(c.Fields) == 0 {
		which := [2]string{"every", "no"}[f]
		return fmt.Errorf("%w: the matrix is no saddle point, as %s entry of its diagonal is zero", la.ErrShape, which)
	}
	return fmt.Errorf("%w: the field %q is empty", la.ErrShape, name)
}

// numbering numbers the own unknowns of a layout, and the others that the rows refer to.
func numbering(columns spread.Layout, rows sparse.Rows) spread.Numbering {
	lo, hi := columns.Own()
	return spread.NewNumbering(lo, hi, rows.Idx)
}

func (d *division) block(row, column int) sparse.Rows {
	unknowns, wanted := d.fields[row].Indices, int32(column)
	block := sparse.Build(len(unknowns), d.threads, func() sparse.RowMaker {
		return func(k int, out *sparse.Rows) {
			idx, val := d.rows.Row(unknowns[k])
			for e, j := range idx {
				if d.owner[j] == wanted {
					out.Add(d.place[j], val[e])
				}
			}
		}
	})
	block.SortAndMerge()
	return block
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

// describe returns what is known of one field. A null vector that lies wholly in the
// second of two is one of the Schur complement too.
func (d *division) describe(whole la.Description, field int, isSchur bool) la.Description {
	unknowns, nullSpace := d.fields[field].Indices, whole.NullSpace
	whole.Fields, whole.NullSpace = nil, nil
	part := whole.Restrict(la.GlobalSize(d.a), unknowns)
	// Every process must have the same block size, and one with few unknowns may see another.
	sizes := slices.Concat(spread.Share(d.layouts[field], part.NodeSize()*min(1, len(unknowns)))...)
	if part.BlockSize = slices.Max(sizes); slices.ContainsFunc(sizes, func(size int) bool { return size != 0 && size != part.BlockSize }) {
		part.BlockSize, part.Coordinates = 1, nil
	}
	part.NearNullSpace = slices.DeleteFunc(part.NearNullSpace, d.isZero)
	for _, v := range nullSpace {
		if isSchur && d.isZero(sparse.Elements(v, d.fields[0].Indices)) {
			part.NullSpace = append(part.NullSpace, sparse.Elements(v, unknowns))
		}
	}
	return part
}

func (d *division) isZero(v []float64) bool {
	sum := []float64{sparse.MaxAbs(v)}
	if d.comm != nil {
		d.comm.Sum(sum)
	}
	return sum[0] == 0
}
