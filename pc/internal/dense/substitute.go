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

// Substituter multiplies vectors by the blocks of factors, and solves with their triangles, without allocating.
//
// Each vector that it is given stands for Count of them, which start Stride apart in one array. A few
// columns of the factors serve all while they are in the cache. No result depends on the other vectors.
type Substituter[V simd.Value] struct {
	Threads, Count, Stride int

	loop pc.Loop
	task product[V]
}

// Vector returns the k-th of those that x stands for.
func (s *Substituter[V]) Vector(x []V, k int) []V { return x[k*s.Stride : k*s.Stride+len(x)] }

// sharedFrom is the size from which a block is shared among threads.
const sharedFrom = 1 << 15

// wide is the width of the panels that a triangle is cut into, so that its products are large enough to share.
const wide = 128

// product is y = y − A·x or y − Aᵀ·x, in equal pieces of y.
type product[V simd.Value] struct {
	*Substituter[V]
	y, x       []V
	a          Matrix[V]
	transposed bool
	length     int
}

func (p *product[V]) Do(_, piece int) {
	lo := min(piece*p.length, len(p.y))
	y := p.y[lo:min(lo+p.length, len(p.y))]
	switch {
	case len(y) == 0:
	case p.transposed:
		p.subtractDots(y, p.a.Data[lo*p.a.Step:], p.a.Step, p.x)
	default:
		p.subtractColumns(y, p.a.Data[lo:], p.a.Step, p.x)
	}
}

// subtractColumns reads few columns at once, so that the processor can fetch them ahead.
func (s *Substituter[V]) subtractColumns(y, a []V, step int, x []V) {
	for j := 0; j < len(x); j += lanes {
		for k := range s.Count {
			simd.SubtractColumns(s.Vector(y, k), a[j*step:], step, s.Vector(x, k)[j:], 1, min(lanes, len(x)-j), 1)
		}
	}
}

func (s *Substituter[V]) subtractDots(y, a []V, step int, x []V) {
	for j := 0; j < len(y); j += lanes {
		for k := range s.Count {
			simd.SubtractDots(s.Vector(y, k)[j:min(j+lanes, len(y))], a[j*step:], step, s.Vector(x, k))
		}
	}
}

func (s *Substituter[V]) share(p product[V]) {
	p.Substituter, p.length = s, (len(p.y)/s.Threads+lanes)&^(lanes-1)
	s.task = p
	s.loop.Run(s.Threads, s.Threads, &s.task)
	s.task = product[V]{}
}

// SubtractProduct sets y = y − A·x, where A is the block of a that starts at (i, j).
func (s *Substituter[V]) SubtractProduct(y []V, a *Matrix[V], i, j int, x []V) {
	switch size := len(x) * len(y); {
	case size == 0:
	case s.Threads > 1 && size >= sharedFrom:
		s.share(product[V]{y: y, x: x, a: a.Part(i, j, len(y), len(x))})
	default:
		s.subtractColumns(y, a.Data[i+j*a.Step:], a.Step, x)
	}
}

// SubtractTransposed is SubtractProduct with the block's transpose.
func (s *Substituter[V]) SubtractTransposed(y []V, a *Matrix[V], i, j int, x []V) {
	switch size := len(x) * len(y); {
	case size == 0:
	case s.Threads > 1 && size >= sharedFrom:
		s.share(product[V]{y: y, x: x, a: a.Part(i, j, len(x), len(y)), transposed: true})
	default:
		s.subtractDots(y, a.Data[i+j*a.Step:], a.Step, x)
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
func (s *Substituter[V]) SolveLower(x []V, l *Matrix[V], lo, hi int, diagonal Diagonal) {
	if hi-lo > lanes {
		for j, width := lo, panel(hi-lo); j < hi; j += width {
			end := min(j+width, hi)
			s.SolveLower(x[:end], l, j, end, diagonal)
			s.SubtractProduct(x[end:], l, end, j, x[j:end])
		}
		return
	}
	for k := range s.Count {
		x := s.Vector(x, k)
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
	}
	s.SubtractProduct(x[hi:], l, hi, lo, x[lo:hi])
}

// SolveLowerTransposed is the transpose of SolveLower. It sets x[lo:hi], given x[hi:].
func (s *Substituter[V]) SolveLowerTransposed(x []V, l *Matrix[V], lo, hi int, diagonal Diagonal) {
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
	for k := range s.Count {
		x := s.Vector(x, k)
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
}

// SolveUpper solves with the upper triangle of u in the rows and columns [lo, hi).
func (s *Substituter[V]) SolveUpper(x []V, u *Matrix[V], lo, hi int) {
	if hi-lo > lanes {
		width := panel(hi - lo)
		for j := lo + (hi-lo-1)/width*width; j >= lo; j -= width {
			end := min(j+width, hi)
			s.SolveUpper(x, u, j, end)
			s.SubtractProduct(x[lo:j], u, lo, j, x[j:end])
		}
		return
	}
	for k := range s.Count {
		x := s.Vector(x, k)
		for j := hi - 1; j >= lo; j-- {
			column := u.Data[j*u.Step:][:j+1]
			v := x[j] / column[j]
			x[j] = v
			for i := lo; i < j; i++ {
				x[i] -= column[i] * v
			}
		}
	}
}

// SolveUpperTransposed is the transpose of SolveUpper.
func (s *Substituter[V]) SolveUpperTransposed(x []V, u *Matrix[V], lo, hi int) {
	if hi-lo > lanes {
		for j, width := lo, panel(hi-lo); j < hi; j += width {
			end := min(j+width, hi)
			s.SubtractTransposed(x[j:end], u, lo, j, x[lo:j])
			s.SolveUpperTransposed(x, u, j, end)
		}
		return
	}
	for k := range s.Count {
		x := s.Vector(x, k)
		for j := lo; j < hi; j++ {
			column, v := u.Data[j*u.Step:][:j+1], x[j]
			for i := lo; i < j; i++ {
				v -= column[i] * x[i]
			}
			x[j] = v / column[j]
		}
	}
}
