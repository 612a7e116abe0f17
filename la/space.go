package la

import (
	"math"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
)

const (
	// A reduction sums fixed blocks and then adds the block sums in order, so
	// its bits do not depend on which thread took which block. A block of the
	// result also stays in the first-level cache while other vectors stream by.
	blockLen = 2048
	// minParallelElements is the traffic from which a second thread pays.
	minParallelElements = 1 << 16
	// streams is how many vectors one pass reads; prefetchers lose track of more.
	streams = 8
)

// Term is one summand, Scale·Vec, of a linear combination.
type Term struct {
	Scale float64
	Vec   []float64
}

// Space does the vector arithmetic of one solve: threaded, free of allocation
// once warm, and bit-identical for any number of threads. All reductions pass
// through its [Reducer], so code written on a Space also runs on distributed
// vectors. The vectors of one call must have the same length. A Space is not
// safe for concurrent use.
type Space struct {
	threads int
	reducer Reducer
	loop    par.Loop
	pass    pass
	sums    []float64
	passes  int
}

// NewSpace returns a Space that uses the given number of threads; zero means
// GOMAXPROCS. The reducer is nil when one process holds whole vectors.
func NewSpace(threads int, reducer Reducer) *Space {
	return &Space{threads: par.Threads(threads), reducer: reducer}
}

// Combine sets dst to the sum of one or more terms. Only the first term's
// vector may be dst itself.
func (s *Space) Combine(dst []float64, terms ...Term) { s.CombineDots(dst, terms, nil) }

// Multiply sets dst[i] = x[i]·y[i]. Either may be dst.
func (s *Space) Multiply(dst, x, y []float64) {
	s.addProduct(dst, x, y, nil)
	s.run()
}

// MultiplyNorm does Multiply and returns ‖dst‖₂ from the same pass over memory.
func (s *Space) MultiplyNorm(dst, x, y []float64) float64 {
	s.addProduct(dst, x, y, [][]float64{dst})
	return s.NormFromSquare(dst, s.run()[0])
}

func (s *Space) addProduct(dst, x, y []float64, ys [][]float64) {
	mustMatch(dst, x)
	mustMatch(dst, y)
	s.add(dst, nil, ys)
	s.pass.multiplies, s.pass.factors = true, [2][]float64{x, y}
}

// Passes counts the vectors read or written so far, as a measure of work that
// needs no clock.
func (s *Space) Passes() int { return s.passes }

// Dots sets dots[i] = x·ys[i], with one pass over x and one reduction.
func (s *Space) Dots(dots, x []float64, ys ...[]float64) { s.CombineDots(x, nil, dots, ys...) }

// Dot returns x·y.
func (s *Space) Dot(x, y []float64) float64 {
	var dot [1]float64
	s.Dots(dot[:], x, y)
	return dot[0]
}

// Norm returns ‖x‖₂, without overflow or underflow on the way.
func (s *Space) Norm(x []float64) float64 { return s.NormFromSquare(x, s.Dot(x, x)) }

// NormFromSquare returns ‖x‖₂ given x·x from a batched reduction. It reads x
// again only if that square has overflowed or underflowed.
func (s *Space) NormFromSquare(x []float64, square float64) float64 {
	scale := 0x1p600
	switch {
	case square > math.MaxFloat64:
		scale = 0x1p-600
	case !(square < 0x1p-900):
		return math.Sqrt(square)
	}
	sum := 0.0
	for _, v := range x {
		v *= scale
		sum += v * v
	}
	s.sums = append(s.sums[:0], sum)
	if s.reducer != nil {
		s.reducer.Sum(s.sums)
	}
	return math.Sqrt(s.sums[0]) / scale
}

// CombineDots does Combine and then sets dots[i] = dst·ys[i] in the same pass
// over memory. Any of ys may be dst.
func (s *Space) CombineDots(dst []float64, terms []Term, dots []float64, ys ...[]float64) {
	s.add(dst, terms, ys)
	copy(dots[:len(ys)], s.run())
}

// Update is one vector's part in a [Space.Sweep]. Terms or With may be empty.
type Update struct {
	// Dst becomes the sum of Terms, as in [Space.Combine].
	Dst   []float64
	Terms []Term
	// Then Dots[i] becomes Dst·With[i].
	Dots []float64
	With [][]float64
}

