package dense

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
)

// Diagonal says whether a triangle has the stored diagonal, or ones.
type Diagonal bool

// The diagonals.
const (
	Stored Diagonal = false
	Unit   Diagonal = true
)

// Substituter multiplies vectors by the blocks of factors, and solves with their
// triangles, without allocating. The zero value uses one thread.
type Substituter struct {
	Threads int
	loop    pc.Loop
	task    product
}

// sharedFrom is the size from which a block is shared among threads.
const sharedFrom = 1 << 15

// wide is the width of the panels that a triangle is cut into, so that its products are large enough to share.
const wide = 128

// product is y = y − A·x or y − Aᵀ·x, in equal pieces of y.
type product struct {
	y, x       []float64
	a          Matrix
	transposed bool
	length     int
}

func (p *product) Do(_, piece int) {
	lo := min(piece*p.length, len(p.y))
	y := p.y[lo:min(lo+p.length, len(p.y))]
	switch {
	case len(y) == 0:
	case p.transposed:
		simd.SubtractDots(y, p.a.Data[lo*p.a.Step:], p.a.Step, p.x)
	default:
		subtractColumns(y, p.a.Data[lo:], p.a.Step, p.x)
	}
}

// subtractColumns reads few columns at once, so that the processor can fetch them ahead.
func subtractColumns(y, a []float64, step int, x []float64) {
	for j := 0; j < len(x) && len(y) > 0; j += lanes {
		simd.SubtractColumns(y, a[j*step:], step, x[j:], 1, min(lanes, len(x)-j), 1)
	}
}

func (s *Substituter) share(p product) {
	p.length = (len(p.y)/s.Threads + lanes) &^ (lanes - 1)
	s.task = p
	s.loop.Run(s.Threads, s.Threads, &s.task)
	s.task = product{}
}

// SubtractProduct sets y = y − A·x, where A is the block of a that starts at (i, j).
func (s *Substituter) SubtractProduct(y []float64, a *Matrix, i, j int, x []float64) {
	switch size := len(x) * len(y); {
	case size == 0:
	case s.Threads > 1 && size >= sharedFrom:
		s.share(product{y: y, x: x, a: a.Part(i, j, len(y), len(x))})
	default:
		subtractColumns(y, a.Data[i+j*a.Step:], a.Step, x)
	}
}

// SubtractTransposed is SubtractProduct with the block's transpose.
func (s *Substituter) SubtractTransposed(y []float64, a *Matrix, i, j int, x []float64) {
	switch size := len(x) * len(y); {
	case size == 0:
	case s.Threads > 1 && size >= sharedFrom:
		s.share(product{y: y, x: x, a: a.Part(i, j, len(x), len(y)), transposed: true})
	default:
		simd.SubtractDots(y, a.Data[i+j*a.Step:], a.Step, x)
	}
}

// panel returns the width of the panels that so many columns are cut into.
func panel(cols int) int {
	if cols > wide {
		return wide
	}
	return lanes
}

// SolveLower substitutes with the columns [lo, hi) of l's lower triangle, in x[lo:].
func (s *Substituter) SolveLower(x []float64, l *Matrix, lo, hi int, diagonal Diagonal) {
	if hi-lo > lanes {
		for j, width := lo, panel(hi-lo); j < hi; j += width {
			end := min(j+width, hi)
			s.SolveLower(x[:end], l, j, end, diagonal)
			s.SubtractProduct(x[end:], l, end, j, x[j:end])
		}
		return
	}
	for j := lo; j < hi; j++ {
		column, v := l.Data[j*l.Step:][:hi], x[j]
		if diagonal == Stored {
			v /= column[j]
			x[j] = v
		}
		for i := j + 1; i < len(column); i++ {
			x[i] -= column[i] * v
		}
	}
	s.SubtractProduct(x[hi:], l, hi, lo, x[lo:hi])
}

// SolveLowerTransposed is the transpose of SolveLower. It sets x[lo:hi], given x[hi:].
func (s *Substituter) SolveLowerTransposed(x []float64, l *Matrix, lo, hi int, diagonal Diagonal) {
	if hi-lo > lanes {
		width := panel(hi - lo)
		for j := lo + (hi-lo-1)/width*width; j >= lo; j -= width {
			end := min(j+width, hi)
			s.SubtractTransposed(x[j:end], l, end, j, x[end:])
			s.SolveLowerTransposed(x[:end], l, j, end, diagonal)
		}
		return
	}
	s.SubtractTransposed(x[lo:hi], l, hi, lo, x[hi:])
	for j := hi - 1; j >= lo; j-- {
		column, v := l.Data[j*l.Step:][:hi], x[j]
		for i := hi - 1; i > j; i-- {
			v -= column[i] * x[i]
		}
		if diagonal == Stored {
			v /= column[j]
		}
		x[j] = v
	}
}

// SolveUpper solves with the upper triangle of u in the rows and columns [lo, hi).
func (s *Substituter) SolveUpper(x []float64, u *Matrix, lo, hi int) {
	if hi-lo > lanes {
		width := panel(hi - lo)
		for j := lo + (hi-lo-1)/width*width; j >= lo; j -= width {
			end := min(j+width, hi)
			s.SolveUpper(x, u, j, end)
			s.SubtractProduct(x[lo:j], u, lo, j, x[j:end])
		}
		return
	}
	for j := hi - 1; j >= lo; j-- {
		column := u.Data[j*u.Step:][:j+1]
		v := x[j] / column[j]
		x[j] = v
		for i := lo; i < j; i++ {
			x[i] -= column[i] * v
		}
	}
}

// SolveUpperTransposed is the transpose of SolveUpper.
func (s *Substituter) SolveUpperTransposed(x []float64, u *Matrix, lo, hi int) {
	if hi-lo > lanes {
		for j, width := lo, panel(hi-lo); j < hi; j += width {
			end := min(j+width, hi)
			s.SubtractTransposed(x[j:end], u, lo, j, x[lo:j])
			s.SolveUpperTransposed(x, u, j, end)
		}
		return
	}
	for j := lo; j < hi; j++ {
		column, v := u.Data[j*u.Step:][:j+1], x[j]
		for i := lo; i < j; i++ {
			v -= column[i] * x[i]
		}
		x[j] = v / column[j]
	}
}
