package spread

import (
	"slices"
	"sort"

	"github.com/precon-go/precon/internal/sparse"
)

// Owner returns the process that owns row i.
func (l Layout) Owner(i int32) int { return sort.SearchInts(l.Starts, int(i)+1) - 1 }

// SwapRows sends send[p] to process p, and returns all rows that came, in the order of their senders.
func SwapRows(c Comm, send []sparse.Rows) sparse.Rows {
	lengths, idx, val := make([][]int32, c.Size()), make([][]int32, c.Size()), make([][]float64, c.Size())
	for p, rows := range send {
		if rows.Len() <= 0 {
			continue
		}
		lengths[p] = make([]int32, rows.Len())
		for i := range lengths[p] {
			lengths[p][i] = int32(rows.Ptr[i+1] - rows.Ptr[i])
		}
		lo, hi := rows.Ptr[0], rows.Ptr[rows.Len()]
		idx[p], val[p] = rows.Idx[lo:hi], rows.Val[lo:hi]
	}
	all := slices.Concat(Swap(c, lengths)...)
	rows := sparse.Rows{Ptr: make([]int, len(all)+1)}
	for i, length := range all {
		rows.Ptr[i+1] = int(length)
	}
	rows.Allocate()
	swapInto(c, rows.Idx, idx)
	swapInto(c, rows.Val, val)
	return rows
}

// overlap returns the local range of this process's rows that process p has in another layout.
func (l Layout) overlap(to Layout, p int) (lo, hi int) {
	first, end := l.Own()
	clamp := func(i int) int { return min(max(i, first), end) - first }
	return clamp(to.Starts[p]), clamp(to.Starts[p+1])
}

// MoveRows returns the rows that this process has in another layout.
func (l Layout) MoveRows(own sparse.Rows, to Layout) sparse.Rows {
	send := make([]sparse.Rows, l.Size())
	for p := range send {
		send[p] = own.Range(l.overlap(to, p))
	}
	return SwapRows(l, send)
}

// Move is MoveRows for a vector.
func Move[E Number](l Layout, own []E, to Layout) []E {
	send := make([][]E, l.Size())
	for p := range send {
		lo, hi := l.overlap(to, p)
		send[p] = own[lo:hi]
	}
	return slices.Concat(Swap(l, send)...)
}

// Pick returns the elements with the given sorted indices, of a vector whose local part is own.
func Pick[E Number](l Layout, own []E, wanted []int32) []E {
	lo, _ := l.Own()
	replies := make([][]E, l.Size())
	for p, request := range Swap(l, l.ByOwner(wanted)) {
		replies[p] = make([]E, len(request))
		for k, i := range request {
			replies[p][k] = own[int(i)-lo]
		}
	}
	return slices.Concat(Swap(l, replies)...)
}
