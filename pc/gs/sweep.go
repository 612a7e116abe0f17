package gs

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
)

// phase is the solve on all even blocks, or all odd ones.
type phase struct {
	loop     pc.Loop
	triangle *simd.Triangle
	blocks   blocks
	x, b     []float64
	parity   int
}

func (s *phase) Do(_, k int) {
	lo, hi := s.blocks.bounds(2*k + s.parity)
	s.triangle.Solve(s.x, s.b, lo, hi)
}

func parities(downward bool) [2]int {
	if downward {
		return [2]int{1, 0}
	}
	return [2]int{0, 1}
}

func (p *Preconditioner) sweep(t *simd.Triangle, x, b []float64) {
	s := p.phases.Get()
	s.triangle, s.blocks, s.x, s.b = t, p.blocks, x, b
	for _, s.parity = range parities(t.Downward) {
		s.loop.Run(p.threads, (p.blocks.count+1-s.parity)/2, s)
	}
	s.x, s.b = nil, nil
	p.phases.Put(s)
}

// sweepTransposed reads the rows of t as columns, on one thread.
func (p *Preconditioner) sweepTransposed(t *simd.Triangle, x, b []float64) {
	copy(x, b)
	for _, parity := range parities(!t.Downward) {
		for block := parity; block < p.blocks.count; block += 2 {
			lo, hi := p.blocks.bounds(block)
			for k := range hi - lo {
				i := hi - 1 - k
				if t.Downward {
					i = lo + k
				}
				x[i] *= t.Inverse[i]
				t.Scatter(x, i, -x[i])
			}
		}
	}
}

func subtractTransposed(dst []float64, t *simd.Triangle, x []float64) {
	for i, v := range x {
		t.Scatter(dst, i, -v)
	}
}
