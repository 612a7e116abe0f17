package frontal

import (
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// reportEvery is the work between two reports of progress and looks at the context.
const reportEvery = 1e7

// worker factorises one front after another.
type worker struct {
	*factorisation
	dense   *dense.Workspace
	threads int
	stack   stack
	values  arena[float64]
	names   arena[int32]

	// The present front has its own columns, then those that its children have delayed, then its border.
	at       int32
	front    dense.Front
	children []int32
	// place is the row in the front of each of its unknowns, and places has those of the children's borders.
	place, places []int32
	unusable      func(j int, pivot float64) float64

	// These count since the last report.
	spent              cost
	planned            float64
	delayed, perturbed int
}

func (f *factorisation) newWorker() *worker {
	w := &worker{factorisation: f, dense: dense.NewWorkspace(f.ctx, 1), threads: 1, place: mem.Make[int32](len(f.order))}
	w.values.expected, w.names.expected = f.total.storage/f.Threads, 2*len(f.order)/f.Threads
	w.unusable = w.replacePivot
	return w
}

func (w *worker) goesOn(front int32) bool {
	if w.spent.Operations+100*float64(w.spent.Entries) > reportEvery {
		w.report()
		if w.ctx.Err() != nil {
			w.fail(none, w.ctx.Err())
		}
	}
	return front < w.stop.Load()
}

// process factorises front k, and leaves its update on the stack or else on the heap.
func (w *worker) process(k int32, stacked bool) {
	planned := &w.fronts[k]
	w.at, w.children = k, w.Structure.children(k, w.children[:0])
	if !w.allocate(planned) {
		return
	}
	w.findPlaces(planned)
	w.assembleMatrix(planned)
	if w.kind == elimination.LU {
		w.assembleDelayed(planned)
	}
	w.addChildren(toCandidates)
	if !w.eliminate(planned) {
		return
	}

	front, border := &w.front, int(planned.border)
	size := w.updateShape().Size(border)
	w.parts[k].stacked = stacked
	if stacked {
		w.updates[k] = w.stack.push(planned.side, size)
	} else {
		w.updates[k] = mem.Make[float64](size)
	}
	update, left := w.update(k), front.Lower.Part(front.Lower.Cols, 0, border, front.Pivots)
	right := left
	if w.kind == elimination.LU {
		right = front.Upper.Part(0, 0, border, front.Pivots)
	}
	// The product overwrites, which spares clearing, and so the children's part comes after it.
	w.dense.Subtract(update, left, right, true)
	w.addChildren(toUpdate)
	for _, child := range w.children {
		if w.parts[child].stacked {
			w.stack.used[1-planned.side] -= len(w.updates[child])
		}
		w.updates[child] = nil
	}

	part := &w.parts[k]
	part.pivots, part.leastPivot = int32(front.Pivots), math.Inf(1)
	for j := range front.Pivots {
		if size := w.pivotSize(front, j); size < part.leastPivot {
			part.leastPivot = size
		}
	}
	w.spent.add(w.frontCost(front.Lower.Cols, front.Pivots, border))
	w.planned += w.plannedCost(planned).Operations
	w.delayed, w.perturbed = w.delayed+front.Lower.Cols-front.Pivots, w.perturbed+front.Perturbed
}

func (w *worker) update(k int32) dense.Target {
	n := int(w.fronts[k].border)
	return dense.Target{Matrix: dense.Matrix{Data: w.updates[k], Rows: n, Cols: n, Step: n}, Shape: w.updateShape()}
}

// allocate sets w.front to zeros, unless the delayed columns make it too large.
func (w *worker) allocate(planned *node) bool {
	candidates := planned.columns()
	for _, child := range w.children {
		candidates += int(w.parts[child].candidates - w.parts[child].pivots)
	}
	size := w.frontCost(candidates, 0, int(planned.border)).storage
	if candidates > planned.columns() && 8*w.grown.Add(int64(size-w.plannedCost(planned).storage)) > w.SpareBytes {
		w.fail(none, elimination.ErrTooMuchFill)
		return false
	}
	part := &w.parts[w.at]
	part.candidates, part.pivots, part.values = int32(candidates), 0, w.values.take(part.values, size)
	if values := part.values; w.threads > 1 {
		pc.Ranges(w.threads, size, 1<<16, func(lo, hi int) { clear(values[lo:hi]) })
	} else {
		clear(values)
	}
	if w.kind == elimination.LU {
		part.names = w.names.take(part.names, 2*candidates)
	}
	w.front = w.Factors.front(w.at)
	return true
}

func (w *worker) eliminate(planned *node) bool {
	if w.kind == elimination.Cholesky {
		w.front.Pivots = planned.columns()
		return w.dense.Cholesky(w.front.Lower, w.unusable) && w.checkReplaced()
	}
	if w.Threshold > 0 {
		rule := dense.Pivoting{Threshold: w.Threshold, Negligible: w.Negligible}
		w.dense.LU(&w.front, rule)
		if planned.parent != none {
			w.front.EliminateVanished(rule)
		}
	}
	if w.Threshold == 0 || planned.parent == none {
		w.dense.LU(&w.front, dense.Pivoting{Force: true})
	}
	return true
}

// replacement is the pivot that Cholesky goes on with where a matrix seems singular. No other is above about 1.
const replacement = 4

func (w *worker) replacePivot(j int, pivot float64) float64 {
	if pivot >= -w.Negligible {
		w.front.Perturbed++
		return replacement
	}
	w.failAt(j)
	return 0
}

func (w *worker) failAt(j int) {
	w.fail(w.at, &elimination.IndefiniteError{Row: int(w.order[int(w.fronts[w.at].first)+j])})
}

// checkReplaced looks below the replaced pivots. In a semidefinite matrix, a column vanishes with its pivot.
func (w *worker) checkReplaced() bool {
	for j := 0; w.front.Perturbed > 0 && j < w.front.Pivots; j++ {
		if column := w.front.Lower.Col(j)[j:]; column[0]*column[0] == replacement {
			if simd.Largest(column[1:]) > math.Sqrt(w.Negligible) {
				w.failAt(j)
				return false
			}
			clear(column)
			column[0] = math.Sqrt(elimination.ZeroPivot)
			w.front.Perturbed--
		}
	}
	return true
}
