package gs

import (
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// triangle has the entries that a sweep takes as known, by single rows or by nodes, and the inverse of the diagonal.
type triangle interface {
	sparse.Layout
	Solve(x, b []float64, lo, hi int)
	SolveTransposed(x []float64, lo, hi int)
	SubtractTransposed(dst, x []float64)
}

// direction is that of a sweep. The one up takes the even blocks first.
type direction int

const up, down direction = 0, 1

// phase is the solve on all even blocks, or all odd ones.
type phase struct {
	loop     pc.Loop
	triangle triangle
	blocks   blocks
	x, b     []float64
	parity   int
}

func (s *phase) Do(_, k int) {
	lo, hi := s.blocks.bounds(2*k + s.parity)
	s.triangle.Solve(s.x, s.b, lo, hi)
}

func (p *Preconditioner) sweep(d direction, x, b []float64) {
	s := p.phases.Get()
	s.triangle, s.blocks, s.x, s.b = p.known[d], p.blocks, x, b
	for _, s.parity = range [2]int{int(d), 1 - int(d)} {
		s.loop.Run(p.threads, (p.blocks.count+1-s.parity)/2, s)
	}
	s.triangle, s.x, s.b = nil, nil, nil
	p.phases.Put(s)
}

// sweepTransposed reads the rows of a sweep's triangle as columns, on one thread.
func (p *Preconditioner) sweepTransposed(d direction, x, b []float64) {
	copy(x, b)
	for _, parity := range [2]int{1 - int(d), int(d)} {
		for block := parity; block < p.blocks.count; block += 2 {
			lo, hi := p.blocks.bounds(block)
			p.known[d].SolveTransposed(x, lo, hi)
		}
	}
}
