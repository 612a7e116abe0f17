package frontal

import (
	"context"
	"iter"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// factored is the part of the factors that one front gives.
type factored[V simd.Value] struct {
	// values has the matrices of a [dense.Front], and names its rows and columns.
	values             []V
	names              []int32
	candidates, pivots int32
	// stacked says that its update is on a stack, and not on the heap.
	stacked bool
}

// factors are those of one matrix.
type factors[V simd.Value] struct {
	*Structure
	kernel  Kernel[V]
	outcome elimination.Outcome
	parts   []factored[V]
	// pivots has the value of each by the name of its column, which spares a search through all of the factors.
	pivots  []V
	threads int
	solvers pc.Pool[solver[V]]
}

func (f *factors[V]) Outcome() elimination.Outcome { return f.outcome }

// view sets front to the factors of front k.
func (f *factors[V]) view(front *dense.Front[V], k int32) {
	part, border := &f.parts[k], int(f.fronts[k].border)
	candidates := int(part.candidates)
	rows := candidates + border
	front.Pivots, front.Perturbed = int(part.pivots), 0
	front.Lower = dense.Matrix[V]{Data: part.values, Rows: rows, Cols: candidates, Step: rows}
	front.Rows, front.Cols = part.names[:candidates], part.names[len(part.names)-candidates:]
	if rest := part.values[candidates*rows:]; f.symmetric {
		front.Coupling = rest
	} else {
		front.Upper = dense.Matrix[V]{Data: rest, Rows: border, Cols: candidates, Step: border}
	}
}

func (f *factors[V]) Pivots() iter.Seq[elimination.Pivot] {
	return func(yield func(elimination.Pivot) bool) {
		for k := range f.parts {
			part := &f.parts[k]
			for j, column := range part.names[len(part.names)-int(part.candidates):][:part.pivots] {
				if !yield(elimination.Pivot{
					Row: f.order[part.names[j]], Column: f.order[column], Front: int32(k), Step: int32(j), Value: float64(f.pivots[column]),
				}) {
					return
				}
			}
		}
	}
}

func (f *factors[V]) Replace(p elimination.Pivot) {
	var front dense.Front[V]
	f.view(&front, p.Front)
	f.kernel.replacePivot(&front, int(p.Step))
}

// factorisation is what the threads of one share.
type factorisation[V simd.Value] struct {
	*factors[V]
	elimination.Input
	ctx     context.Context
	updates [][]V
	// signs is [dense.Pivoting.Signs].
	signs []int8
	// stop is the lowest front that has failed. Those below it go on, so that the failure is always the same.
	stop atomic.Int32
	// grown counts the bytes that delays have added.
	grown atomic.Int64

	mu   sync.Mutex
	err  error
	done float64
}

// Factorise computes the factors. With a threshold of zero, it delays no pivot.
// It takes over the storage of old, which may be nil, if that has the same structure and precision.
func Factorise[V simd.Value](
	ctx context.Context, s *Structure, kernel Kernel[V], in elimination.Input, old elimination.Factors,
) (elimination.Factors, error) {
	f := &factors[V]{Structure: s, kernel: kernel, pivots: mem.Make[V](len(s.order)), threads: in.Threads}
	if old, ok := old.(*factors[V]); ok && old.Structure == s {
		f.parts = old.parts
	} else {
		f.parts = make([]factored[V], len(s.fronts))
	}
	run := &factorisation[V]{factors: f, Input: in, ctx: ctx, updates: make([][]V, len(s.fronts))}
	if in.KeepSigns {
		run.signs = make([]int8, len(s.order))
	}
	run.stop.Store(math.MaxInt32)
	run.eliminate(s.partitionFactorisation(in.Threads))
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if run.err != nil {
		return nil, run.err
	}
	return f, nil
}

func (f *factorisation[V]) eliminate(p partition) {
	workers := make([]*worker[V], f.Threads)
	workers[0] = f.newWorker()
	if len(p.top) > 0 {
		workers[0].stack.reserve(f.mostStack)
	}
	dense.Each(f.Threads, len(p.spans), func(at, k int) {
		if workers[at] == nil {
			workers[at] = f.newWorker()
		}
		w, span := workers[at], p.spans[k]
		w.stack.reserve(slices.Max(f.stack[span.lo:span.hi]))
		for j := span.lo; j < span.hi && w.goesOn(j); j++ {
			// The updates that leave the span outlast its stack.
			w.process(j, f.fronts[j].parent < span.hi)
		}
		w.report()
	})
	w := workers[0]
	for _, other := range workers[1:] {
		if other != nil {
			other.stack.releaseUnused()
		}
	}
	defer w.stack.releaseUnused()
	w.threads, w.dense = f.Threads, dense.NewWorkspace[V](f.ctx, f.Threads)
	for _, j := range p.top {
		if w.goesOn(j) {
			w.process(j, true)
		}
	}
	w.report()
}

func (f *factorisation[V]) fail(front int32, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if front < f.stop.Load() {
		f.stop.Store(front)
		f.err = err
	}
}

// report adds what w has done since its last report to the totals.
func (w *worker[V]) report() {
	const steps = 1000
	f := w.factorisation
	f.mu.Lock()
	defer f.mu.Unlock()
	o := &f.outcome
	o.Entries, o.Operations = o.Entries+w.spent.Entries, o.Operations+w.spent.Operations
	o.Delayed, o.Perturbed, f.done = o.Delayed+w.delayed, o.Perturbed+w.perturbed, f.done+w.planned
	if f.Progress != nil && w.planned > 0 {
		f.Progress(min(steps, int(math.Round(steps*f.done/f.total.Operations))), steps)
	}
	w.spent, w.planned, w.delayed, w.perturbed = cost{}, 0, 0, 0
}
