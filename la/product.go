package la

import (
	"fmt"
	"slices"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
)

const (
	// minParallelEntries is the size from which a second thread pays for its hand-off.
	minParallelEntries = 1 << 15
	chunksPerThread    = 8
)

// Apply sets dst = A·x on GOMAXPROCS threads. It panics if a length is wrong.
func (a *CSR) Apply(dst, x []float64) { a.ApplyThreads(dst, x, 0) }

// ApplyThreads is Apply on the given number of threads; zero means GOMAXPROCS.
func (a *CSR) ApplyThreads(dst, x []float64, threads int) { multiply(a, a, dst, x, threads) }

// ApplyTranspose sets dst = Aᵀ·x on one thread. For many products,
// [CSR.Transpose] is faster. It panics if a length is wrong.
func (a *CSR) ApplyTranspose(dst, x []float64) {
	if len(dst) != a.cols || len(x) != a.rows {
		panic(fmt.Sprintf("la: transposed product of a %d×%d matrix with len(x) = %d into len(dst) = %d", a.rows, a.cols, len(x), len(dst)))
	}
	clear(dst)
	for i, factor := range x {
		cols, values := a.Row(i)
		for e, j := range cols {
			dst[j] += values[e] * factor
		}
	}
}

func (a *CSR) multiplyRows(dst, x []float64, lo, hi int) {
	simd.MulRows(dst[lo:hi], a.data.Ptr[lo:hi+1], a.data.Idx, a.data.Val, x)
}

// layout is a storage format that can compute part of a product. The bounds
// are multiples of simd.Lanes, or the last row.
type layout interface {
	multiplyRows(dst, x []float64, lo, hi int)
}

type product struct {
	loop   par.Loop
	a      *CSR
	stored layout
	dst, x []float64
	chunks int
}

var products par.FreeList[product]

// multiply computes dst = A·x from stored, in chunks of equal numbers of entries.
func multiply(a *CSR, stored layout, dst, x []float64, threads int) {
	a.mustFitOne(dst, x)
	threads, chunks := divide(threads, a.Stored())
	if chunks == 1 {
		stored.multiplyRows(dst, x, 0, a.rows)
		return
	}
	p := products.Get()
	p.a, p.stored, p.dst, p.x, p.chunks = a, stored, dst, x, chunks
	p.loop.Run(threads, p.chunks, p)
	p.a, p.stored, p.dst, p.x = nil, nil, nil, nil
	products.Put(p)
}

func (p *product) Do(_, chunk int) {
	p.stored.multiplyRows(p.dst, p.x, p.a.firstRow(chunk, p.chunks), p.a.firstRow(chunk+1, p.chunks))
}

func (a *CSR) mustFitOne(dst, x []float64) {
	if len(dst) != a.rows || len(x) != a.cols {
		panic(fmt.Sprintf("la: product of a %d×%d matrix with len(x) = %d into len(dst) = %d", a.rows, a.cols, len(x), len(dst)))
	}
}

// divide returns how many threads and chunks a pass over so many entries is worth.
func divide(most, entries int) (threads, chunks int) {
	if most == 1 || entries < minParallelEntries {
		return 1, 1
	}
	threads = min(par.Threads(most), 2*entries/minParallelEntries)
	return threads, min(threads*chunksPerThread, 2*entries/minParallelEntries/threads*threads)
}

func (a *CSR) firstRow(chunk, chunks int) int {
	if chunk == chunks {
		return a.rows
	}
	row, _ := slices.BinarySearch(a.data.Ptr, a.Stored()/chunks*chunk)
	return row - row%simd.Lanes
}
