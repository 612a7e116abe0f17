// Package dense factorises the dense blocks of a sparse direct solver. No result
// depends on the number of threads.
//
// The array of every matrix needs a capacity of [Slack] beyond its last element.
package dense

import (
	"context"
	"sync/atomic"
	"unsafe"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// Slack is how far the kernels read past a matrix.
const Slack = 2 * lanes

const (
	lanes = simd.Lanes
	// A block of A, of so many lines, stays in the second-level cache, and a strip of B in the first.
	blockLines, blockDepth = 24, 256
	// tileLines is the height that the widest kernel takes at once.
	tileLines = 3
	// Products of fewer multiplications are not worth packing for, or sharing among threads.
	leastPacked, leastShared = 1 << 18, 1 << 18
)

// zeroPivot is [elimination.ZeroPivot], as far as the range allows.
func zeroPivot[V simd.Value]() V {
	if tiny := elimination.ZeroPivot; V(tiny) > 0 {
		return V(tiny)
	}
	return 0x1p-60
}

// Matrix is stored by columns.
type Matrix[V simd.Value] = simd.Dense[V]

// Shape says which elements of a [Target] count, and where they are.
type Shape int

// The shapes.
const (
	Full Shape = iota
	// Lower leaves arbitrary values in a few places above the diagonal.
	Lower
	// PackedLower is Lower and square, with each strip of a [simd.Line] of columns stored from its diagonal block down.
	PackedLower
)

// Target is a matrix that products are taken from.
type Target[V simd.Value] struct {
	Matrix[V]
	Shape Shape
}

// Size returns the length of a square matrix's array, without slack. That for single precision has room for double too.
func Size[V simd.Value](s Shape, n int) int {
	if s != PackedLower {
		return n * n
	}
	whole := n &^ (simd.Line[V]() - 1)
	return stripStart[V](n, whole) + (n-whole)*(n-whole)
}

func stripStart[V simd.Value](n, j int) int { return j*n - j*(j-simd.Line[V]())/2 }

// ColFrom returns column j from row i down.
func (t *Target[V]) ColFrom(i, j int) []V {
	if t.Shape != PackedLower {
		return t.Data[j*t.Step+i : j*t.Step+t.Rows]
	}
	top := j &^ (simd.Line[V]() - 1)
	return t.Data[stripStart[V](t.Rows, top)+(j-top)*(t.Rows-top)+i-top:][:t.Rows-i]
}

// subtractRows treats the rows [lo, hi), which a starts with.
func (t *Target[V]) subtractRows(lo, hi int, a, b simd.Grouped[V], depth int, overwrite bool) {
	for j, line := 0, simd.Line[V](); j < t.Cols; j += line {
		top, step := lo, t.Step
		if t.Shape != Full {
			top = max(lo, j)
		}
		if top >= hi {
			return
		}
		if t.Shape == PackedLower {
			step = t.Rows - j
		}
		strip := Matrix[V]{Data: t.ColFrom(top, j), Rows: hi - top, Cols: min(line, t.Cols-j), Step: step}
		strip.Data = strip.Data[:cap(strip.Data)]
		simd.SubtractStrip(&strip, a.From(top-lo), b.From(j), depth, overwrite)
	}
}

// Workspace serves one factorisation at a time. Once its context has ended, it skips
// the large products, and its results mean nothing.
type Workspace[V simd.Value] struct {
	ctx     context.Context
	threads int
	// packedA has a buffer for each thread.
	packedA             [][]V
	packedB, transposed []V
}

// NewWorkspace returns one that may use the given number of threads.
func NewWorkspace[V simd.Value](ctx context.Context, threads int) *Workspace[V] {
	return &Workspace[V]{ctx: ctx, threads: threads, packedA: make([][]V, threads)}
}

// Each calls body for each task, starting them in their order. Calls that overlap get different workers.
func Each(threads, tasks int, body func(worker, task int)) {
	var next atomic.Int64
	pc.For(threads, min(threads, tasks), func(worker, _ int) {
		for task := int(next.Add(1)) - 1; task < tasks; task = int(next.Add(1)) - 1 {
			body(worker, task)
		}
	})
}

// Subtract sets C = C − A·Bᵀ, or with overwrite −A·Bᵀ.
func (w *Workspace[V]) Subtract(c Target[V], a, b Matrix[V], overwrite bool) {
	if c.Rows == 0 || c.Cols == 0 {
		return
	}
	if a.Cols == 0 && overwrite {
		for j := range c.Cols {
			clear(c.ColFrom(min(j, c.Rows)*min(int(c.Shape), 1), j))
		}
	}
	for k := 0; k < a.Cols; k += blockDepth {
		depth := min(blockDepth, a.Cols-k)
		left, right := a.Part(0, k, a.Rows, depth), b.Part(0, k, b.Rows, depth)
		if c.Rows*c.Cols*depth < leastPacked {
			c.subtractRows(0, c.Rows, left.Grouped(), right.Grouped(), depth, overwrite && k == 0)
		} else {
			w.subtractPacked(c, left, right, overwrite && k == 0)
		}
	}
}

func (w *Workspace[V]) subtractPacked(c Target[V], a, b Matrix[V], overwrite bool) {
	blockRows, tileRows := blockLines*simd.Line[V](), tileLines*simd.Line[V]()
	threads, height := 1, blockRows
	if w.threads > 1 && c.Rows*c.Cols*a.Cols >= leastShared {
		threads = w.threads
		height = min(blockRows, (c.Rows/(4*threads*tileRows)+1)*tileRows)
	}
	right := packedLike(b, &w.packedB)
	pc.Ranges(threads, b.Rows, blockRows, func(lo, hi int) { pack(right.From(lo), b.Part(lo, 0, hi-lo, b.Cols)) })
	// The longest rows of a triangle come first.
	blocks := (c.Rows + height - 1) / height
	Each(threads, blocks, func(worker, block int) {
		if w.ctx.Err() != nil {
			return
		}
		lo := (blocks - 1 - block) * height
		rows := a.Part(lo, 0, min(height, c.Rows-lo), a.Cols)
		left := rows.Grouped()
		if c.Cols > 2*lanes {
			left = packedLike(rows, &w.packedA[worker])
			pack(left, rows)
		}
		c.subtractRows(lo, lo+rows.Rows, left, right, a.Cols, overwrite)
	})
}

// packedLike returns room for a with each group of rows in one piece.
func packedLike[V simd.Value](a Matrix[V], buffer *[]V) simd.Grouped[V] {
	line := simd.Line[V]()
	return simd.Grouped[V]{Data: room(buffer, (a.Rows+line)*a.Cols), Step: line, Group: line * a.Cols}
}

// room returns at least n elements of a buffer and the slack, from the start of a cache line.
func room[V simd.Value](buffer *[]V, n int) []V {
	if len(*buffer) < n+Slack {
		*buffer = simd.Align(mem.Make[V](max(n, 2*len(*buffer)) + 2*Slack))
	}
	return *buffer
}

func pack[V simd.Value](dst simd.Grouped[V], a Matrix[V]) {
	for k := range a.Cols {
		line := simd.Line[V]()
		from, at := a.Col(k), k*line
		for ; len(from) >= line; from, at = from[line:], at+dst.Group {
			group := *(*[lanes]uint64)(unsafe.Pointer(&from[0]))
			*(*[lanes]uint64)(unsafe.Pointer(&dst.Data[at:][:line][0])) = group
		}
		if len(from) > 0 {
			copy(dst.Data[at:], from)
		}
	}
}

// half cuts a number of columns above lanes in two, the first a multiple of lanes.
func half(cols int) int { return (cols/2 + lanes - 1) &^ (lanes - 1) }
