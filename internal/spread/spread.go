// Package spread moves sparse rows between the processes that share a matrix.
// Its functions are collective. Row and column indices are global.
package spread

import (
	"slices"
	"sort"
	"unsafe"

	"github.com/precon-go/precon/internal/sparse"
)

// Comm is the part of dist.Comm that set-up needs.
type Comm interface {
	Rank() int
	Size() int
	AllToAll(send [][]byte) [][]byte
}

// Alone is the Comm of one process, so that code for many also serves a matrix that is not distributed.
type Alone struct{}

// Rank implements [Comm].
func (Alone) Rank() int { return 0 }

// Size implements [Comm].
func (Alone) Size() int { return 1 }

// AllToAll implements [Comm].
func (Alone) AllToAll(send [][]byte) [][]byte { return send }

// Number is an element of a message. All processes share one byte order.
type Number interface{ int32 | int | float64 }

// Swap sends send[p] to process p and returns what each process sent here.
func Swap[E Number](c Comm, send [][]E) [][]E {
	received := make([][]E, c.Size())
	for p, m := range swapBytes(c, send) {
		if received[p] = send[p]; p != c.Rank() {
			received[p] = make([]E, len(m)/int(unsafe.Sizeof(E(0))))
			copy(bytesOf(received[p]), m)
		}
	}
	return received
}

// swapInto is Swap for a caller who knows how much will come. It joins all in dst.
func swapInto[E Number](c Comm, dst []E, send [][]E) {
	to := bytesOf(dst)
	for _, m := range swapBytes(c, send) {
		to = to[copy(to, m):]
	}
}

// swapBytes passes a process's own part on without a copy.
func swapBytes[E Number](c Comm, send [][]E) [][]byte {
	messages := make([][]byte, c.Size())
	for p, s := range send {
		if p != c.Rank() {
			messages[p] = bytesOf(s)
		}
	}
	received := c.AllToAll(messages)
	received[c.Rank()] = bytesOf(send[c.Rank()])
	return received
}

func bytesOf[E Number](s []E) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(E(0))))
}

// Share returns every process's v.
func Share[E Number](c Comm, v ...E) [][]E { return Swap(c, slices.Repeat([][]E{v}, c.Size())) }

// Layout says which process owns which rows.
type Layout struct {
	Comm
	// Process p owns rows Starts[p] to Starts[p+1].
	Starts []int
}

// NewLayout returns the layout in which this process owns the given number of rows.
func NewLayout(c Comm, rows int) Layout {
	l := Layout{c, make([]int, c.Size()+1)}
	for p, count := range Share(c, rows) {
		l.Starts[p+1] = l.Starts[p] + count[0]
	}
	return l
}

// Own returns the range of this process's rows.
func (l Layout) Own() (lo, hi int) { return l.Starts[l.Rank()], l.Starts[l.Rank()+1] }

// Total returns the number of rows over all processes.
func (l Layout) Total() int { return l.Starts[l.Size()] }

// ByOwner cuts sorted indices into the runs that each process owns.
func (l Layout) ByOwner(indices []int32) [][]int32 {
	runs := make([][]int32, l.Size())
	for p := range runs {
		end := sort.Search(len(indices), func(i int) bool { return int(indices[i]) >= l.Starts[p+1] })
		runs[p], indices = indices[:end], indices[end:]
	}
	return runs
}

// Fetch returns the rows with the given sorted indices, of a matrix whose
// local rows are own.
func (l Layout) Fetch(own *sparse.Rows, wanted []int32) sparse.Rows {
	lo, _ := l.Own()
	replies := make([]sparse.Rows, l.Size())
	for p, request := range Swap(l, l.ByOwner(wanted)) {
		replies[p] = own.Select(request, lo)
	}
	return SwapRows(l, replies)
}

// Transpose returns the local rows, sorted, of the transpose of the square
// matrix whose local rows are own.
func (l Layout) Transpose(own *sparse.Rows) sparse.Rows {
	lo, hi := l.Own()
	t := sparse.Rows{Ptr: make([]int, hi-lo+2)}
	places, values := make([][]int32, l.Size()), make([][]float64, l.Size())
	for i := range own.Len() {
		idx, val := own.Row(i)
		for e, j := range idx {
			if int(j) >= lo && int(j) < hi {
				t.Ptr[int(j)-lo+2]++
				continue
			}
			p := l.Owner(j)
			places[p], values[p] = append(places[p], j, int32(lo+i)), append(values[p], val[e])
		}
	}
	places, values = Swap(l, places), Swap(l, values)
	for p := range places {
		for e := range values[p] {
			t.Ptr[int(places[p][2*e])-lo+2]++
		}
	}
	for i := range hi - lo {
		t.Ptr[i+2] += t.Ptr[i+1]
	}
	t.Idx, t.Val = make([]int32, t.Ptr[hi-lo+1]), make([]float64, t.Ptr[hi-lo+1])
	put := func(row, col int32, v float64) {
		next := &t.Ptr[int(row)-lo+1]
		t.Idx[*next], t.Val[*next] = col, v
		*next++
	}
	// Taking the senders in order leaves every row sorted.
	for p := range places {
		for e, v := range values[p] {
			put(places[p][2*e], places[p][2*e+1], v)
		}
		for i := 0; p == l.Rank() && i < own.Len(); i++ {
			idx, val := own.Row(i)
			for e, j := range idx {
				if int(j) >= lo && int(j) < hi {
					put(j, int32(lo+i), val[e])
				}
			}
		}
	}
	t.Ptr = t.Ptr[:hi-lo+1]
	return t
}
