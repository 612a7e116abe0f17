package frontal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
)

// ErrTooManyDelays reports that delayed pivots would make the factors larger than allowed.
var ErrTooManyDelays = errors.New("too many delayed pivots")

// IndefiniteError reports the first pivot of Cholesky that is not positive.
type IndefiniteError struct {
	Row   int
	Pivot float64
}

func (e *IndefiniteError) Error() string {
	return fmt.Sprintf("the pivot in row %d is %.3g", e.Row, e.Pivot)
}

// Input is a matrix whose entries are at most about 1, and how to factorise it.
type Input struct {
	// Cholesky needs no transpose.
	Matrix, Transposed *sparse.Rows
	// Threshold is as in [dense.Pivoting]. With zero, no pivot is delayed.
	Threshold float64
	// Negligible is the size up to which a pivot may be nothing but rounding.
	Negligible float64
	// DelayBytes limits what delayed pivots may add to the factors.
	DelayBytes int64
	Threads    int
	Progress   func(done, total int)
}

// factored is the part of the factors that one front gives.
type factored struct {
	// values has the two matrices of a [dense.Front], and names its rows and columns. Cholesky has only Lower.
	values             []float64
	names              []int32
	candidates, pivots int32
}

// Factors are those of one matrix.
type Factors struct {
	*Structure
	// Actual includes what delayed pivots have added.
	Actual Cost
	// Delayed counts each time that a column was passed on, and Perturbed the pivots that were enlarged.
	Delayed, Perturbed int

	parts   []factored
	storage []float64
	threads int
	solvers pc.Pool[solver]
}

// front returns the factors of front k.
func (f *Factors) front(k int32) (front dense.Front) {
	part, border := &f.parts[k], int(f.fronts[k].border)
	candidates := int(part.candidates)
	front.Pivots = int(part.pivots)
	front.Lower = dense.Matrix{Data: part.values, Rows: candidates + border, Cols: candidates, Step: candidates + border}
	if f.Kind == LU {
		front.Upper = dense.Matrix{Data: part.values[candidates*(candidates+border):], Rows: border, Cols: candidates, Step: border}
		front.Rows, front.Cols = part.names[:candidates], part.names[candidates:]
	}
	return front
}

// factorisation is what the threads of one share.
type factorisation struct {
	*Factors
	Input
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

// Factorise computes the factors. It takes over the storage of old, which may be nil.
func (s *Structure) Factorise(ctx context.Context, in Input, old *Factors) (*Factors, error) {
	f := &Factors{Structure: s, threads: in.Threads}
	if old != nil && old.Structure == s {
		f.parts, f.storage = old.parts, old.storage
	} else {
		f.parts, f.storage = make([]factored, len(s.fronts)), mem.Make[float64](s.storage+dense.Slack)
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
	// Each span has a part of the storage, and the top has the rest.
	regions, free := make([][]float64, len(p.spans)), f.storage
	for k, span := range p.spans {
		size := 0
		for j := span.lo; j < span.hi; j++ {
			size += f.plannedCost(&f.fronts[j]).storage
		}
		regions[k], free = free[:size], free[size:]
	}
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
		w.free = regions[k]
		w.stack.reserve(slices.Max(f.stack[span.lo:span.hi]))
		for j := span.lo; j < span.hi && w.goesOn(j); j++ {
			// The updates that leave the span outlast its stack.
			w.process(j, f.fronts[j].parent < span.hi)
		}
		w.report()
	})
	w := workers[0]
	w.free, w.threads, w.dense = free[:len(free)-dense.Slack], f.Threads, dense.NewWorkspace(f.ctx, f.Threads)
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
	f.Actual.add(w.spent)
	f.Delayed, f.Perturbed, f.done = f.Delayed+w.delayed, f.Perturbed+w.perturbed, f.done+w.planned
	if f.Progress != nil && w.planned > 0 {
		f.Progress(min(steps, int(math.Round(steps*f.done/f.Operations))), steps)
	}
	w.spent, w.planned, w.delayed, w.perturbed = Cost{}, 0, 0, 0
}
