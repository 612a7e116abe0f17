package frontal

import (
	"unsafe"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// reportEvery is the work between two reports of progress and looks at the context.
const reportEvery = 1e7

// worker factorises one front after another.
type worker[V simd.Value] struct {
	*factorisation[V]
	dense   *dense.Workspace[V]
	threads int
	stack   stack[V]
	values  arena[V]
	names   arena[int32]

	// The present front has its own columns, then those that its children have delayed, then its border.
	at       int32
	front    dense.Front[V]
	children []int32
	// place is the row in the front of each of its unknowns, and places has those of the children's borders.
	place, places []int32
	// child is the one whose update is being added.
	child contribution[V]

	// These count since the last report.
	spent              cost
	planned            float64
	delayed, perturbed int
}

func (f *factorisation[V]) newWorker() *worker[V] {
	w := &worker[V]{factorisation: f, dense: dense.NewWorkspace[V](f.ctx, 1), threads: 1, place: mem.Make[int32](len(f.order))}
	w.values.expected, w.names.expected = f.total.storage/f.Threads, f.nameCount(len(f.order))/f.Threads
	return w
}

// nameCount is the length of the names of so many candidates. Under symmetry, rows and columns share them.
func (s *Structure) nameCount(candidates int) int {
	if s.symmetric {
		return candidates
	}
	return 2 * candidates
}

func (w *worker[V]) goesOn(front int32) bool {
	if w.spent.Operations+100*float64(w.spent.Entries) > reportEvery {
		w.report()
		if w.ctx.Err() != nil {
			w.fail(none, w.ctx.Err())
		}
	}
	return front < w.stop.Load()
}

// process factorises front k, and leaves its update on the stack or else on the heap.
func (w *worker[V]) process(k int32, stacked bool) {
	planned := &w.fronts[k]
	w.at, w.children = k, w.Structure.children(k, w.children[:0])
	if !w.allocate(planned) {
		return
	}
	w.findPlaces(planned)
	w.kernel.assembleMatrix(w, planned)
	w.assembleDelayed(planned)
	w.addChildren(toCandidates)
	if !w.kernel.eliminate(w, planned.parent == none || w.Threshold == 0) {
		return
	}

	front, border := &w.front, int(planned.border)
	size := dense.Size[V](w.updateShape(), border)
	w.parts[k].stacked = stacked
	if stacked {
		w.updates[k] = w.stack.push(planned.side, size)
	} else {
		w.updates[k] = mem.Make[V](size)
	}
	// The product overwrites, which spares clearing, and so the children's part comes after it.
	w.kernel.startUpdate(w.dense, front, w.update(k))
	w.addChildren(toUpdate)
	for _, child := range w.children {
		if w.parts[child].stacked {
			w.stack.used[1-planned.side] -= len(w.updates[child])
		}
		w.updates[child] = nil
	}

	w.parts[k].pivots = int32(front.Pivots)
	for j, column := range front.Cols[:front.Pivots] {
		w.pivots[column] = V(w.kernel.pivot(front, j))
	}
	w.spent.add(w.frontCost(front.Lower.Cols, front.Pivots, border))
	w.planned += w.plannedCost(planned).Operations
	w.delayed, w.perturbed = w.delayed+front.Lower.Cols-front.Pivots, w.perturbed+front.Perturbed
}

func (w *worker[V]) update(k int32) dense.Target[V] {
	n := int(w.fronts[k].border)
	return dense.Target[V]{Matrix: dense.Matrix[V]{Data: w.updates[k], Rows: n, Cols: n, Step: n}, Shape: w.updateShape()}
}

// allocate sets w.front to zeros, unless the delayed columns make it too large.
func (w *worker[V]) allocate(planned *node) bool {
	candidates := planned.columns()
	for _, child := range w.children {
		candidates += int(w.parts[child].candidates - w.parts[child].pivots)
	}
	size := w.frontCost(candidates, 0, int(planned.border)).storage
	added := int64(size-w.plannedCost(planned).storage) * int64(unsafe.Sizeof(V(0)))
	if added > 0 && w.grown.Add(added) > w.SpareBytes {
		w.fail(none, elimination.ErrTooMuchFill)
		return false
	}
	if planned.parent == none && 8*size > len(w.stack.array) {
		// The stack was at its largest below the root, which can now have that memory.
		w.stack.releaseUnused()
	}
	part := &w.parts[w.at]
	part.candidates, part.pivots, part.values = int32(candidates), 0, w.values.take(part.values, size)
	if values := part.values; w.threads > 1 {
		pc.Ranges(w.threads, size, 1<<16, func(lo, hi int) { clear(values[lo:hi]) })
	} else {
		clear(values)
	}
	part.names = w.names.take(part.names, w.nameCount(candidates))
	w.view(&w.front, w.at)
	for j := range planned.end - planned.first {
		w.front.Rows[j], w.front.Cols[j] = planned.first+j, planned.first+j
	}
	return true
}
