package gallery

import (
	"fmt"
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// Described is a Problem that knows more than its matrix.
type Described interface {
	Problem
	// Describe describes rows [lo, hi), which must hold whole nodes. The block size
	// does not depend on the range.
	Describe(lo, hi int) la.Description
}

// Complex is a Problem that may be the [la.RealForm] of a complex one.
type Complex interface {
	Problem
	IsComplex() bool
}

// lattice numbers the points of a square or cube, with x varying fastest.
type lattice struct{ side, dims int }

type point [3]int

func (l lattice) points() int { return int(math.Pow(float64(l.side), float64(l.dims))) }

func (l lattice) point(i int) point {
	return point{i % l.side, i / l.side % l.side, i / l.side / l.side}
}

func (l lattice) index(p point) int { return p[0] + l.side*(p[1]+l.side*p[2]) }

func (l lattice) contains(p point) bool {
	return min(p[0], p[1], p[2]) >= 0 && max(p[0], p[1], p[2]) < l.side
}

func (p point) moved(axis, by int) point {
	p[axis] += by
	return p
}

// generated is a Problem on a lattice whose rows come one at a time.
type generated struct {
	lattice
	// perPoint counts the unknowns of a point, and perRow about the entries of a row.
	perPoint, perRow int
	// extra counts the unknowns that follow those of the points.
	extra int
	// row appends entries in any order; repeated ones are summed.
	row      func(i int, out *sparse.Rows)
	describe func(lo, hi int) la.Description
	// invalid says what is wrong with the parameters.
	invalid error
	complex bool
}

func (g generated) IsComplex() bool { return g.complex }

func (g generated) Size() (int, error) {
	size := float64(g.perPoint)*math.Pow(float64(g.side), float64(g.dims)) + float64(g.extra)
	if g.side < 2 || size > la.MaxDim {
		return 0, fmt.Errorf("%w: this problem cannot have %d points a side: it needs at least 2, and at most %d unknowns",
			la.ErrShape, g.side, la.MaxDim)
	}
	return int(size), g.invalid
}

func (g generated) Rows(lo, hi int) (*la.CSR, error) {
	size, err := g.Size()
	if err != nil {
		return nil, err
	}
	if err := checkRange(lo, hi, size, g.perRow); err != nil {
		return nil, err
	}
	rows := sparse.Build(hi-lo, par.Threads(0), func() sparse.RowMaker {
		one := sparse.Empty(1, 0)
		return func(i int, out *sparse.Rows) {
			one.Ptr, one.Idx, one.Val = one.Ptr[:1], one.Idx[:0], one.Val[:0]
			g.row(lo+i, &one)
			one.EndRow()
			one.SortAndMerge()
			out.AddAll(one.Idx, one.Val)
		}
	})
	return la.NewCSR(hi-lo, size, rows.Ptr, rows.Idx, rows.Val)
}

func (g generated) Describe(lo, hi int) la.Description {
	if g.describe == nil {
		return la.Description{}
	}
	return g.describe(lo, hi)
}

// checkRange refuses rows that the problem does not have, or that there is no memory for.
func checkRange(lo, hi, size, perRow int) error {
	if lo < 0 || hi < lo || hi > size {
		return fmt.Errorf("%w: rows [%d, %d) of %d", la.ErrIndex, lo, hi, size)
	}
	if err := mem.Check("the matrix", int64(hi-lo)*int64(8+12*perRow)); err != nil {
		// It is an ErrShape too, whose words would only mislead.
		return fmt.Errorf("%.0w%d rows are too many: %w", la.ErrShape, hi-lo, err)
	}
	return nil
}

// checkParameter refuses a value outside [least, most].
func checkParameter(name string, value, least, most float64) error {
	if value >= least && value <= most {
		return nil
	}
	return fmt.Errorf("%w: the %s is %v; it must lie in [%v, %v]", la.ErrShape, name, value, least, most)
}