// Sweep does two updates in one pass over memory and one reduction, so that
// vectors which both use are read once. Neither's terms may include the other's
// Dst; the dot products see the new values of both.
func (s *Space) Sweep(first, second Update) {
	mustMatch(first.Dst, second.Dst)
	s.add(first.Dst, first.Terms, first.With)
	s.add(second.Dst, second.Terms, second.With)
	sums := s.run()
	copy(second.Dots[:len(second.With)], sums[copy(first.Dots[:len(first.With)], sums):])
}

// add appends an update to the next pass.
func (s *Space) add(dst []float64, terms []Term, ys [][]float64) {
	u := &s.pass.updates[s.pass.count]
	u.dst, u.terms, u.ys = dst, u.terms[:0], append(u.ys[:0], ys...)
	for i, t := range terms {
		mustMatch(dst, t.Vec)
		if i > 0 && len(u.terms)%streams == 0 {
			u.terms = append(u.terms, simd.Term{Scale: 1, Vec: dst})
		}
		u.terms = append(u.terms, simd.Term(t))
	}
	for _, y := range ys {
		mustMatch(dst, y)
	}
	s.pass.count++
}

// run carries out the pass and returns its dot products.
func (s *Space) run() []float64 {
	p := &s.pass
	n, vectors := len(p.updates[0].dst), 0
	if p.multiplies {
		vectors = len(p.factors)
	}
	p.dots = 0
	for _, u := range p.updates[:p.count] {
		p.dots += len(u.ys)
		vectors += 1 + len(u.terms) + len(u.ys)
	}
	s.passes += vectors
	blocks := (n + blockLen - 1) / blockLen
	if need := blocks * p.dots; cap(p.partial) < need {
		p.partial = make([]float64, 2*need)
	}
	threads := max(1, min(s.threads, 2*n*vectors/minParallelElements))
	p.blocksPerChunk = max(1, blocks/(threads*chunksPerThread))
	s.loop.Run(threads, (blocks+p.blocksPerChunk-1)/p.blocksPerChunk, p)
	p.count, p.multiplies = 0, false
	s.sums = s.sums[:0]
	for i := range p.dots {
		sum := 0.0
		for b := range blocks {
			sum += p.partial[b*p.dots+i]
		}
		s.sums = append(s.sums, sum)
	}
	if s.reducer != nil && p.dots > 0 {
		s.reducer.Sum(s.sums)
	}
	return s.sums
}

func mustMatch(x, y []float64) {
	if len(x) != len(y) {
		panic("la: vectors of different lengths")
	}
}

// pass is one sweep over the blocks of some vectors.
type pass struct {
	updates        [2]update
	count, dots    int
	partial        []float64
	blocksPerChunk int
	// multiplies says that the first update starts as the product of factors.
	multiplies bool
	factors    [2][]float64
}

type update struct {
	dst   []float64
	terms []simd.Term
	ys    [][]float64
}

// Do lets the updates take turns on a few vectors at a time, while those are in cache.
func (p *pass) Do(_, chunk int) {
	updates, n := p.updates[:p.count], len(p.updates[0].dst)
	last := &updates[len(updates)-1]
	for b := chunk * p.blocksPerChunk; b < (chunk+1)*p.blocksPerChunk && b*blockLen < n; b++ {
		lo, hi := b*blockLen, min((b+1)*blockLen, n)
		if p.multiplies {
			simd.Multiply(updates[0].dst[lo:hi], p.factors[0][lo:hi], p.factors[1][lo:hi])
		}
		for t := 0; t < max(len(updates[0].terms), len(last.terms)); t += streams {
			for i := range updates {
				if u := &updates[i]; t < len(u.terms) {
					simd.Combine(u.dst, u.terms[t:min(t+streams, len(u.terms))], lo, hi)
				}
			}
		}
		for t := 0; t < max(len(updates[0].ys), len(last.ys)); t += streams {
			out := p.partial[b*p.dots : (b+1)*p.dots]
			for i := range updates {
				u := &updates[i]
				if end := min(t+streams, len(u.ys)); t < end {
					simd.Dots(out[t:end], u.dst, u.ys[t:end], lo, hi)
				}
				out = out[len(u.ys):]
			}
		}
	}
}

// FirstNotFinite returns the index of the first NaN or infinity in x, or -1.
func FirstNotFinite(x []float64) int {
	for lo := 0; lo < len(x); lo += blockLen {
		block := x[lo:min(lo+blockLen, len(x))]
		if simd.Dot(block, block) <= math.MaxFloat64 {
			continue
		}
		for i, v := range block {
			if !(math.Abs(v) <= math.MaxFloat64) {
				return lo + i
			}
		}
	}
	return -1
}
