package frontal

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
	"github.com/precon-go/precon/pc/internal/elimination"
)

func (w *worker) findPlaces(planned *node) {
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

// assembleMatrix puts in the entries of the front's own rows and columns that no earlier front has.
func (w *worker) assembleMatrix(planned *node) {
	front, columns := &w.front, w.Transposed
	if w.kind == elimination.Cholesky {
		columns = w.Matrix
	}
	for j, v := range w.order[planned.first:planned.end] {
		own, lowest := planned.first+int32(j), planned.first
		if w.kind == elimination.Cholesky {
			lowest = own
		}
		if own%sparse.Batch == 0 {
			columns.Prefetch(w.order[own:])
			if columns != w.Matrix {
				w.Matrix.Prefetch(w.order[own:])
			}
		}
		column := front.Lower.Col(j)
		idx, val := columns.Row(int(v))
		for e, u := range idx {
			if i := w.number[u]; i >= lowest {
				column[w.place[i]] = val[e]
			}
		}
		if w.kind == elimination.Cholesky {
			continue
		}
		front.Rows[j], front.Cols[j] = own, own
		row := front.Upper.Col(j)
		idx, val = w.Matrix.Row(int(v))
		for e, u := range idx {
			if i := w.number[u]; i >= planned.end {
				row[int(w.place[i])-front.Lower.Cols] = val[e]
			}
		}
	}
}

// assembleDelayed takes over the rows and columns that the children have not eliminated.
func (w *worker) assembleDelayed(planned *node) {
	front, next, rest := &w.front, planned.columns(), w.places
	candidates := int32(front.Lower.Cols)
	for _, k := range w.children {
		places := rest[:w.fronts[k].border]
		rest = rest[len(places):]
		if part := &w.parts[k]; part.pivots == part.candidates {
			continue
		}
		child := w.Factors.front(k)
		first, end := child.Pivots, child.Lower.Cols
		copy(front.Rows[next:], child.Rows[first:])
		copy(front.Cols[next:], child.Cols[first:])
		for j := first; j < end; j++ {
			to := next + j - first
			copy(front.Lower.Col(to)[next:], child.Lower.Col(j)[first:end])
			simd.AddAt(front.Lower.Col(to), 0, places, child.Lower.Col(j)[end:])
			for c, v := range child.Upper.Col(j) {
				if places[c] < candidates {
					front.Lower.Col(int(places[c]))[to] = v
				} else {
					front.Upper.Col(to)[places[c]-candidates] = v
				}
			}
		}
		next += end - first
	}
}

// contribution is a child's update, with the place in the front of each of its rows and columns.
type contribution struct {
	dense.Target
	places []int32
	// split counts the places among the candidates, which come first.
	split int
}

// assembly is a part of a front that contributions are added to.
type assembly bool

const toCandidates, toUpdate assembly = false, true

func (w *worker) addChildren(to assembly) {
	const sharedFrom, grain = 200, 16
	rest := w.places
	for _, k := range w.children {
		c := contribution{Target: w.update(k), places: rest[:w.fronts[k].border]}
		rest = rest[len(c.places):]
		for c.split < len(c.places) && int(c.places[c.split]) < w.front.Lower.Cols {
			c.split++
		}
		if w.threads > 1 && len(c.places) >= sharedFrom {
			shared := c
			pc.Ranges(w.threads, len(c.places), grain, func(lo, hi int) { w.addColumns(&shared, to, lo, hi) })
		} else {
			w.addColumns(&c, to, 0, len(c.places))
		}
	}
}

// addColumns adds what the columns [lo, hi) of c have for one part of the front.
func (w *worker) addColumns(c *contribution, to assembly, lo, hi int) {
	front := &w.front
	candidates := front.Lower.Cols
	if to == toUpdate {
		update := w.update(w.at)
		for j := max(lo, c.split); j < hi; j++ {
			top, column, first := c.split, int(c.places[j])-candidates, 0
			if w.kind == elimination.Cholesky {
				top, first = j, column
			}
			simd.AddAt(update.ColFrom(first, column), candidates+first, c.places[top:], c.ColFrom(top, j))
		}
		return
	}
	for j := lo; j < min(hi, c.split); j++ {
		top := 0
		if w.kind == elimination.Cholesky {
			top = j
		}
		simd.AddAt(front.Lower.Col(int(c.places[j])), 0, c.places[top:], c.ColFrom(top, j))
	}
	if w.kind == elimination.Cholesky {
		return
	}
	// Upper is transposed. Taking a few columns at a time uses whole cache lines of both.
	const width = 16
	for lo = max(lo, c.split); lo < hi; lo += width {
		places := c.places[lo:min(hi, lo+width)]
		for i, row := range c.places[:c.split] {
			into, at := front.Upper.Col(int(row)), i+lo*c.Step
			for _, place := range places {
				into[int(place)-candidates] += c.Data[at]
				at += c.Step
			}
		}
	}
}
