package frontal

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
)

func (w *worker[V]) findPlaces(planned *node) {
	for j := planned.first; j < planned.end; j++ {
		w.place[j] = j - planned.first
	}
	for k, i := range w.border(planned) {
		w.place[i] = int32(w.front.Lower.Cols + k)
	}
	w.places = w.places[:0]
	for _, child := range w.children {
		for _, i := range w.border(&w.fronts[child]) {
			w.places = append(w.places, w.place[i])
		}
	}
}

// assembleDelayed takes over the rows and columns that the children have not eliminated.
func (w *worker[V]) assembleDelayed(planned *node) {
	next, rest := planned.columns(), w.places
	for _, k := range w.children {
		places := rest[:w.fronts[k].border]
		rest = rest[len(places):]
		if part := &w.parts[k]; part.pivots == part.candidates {
			continue
		}
		var child dense.Front[V]
		w.view(&child, k)
		copy(w.front.Rows[next:], child.Rows[child.Pivots:])
		copy(w.front.Cols[next:], child.Cols[child.Pivots:])
		w.kernel.assembleDelayed(&w.front, next, child, places)
		next += child.Lower.Cols - child.Pivots
	}
}

// contribution is a child's update, with the place in the front of each of its rows and columns.
type contribution[V simd.Value] struct {
	dense.Target[V]
	places []int32
	// split counts the places among the candidates, which come first.
	split int
}

// assembly is a part of a front that contributions are added to.
type assembly bool

const toCandidates, toUpdate assembly = false, true

// addChildren is the extend-add operation.
func (w *worker[V]) addChildren(to assembly) {
	const sharedFrom, grain = 200, 16
	c, rest := &w.child, w.places
	for _, k := range w.children {
		*c = contribution[V]{Target: w.update(k), places: rest[:w.fronts[k].border]}
		rest = rest[len(c.places):]
		for c.split < len(c.places) && int(c.places[c.split]) < w.front.Lower.Cols {
			c.split++
		}
		if w.threads > 1 && len(c.places) >= sharedFrom {
			pc.Ranges(w.threads, len(c.places), grain, func(lo, hi int) { w.addColumns(to, lo, hi) })
		} else {
			w.addColumns(to, 0, len(c.places))
		}
	}
}

// addColumns adds what the child's columns [lo, hi) have for one part of the front.
func (w *worker[V]) addColumns(to assembly, lo, hi int) {
	c := &w.child
	if to == toCandidates {
		w.kernel.addToCandidates(&w.front, c, lo, hi)
		return
	}
	update, candidates := w.update(w.at), w.front.Lower.Cols
	for j := max(lo, c.split); j < hi; j++ {
		top, column, first := c.split, int(c.places[j])-candidates, 0
		if w.symmetric {
			top, first = j, column
		}
		simd.AddAt(update.ColFrom(first, column), candidates+first, c.places[top:], c.ColFrom(top, j))
	}
}
