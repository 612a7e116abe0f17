package la

import (
	"sync"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
)

// Multiple is an Operator that multiplies several vectors faster together than in turn.
type Multiple interface {
	Operator
	// ApplyMany sets each dst[i] = A·x[i] under the rules of [Threaded.ApplyThreads].
	// No result may depend on the other vectors.
	ApplyMany(dst, x [][]float64, threads int)
}

// ApplyMany sets each dst[i] = A·x[i], in turn unless a is [Multiple].
func ApplyMany(dst [][]float64, a Operator, x [][]float64, threads int) {
	if m, ok := a.(Multiple); ok {
		m.ApplyMany(dst, x, threads)
		return
	}
	for i := range x {
		Apply(dst[i], a, x[i], threads)
	}
}

// ApplyMany implements [Multiple] with one pass over A for every eight vectors, and
// gives the bits that Apply does. It panics if a length is wrong.
func (a *CSR) ApplyMany(dst, x [][]float64, threads int) {
	multiplyInterleaved(a, a, simd.AsRows, dst, x, threads)
}

func (b *batches) ApplyMany(dst, x [][]float64, threads int) {
	multiplyInterleaved(b.a, b, simd.AsBatches, dst, x, threads)
}

// ApplyMany needs no interleaving, as bands read x in order.
func (b *bands) ApplyMany(dst, x [][]float64, threads int) {
	inStrips(b.a, dst, x, threads, b.multiplyStrip)
}

func (r *runs) ApplyMany(dst, x [][]float64, threads int) {
	inStrips(r.a, dst, x, threads, func(dst, x [][]float64, lo, hi int) {
		for i := range x {
			r.multiplyRows(dst[i], x[i], lo, hi)
		}
	})
}

// inStrips multiplies by a few rows at a time, which stay in cache for all vectors.
func inStrips(a *CSR, dst, x [][]float64, threads int, multiplyStrip func(dst, x [][]float64, lo, hi int)) {
	const stripEntries = 1 << 14
	a.mustFit(dst, x)
	strip := max(stripEntries*a.rows/a.Stored()/lanes, 1) * lanes
	overRows(a, threads, len(x), func(lo, hi int) {
		for ; lo < hi; lo += strip {
			multiplyStrip(dst, x, lo, min(lo+strip, hi))
		}
	})
}

func (b *bands) multiplyStrip(dst, x [][]float64, lo, hi int) {
	for ; len(x) >= 4; dst, x = dst[4:], x[4:] {
		simd.MulBandsFour((*[4][]float64)(dst), (*[4][]float64)(x), lo, b.ptr[lo/lanes:hi/lanes+1], b.start, b.val)
		for i := range 4 {
			b.multiplyRagged(dst[i], x[i], lo, hi)
		}
	}
	for i := range x {
		b.multiplyRows(dst[i], x[i], lo, hi)
	}
}

// interleaved holds such vectors, which are too large to keep for good.
var interleaved = sync.Pool{New: func() any { return new([]float64) }}

// multiplyInterleaved puts the vectors side by side, so that an entry of A reads one cache line of them.
func multiplyInterleaved(a *CSR, stored layout, order simd.Summation, dst, x [][]float64, threads int) {
	const fewest = 3
	a.mustFit(dst, x)
	block := interleaved.Get().(*[]float64)
	defer interleaved.Put(block)
	for len(x) >= fewest {
		if len(*block) < a.cols*lanes {
			*block = simd.Align(mem.Make[float64]((a.cols + 1) * lanes))
		}
		// Spare lanes repeat the last vector.
		var from, to [lanes][]float64
		count := min(len(x), lanes)
		for l := range lanes {
			from[l], to[l] = x[min(l, count-1)], dst[min(l, count-1)]
		}
		inChunks(threads, a.cols, func(chunk, chunks int) {
			lo, hi := chunk*a.cols/chunks, (chunk+1)*a.cols/chunks
			simd.Interleave((*block)[lo*lanes:], &from, lo, hi)
		})
		overRows(a, threads, 2, func(lo, hi int) { a.multiplyBlock(&to, *block, order, lo, hi) })
		dst, x = dst[count:], x[count:]
	}
	for i := range x {
		multiply(a, stored, dst[i], x[i], threads)
	}
}

func (a *CSR) multiplyBlock(dst *[lanes][]float64, block []float64, order simd.Summation, lo, hi int) {
	const strip = 128
	var sums [strip * lanes]float64
	for ; lo < hi; lo += strip {
		end := min(lo+strip, hi)
		simd.MulRowsMany(sums[:(end-lo)*lanes], a.data.Ptr[lo:end+1], a.data.Idx, a.data.Val, block, order)
		simd.Separate(dst, sums[:], lo, end)
	}
}

func (a *CSR) mustFit(dst, x [][]float64) {
	if len(dst) != len(x) {
		panic("la: a product has more or fewer results than vectors")
	}
	for i := range x {
		a.mustFitOne(dst[i], x[i])
	}
}

// overRows shares out the rows for work that is worth so many single products.
func overRows(a *CSR, threads, products int, body func(lo, hi int)) {
	inChunks(threads, products*a.Stored(), func(chunk, chunks int) { body(a.firstRow(chunk, chunks), a.firstRow(chunk+1, chunks)) })
}

type chunked struct {
	loop   par.Loop
	chunks int
	body   func(chunk, chunks int)
}

func (c *chunked) Do(_, chunk int) { c.body(chunk, c.chunks) }

func inChunks(threads, entries int, body func(chunk, chunks int)) {
	c := chunked{body: body}
	threads, c.chunks = divide(threads, entries)
	c.loop.Run(threads, c.chunks, &c)
}
