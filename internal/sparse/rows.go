// Package sparse works on raw compressed sparse arrays.
package sparse

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
)

// Rows is a run of compressed rows. Row i holds Idx[Ptr[i]:Ptr[i+1]].
type Rows struct {
	Ptr []int
	Idx []int32
	Val []float64
}

// Of returns the arrays of a matrix such as la.CSR.
func Of(a interface {
	Arrays() ([]int, []int32, []float64)
}) Rows {
	ptr, idx, val := a.Arrays()
	return Rows{ptr, idx, val}
}

// Empty returns no rows, with room for the given numbers.
func Empty(rows, entries int) Rows {
	return Rows{mem.Make[int](rows + 1)[:1], mem.Make[int32](entries)[:0], mem.Make[float64](entries)[:0]}
}

// Allocate turns the length of each row i, given in Ptr[i+1], into pointers, and makes room for the entries.
func (r *Rows) Allocate() {
	total := 0
	for i, length := range r.Ptr {
		total += length
		r.Ptr[i] = total
	}
	r.Idx, r.Val = mem.Make[int32](total), mem.Make[float64](total)
}

// Add appends an entry to the row that is being built.
func (r *Rows) Add(j int32, v float64) { r.Idx, r.Val = append(r.Idx, j), append(r.Val, v) }

// AddAll appends entries to the row that is being built.
func (r *Rows) AddAll(idx []int32, val []float64) {
	r.Idx, r.Val = append(r.Idx, idx...), append(r.Val, val...)
}

// Room returns space for n entries behind the last. Fill then adds the first count of them.
func (r *Rows) Room(n int) ([]int32, []float64) {
	used := len(r.Idx)
	if used+n > min(cap(r.Idx), cap(r.Val)) {
		r.grow(n)
	}
	return r.Idx[used : used+n], r.Val[used : used+n]
}

func (r *Rows) grow(n int) { r.Idx, r.Val = mem.Grow(r.Idx, n), mem.Grow(r.Val, n) }

// Fill is explained at Room.
func (r *Rows) Fill(count int) { r.Idx, r.Val = r.Idx[:len(r.Idx)+count], r.Val[:len(r.Val)+count] }

// EndRow completes the row that is being built.
func (r *Rows) EndRow() { r.Ptr = append(r.Ptr, len(r.Idx)) }

// MaxAbs returns the largest magnitude among values, passing over NaN.
func MaxAbs(values []float64) float64 { return simd.Largest(values) }

// Len returns the number of rows.
func (r *Rows) Len() int { return len(r.Ptr) - 1 }

// Row returns the indices and values of row i.
func (r *Rows) Row(i int) ([]int32, []float64) {
	lo, hi := r.Ptr[i], r.Ptr[i+1]
	return r.Idx[lo:hi:hi], r.Val[lo:hi:hi]
}

// EmptyRows counts the rows without an entry.
func (r *Rows) EmptyRows() int {
	count := 0
	for i := range r.Len() {
		if r.Ptr[i] == r.Ptr[i+1] {
			count++
		}
	}
	return count
}

// DenseLen returns the length past which a line of a matrix counts as dense,
// given the mean length.
func DenseLen(mean float64) int { return max(256, int(16*mean)) }

// Range returns a view of the rows [lo, hi).
func (r *Rows) Range(lo, hi int) Rows { return Rows{r.Ptr[lo : hi+1], r.Idx, r.Val} }

// Select returns a copy of the listed rows, which are numbered from first.
func (r *Rows) Select(rows []int32, first int) Rows {
	entries := 0
	for _, i := range rows {
		entries += r.Ptr[int(i)-first+1] - r.Ptr[int(i)-first]
	}
	selected := Empty(len(rows), entries)
	for _, i := range rows {
		selected.AddAll(r.Row(int(i) - first))
		selected.EndRow()
	}
	return selected
}

// Split cuts r into views of at most size rows each.
func (r *Rows) Split(size int) []Rows {
	var pieces []Rows
	for lo := 0; lo < r.Len(); lo += size {
		pieces = append(pieces, r.Range(lo, min(lo+size, r.Len())))
	}
	return pieces
}

// EmptyColumns counts those of cols columns that have no entry.
func (r *Rows) EmptyColumns(cols int) int {
	used := make([]bool, cols)
	for _, j := range r.Idx {
		used[j] = true
	}
	return len(slices.DeleteFunc(used, func(isUsed bool) bool { return isUsed }))
}

// offsets returns the first row and the first entry of each piece in the matrix
// that they make when stacked, and last its numbers of rows and entries.
func offsets(pieces []Rows) (row, entry []int) {
	row, entry = make([]int, len(pieces)+1), make([]int, len(pieces)+1)
	for p, piece := range pieces {
		row[p+1], entry[p+1] = row[p]+piece.Len(), entry[p]+piece.Ptr[piece.Len()]-piece.Ptr[0]
	}
	return row, entry
}

// Stack joins pieces into one matrix.
func Stack(pieces []Rows, threads int) Rows {
	row, entry := offsets(pieces)
	last := len(pieces)
	r := Rows{mem.Make[int](row[last] + 1), mem.Make[int32](entry[last]), mem.Make[float64](entry[last])}
	par.For(threads, len(pieces), func(_, p int) { r.place(&pieces[p], row[p], entry[p]) })
	return r
}

// One turns a condition into a number without a branch, which loops over a row would mispredict.
func One(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// EntryAt returns the entry in column j of a row, or zero.
func EntryAt(idx []int32, val []float64, j int) float64 {
	at := PlaceOf(idx, j)
	if at == len(idx) || int(idx[at]) != j {
		return 0
	}
	return val[at]
}

// PlaceOf counts the sorted indices that are below j, by a bisection without branches on them.
func PlaceOf(idx []int32, j int) (at int) {
	if len(idx) == 0 {
		return 0
	}
	for left := len(idx); left > 1; left -= left / 2 {
		at += left / 2 & -One(int(idx[at+left/2-1]) < j)
	}
	return at + One(int(idx[at]) < j)
}
