package frontal

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// factored is the part of the factors that one front gives.
type factored struct {
	// values has the two matrices of a [dense.Front], and names its rows and columns. Cholesky has only Lower.
	values             []float64
	names              []int32
	candidates, pivots int32
	leastPivot         float64
	// stacked says that its update is on a stack, and not on the heap.
	stacked bool
}

// Factors are those of one matrix.
type Factors struct {
	*Structure
	outcome elimination.Outcome
	parts   []factored
	threads int
	solvers pc.Pool[solver]
}

// Outcome implements [elimination.Factors].
func (f *Factors) Outcome() elimination.Outcome { return f.outcome }

// front returns the factors of front k.
func (f *Factors) front(k int32) (front dense.Front) {
	part, border := &f.parts[k], int(f.fronts[k].border)
	candidates := int(part.candidates)
	front.Pivots = int(part.pivots)
	front.Lower = dense.Matrix{Data: part.values, Rows: candidates + border, Cols: candidates, Step: candidates + border}
	if f.kind == elimination.LU {
		front.Upper = dense.Matrix{Data: part.values[candidates*(candidates+border):], Rows: border, Cols: candidates, Step: border}
		front.Rows, front.Cols = part.names[:candidates], part.names[candidates:]
	}
	return front
}

// factorisation is what the threads of one share.
type factorisation struct {
	*Factors
	elimination.Input
	ctx     context.Context
	updates [][]float64
	// stop is the lowest front that has failed. Those below it go on, so that the failure is always the same.
	stop atomic.Int32
	// grown is the storage that delays have added.
	grown atomic.Int64

	mu   sync.Mutex
	err  error
	done float64
}

// Factorise computes the factors. With a threshold of zero, it delays no pivot. It takes over the storage of old, which may be nil.
func (s *Structure) Factorise(ctx context.Context, in elimination.Input, old *Factors) (elimination.Factors, error) {
	f := &Factors{Structure: s, threads: in.Threads}
	if old != nil && old.Structure == s {
		f.parts = old.parts
	} else {
		f.parts = make([]factored, len(s.fronts))
	}
	run := &factorisation{Factors: f, Input: in, ctx: ctx, updates: make([][]float64, len(s.fronts))}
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

func (f *factorisation) eliminate(p partition) {
	workers := make([]*worker, f.Threads)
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
	w.threads, w.dense = f.Threads, dense.NewWorkspace(f.ctx, f.Threads)
	for _, j := range p.top {
		if w.goesOn(j) {
			w.process(j, true)
		}
	}
	w.report()
}

func (f *factorisation) fail(front int32, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if front < f.stop.Load() {
		f.stop.Store(front)
		f.err = err
	}
}

// report adds what w has done since its last report to the totals.
func (w *worker) report() {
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
