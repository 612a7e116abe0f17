package sparse

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
)

const (
	// Each thread of a transposition needs a counter for every column.
	maxTransposeThreads = 8
	entriesPerThread    = 1 << 13
)

// Transpose returns the transpose of r, which has cols columns.
func (r *Rows) Transpose(cols, threads int) Rows {
	return Transpose(r.Split(256), cols, threads)
}

// Transpose returns the transpose of the matrix made by stacking pieces. Its
// rows are sorted whether or not those of the pieces are.
func Transpose(pieces []Rows, cols, threads int) Rows {
	firstRow, firstEntry := offsets(pieces)
	entries := firstEntry[len(pieces)]
	parts := max(1, min(threads, maxTransposeThreads, entries/entriesPerThread))
	span := func(part int) (int, int) { return part * len(pieces) / parts, (part + 1) * len(pieces) / parts }

	cursors := make([][]int32, parts)
	par.For(parts, parts, func(_, part int) {
		count := mem.Make[int32](cols)
		lo, hi := span(part)
		for _, piece := range pieces[lo:hi] {
			for _, j := range piece.Idx[piece.Ptr[0]:piece.Ptr[piece.Len()]] {
				count[j]++
			}
		}
		cursors[part] = count
	})
	t := Rows{mem.Make[int](cols + 1), mem.Make[int32](entries), mem.Make[float64](entries)}
	for j := range cols {
		var length int32
		for _, count := range cursors {
			count[j], length = length, length+count[j]
		}
		t.Ptr[j+1] = t.Ptr[j] + int(length)
	}
	par.For(parts, parts, func(_, part int) {
		lo, hi := span(part)
		for p := lo; p < hi; p++ {
			scatter(&t, cursors[part], &pieces[p], int32(firstRow[p]))
		}
	})
	return t
}

func scatter(t *Rows, cursor []int32, piece *Rows, firstRow int32) {
	ptr, tIdx, tVal := t.Ptr, t.Idx, t.Val
	for i := range piece.Len() {
		idx, val := piece.Row(i)
		for e, j := range idx {
			at := ptr[j] + int(cursor[j])
			cursor[j]++
			tIdx[at], tVal[at] = firstRow+int32(i), val[e]
		}
	}
}

// RefreshTranspose gives r, the transpose of a matrix with the pattern of source, the values of source.
func (r *Rows) RefreshTranspose(source *Rows) {
	next := mem.Clone(r.Ptr)
	for e, j := range source.Idx {
		r.Val[next[j]] = source.Val[e]
		next[j]++
	}
}
