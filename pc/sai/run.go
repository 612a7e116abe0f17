package sai

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

const (
	// bytesPerEntry is an index and a value, twice: as computed and as assembled.
	bytesPerEntry   = 24
	entriesPerCheck = 1 << 19
	largestSlab     = 4 << 20
	memoryRemedy    = "raise {pc_sai_max_memory}, or make M sparser with a larger epsilon, fewer levels or a lower {pc_sai_max_entries}"
	// The default cap leaves room for the large patterns that matrices with
	// long rows need, such as those of the paper.
	minDefaultEntries, maxDefaultEntries, defaultEntriesOverMean = 300, 4000, 160
)

// run computes a set of columns in parallel.
type run struct {
	a          *matrix
	config     Config
	strategy   Strategy
	maxEntries int
	env        pc.Env

	entries  atomic.Int64
	stopped  atomic.Bool
	mu       sync.Mutex
	err      error
	finished int
}

func newRun(a *matrix, config Config, strategy Strategy, env pc.Env) *run {
	r := &run{a: a, config: config, strategy: strategy, maxEntries: config.MaxEntries, env: env}
	if r.maxEntries == 0 {
		r.maxEntries = min(max(int(defaultEntriesOverMean*a.meanLen), minDefaultEntries), maxDefaultEntries)
	}
	return r
}

// stop abandons the run. The first cause is the one reported.
func (r *run) stop(cause error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err == nil {
		r.err = cause
	}
	r.stopped.Store(true)
}

// batch is the result for consecutive columns of a run.
type batch struct {
	// columns has a row for each column asked for. On the left side they are
	// rows of M, and sorted.
	columns   sparse.Rows
	residuals []float64
	tally     tally
	work      int
	// incomplete lists the columns, left empty, that need the missing lines of A.
	incomplete, missing []int32
}

// worker is the workspace of one thread.
type worker struct {
	column *Column
	sorter sparse.Sorter
	idx    []int32
	val    []float64
	// Finished entries are carved from slabs, which grow large enough for huge pages.
	idxSlab []int32
	valSlab []float64
	kept    int
}

// keep returns lasting copies.
func (w *worker) keep(idx []int32, val []float64) ([]int32, []float64) {
	n := len(idx)
	w.kept += n
	if n > len(w.idxSlab) {
		size := max(n, min(w.kept/2, largestSlab))
		w.idxSlab, w.valSlab = mem.Make[int32](size), mem.Make[float64](size)
	}
	idx, val = append(w.idxSlab[:0:n], idx...), append(w.valSlab[:0:n], val...)
	w.idxSlab, w.valSlab = w.idxSlab[n:], w.valSlab[n:]
	return idx, val
}

// compute builds count columns, of which the i-th is column(i).
func (r *run) compute(ctx context.Context, count int, column func(i int) int32) ([]batch, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { r.stop(ctx.Err()) })()
	threads := r.env.ThreadCount()
	// Columns differ in cost by orders of magnitude, so batches are small.
	size := min(max(count/(64*threads), 8), 256)
	batches := make([]batch, (count+size-1)/size)
	workers := make([]*worker, min(threads, len(batches)))
	pc.For(threads, len(batches), func(id, b int) {
		if r.stopped.Load() {
			return
		}
		if workers[id] == nil {
			workers[id] = &worker{column: newColumn(r)}
		}
		lo, hi := b*size, min((b+1)*size, count)
		batches[b] = r.computeBatch(workers[id], lo, hi, column)
		if r.env.Progress != nil {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.finished += hi - lo
			r.env.Progress(r.finished, count)
		}
	})
	r.mu.Lock()
	defer r.mu.Unlock()
	return batches, r.err
}

func (r *run) computeBatch(w *worker, lo, hi int, column func(i int) int32) batch {
	b := batch{columns: sparse.Rows{Ptr: make([]int, 1, hi-lo+1)}, residuals: make([]float64, hi-lo)}
	c, idx, val := w.column, w.idx[:0], w.val[:0]
	for i := lo; i < hi && !r.stopped.Load(); i++ {
		c.reset(column(i))
		r.strategy(c)
		c.finish()
		if c.remote.incomplete {
			b.incomplete = append(b.incomplete, c.index)
		} else {
			start := len(idx)
			idx, val = c.pattern.appendEntries(idx, val)
			if r.env.Side == pc.Left && !c.pattern.sorted {
				w.sorter.Sort(idx[start:], val[start:])
			}
			b.residuals[i-lo] = c.solver.residual.norm
			b.tally.addColumn(c, len(idx)-start)
			if !(c.solver.residual.norm <= math.MaxFloat64) {
				r.stop(setting.Errorf("%w: an entry of M overflows; rescale the matrix, or use {pc_scale}", la.ErrNotFinite))
			}
		}
		b.columns.Ptr = append(b.columns.Ptr, len(idx))
	}
	w.idx, w.val = idx, val
	slices.Sort(c.remote.missing)
	b.missing = slices.Clone(slices.Compact(c.remote.missing))
	c.remote.missing = c.remote.missing[:0]
	b.work, c.solver.work = c.solver.work, 0
	if err := r.account(len(idx)); err != nil {
		r.stop(err)
		return batch{}
	}
	b.columns.Idx, b.columns.Val = w.keep(idx, val)
	return b
}

// account adds entries to the size of M and refuses one that is too large.
func (r *run) account(entries int) error {
	total := r.entries.Add(int64(entries))
	if total > r.config.MaxBytes/bytesPerEntry {
		return setting.Errorf("%w: building M needs more than %d bytes; "+memoryRemedy, pc.ErrTooLarge, r.config.MaxBytes)
	}
	if total/entriesPerCheck == (total-int64(entries))/entriesPerCheck {
		return nil
	}
	// The assembled copy is still to come, and so is a slab for each thread.
	need := (total + entriesPerCheck + min(total/2, largestSlab*int64(r.env.ThreadCount()))) * bytesPerEntry / 2
	if err := mem.Check("the rest of M", need); err != nil {
		return fmt.Errorf("%w: %w", pc.ErrTooLarge, err)
	}
	return nil
}
