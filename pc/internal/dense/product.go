// Package dense factorises the dense blocks of a sparse direct solver. No result
// depends on the number of threads.
//
// The array of every matrix needs a capacity of [Slack] beyond its last element.
package dense

import (
	"context"
	"sync/atomic"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
)

// Slack is how far the kernels read past a matrix.
const Slack = lanes

const (
	lanes = simd.Lanes
	// A block of A stays in the second-level cache, and a strip of B in the first.
	blockRows, blockDepth = 192, 256
	// tileRows is the height that the widest kernel takes at once.
	tileRows = 3 * lanes
	// Products of fewer multiplications are not worth packing for, or sharing among threads.
	leastPacked, leastShared = 1 << 18, 1 << 18
)

// Matrix is stored by columns.
type Matrix = simd.Dense

// Shape says which elements of a [Target] count, and where they are.
type Shape int

// The shapes.
const (
	Full Shape = iota
	// Lower leaves arbitrary values in a few places above the diagonal.
	Lower
	// PackedLower is Lower and square, with each strip of eight columns stored from its diagonal block down.
	PackedLower
)

// Target is a matrix that products are taken from.
type Target struct {
	Matrix
	Shape Shape
}

// Size returns the length of a square matrix's array, without slack.
func (s Shape) Size(n int) int {
	if s != PackedLower {
		return n * n
	}
	whole := n &^ (lanes - 1)
	return stripStart(n, whole) + (n-whole)*(n-whole)
}

func stripStart(n, j int) int { return j*n - j*(j-lanes)/2 }

// ColFrom returns column j from row i down.
func (t *Target) ColFrom(i, j int) []float64 {
	if t.Shape != PackedLower {
		return t.Data[j*t.Step+i : j*t.Step+t.Rows]
	}
	top := j &^ (lanes - 1)
	return t.Data[stripStart(t.Rows, top)+(j-top)*(t.Rows-top)+i-top:][:t.Rows-i]
}

// subtractRows treats the rows [lo, hi), which a starts with.
func (t *Target) subtractRows(lo, hi int, a, b simd.Grouped, depth int, overwrite bool) {
	for j := 0; j < t.Cols; j += lanes {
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
		strip := Matrix{Data: t.ColFrom(top, j), Rows: hi - top, Cols: min(lanes, t.Cols-j), Step: step}
		strip.Data = strip.Data[:cap(strip.Data)]
		simd.SubtractStrip(&strip, a.From(top-lo), b.From(j), depth, overwrite)
	}
}

// Workspace serves one factorisation at a time. Once its context has ended, it skips
// the large products, and its results mean nothing.
type Workspace struct {
	ctx     context.Context
	threads int
	// packedA has a buffer for each thread.
	packedA             [][]float64
	packedB, transposed []float64
}

// NewWorkspace returns one that may use the given number of threads.
func NewWorkspace(ctx context.Context, threads int) *Workspace {
	return &Workspace{ctx: ctx, threads: threads, packedA: make([][]float64, threads)}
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
func (w *Workspace) Subtract(c Target, a, b Matrix, overwrite bool) {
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

func (w *Workspace) subtractPacked(c Target, a, b Matrix, overwrite bool) {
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
func packedLike(a Matrix, buffer *[]float64) simd.Grouped {
	return simd.Grouped{Data: room(buffer, (a.Rows+lanes)*a.Cols), Step: lanes, Group: lanes * a.Cols}
}

// room returns at least n elements of a buffer and the slack, from the start of a cache line.
func room(buffer *[]float64, n int) []float64 {
	if len(*buffer) < n+Slack {
		*buffer = simd.Align(mem.Make[float64](max(n, 2*len(*buffer)) + Slack + lanes))
	}
	return *buffer
}

func pack(dst simd.Grouped, a Matrix) {
	for k := range a.Cols {
		from, at := a.Col(k), k*lanes
		for ; len(from) >= lanes; from, at = from[lanes:], at+dst.Group {
			group := *(*[lanes]float64)(from)
			*(*[lanes]float64)(dst.Data[at:]) = group
		}
		if len(from) > 0 {
			copy(dst.Data[at:], from)
		}
	}
}

// half cuts a number of columns above lanes in two, the first a multiple of lanes.
func half(cols int) int { return (cols/2 + lanes - 1) &^ (lanes - 1) }
