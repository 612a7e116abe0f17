package spread

import (
	"slices"

	"github.com/precon-go/precon/internal/sparse"
)

// Numbering gives consecutive local numbers, in their global order, to a
// process's own indices and to the remote ones that it has seen.
type Numbering struct {
	lo, hi int32
	// Remote is sorted, and its first Below elements come before the own indices.
	Remote []int32
	Below  int32
}

// NewNumbering numbers the own indices [lo, hi) and all others in the lists.
func NewNumbering(lo, hi int, lists ...[]int32) Numbering {
	n := Numbering{lo: int32(lo), hi: int32(hi)}
	for _, list := range lists {
		for _, j := range list {
			if j < n.lo || j >= n.hi {
				n.Remote = append(n.Remote, j)
			}
		}
	}
	slices.Sort(n.Remote)
	n.Remote = slices.Compact(n.Remote)
	below, _ := slices.BinarySearch(n.Remote, n.lo)
	n.Below = int32(below)
	return n
}

// Size counts the indices.
func (n Numbering) Size() int { return int(n.hi-n.lo) + len(n.Remote) }

// Own returns the local range of the own indices.
func (n Numbering) Own() (lo, hi int) { return int(n.Below), int(n.Below + n.hi - n.lo) }

// Local returns the number of a global index that has been seen.
func (n Numbering) Local(j int32) int32 {
	if j >= n.lo && j < n.hi {
		return j - n.lo + n.Below
	}
	at, _ := slices.BinarySearch(n.Remote, j)
	if j < n.lo {
		return int32(at)
	}
	return int32(at) + n.hi - n.lo
}

// Global is the inverse of Local.
func (n Numbering) Global(j int32) int32 {
	switch own := n.hi - n.lo; {
	case j < n.Below:
		return n.Remote[j]
	case j < n.Below+own:
		return j - n.Below + n.lo
	default:
		return n.Remote[j-own]
	}
}

// isIdentity reports whether local and global numbers are the same.
func (n Numbering) isIdentity() bool { return n.lo == 0 && len(n.Remote) == 0 }

// Localized returns the local numbers of indices, which is indices itself if they are the same.
func (n Numbering) Localized(indices []int32) []int32 {
	if n.isIdentity() {
		return indices
	}
	local := make([]int32, len(indices))
	for e, j := range indices {
		if j >= n.lo && j < n.hi {
			local[e] = j - n.lo + n.Below
		} else {
			local[e] = n.Local(j)
		}
	}
	return local
}

// Globalize replaces local numbers by global ones.
func (n Numbering) Globalize(indices []int32) {
	if n.isIdentity() {
		return
	}
	for e, j := range indices {
		indices[e] = n.Global(j)
	}
}

// PlaceRemote sets the remote elements of all, which is in the local order.
func PlaceRemote[E Number](n Numbering, all, remote []E) {
	lo, hi := n.Own()
	copy(all[hi:], remote[copy(all[:lo], remote):])
}

// TakeRemote is the reverse of [PlaceRemote].
func (n Numbering) TakeRemote(remote, all []float64) {
	lo, hi := n.Own()
	copy(remote[copy(remote, all[:lo]):], all[hi:])
}

// Join sets the elements of all, in the local order, from the own and the remote ones.
func (n Numbering) Join(all, own, remote []float64) {
	copy(all[n.Below:], own)
	PlaceRemote(n, all, remote)
}

// Gather returns a row for each index, in the local order and with global columns, of a matrix whose local rows are own.
func (n Numbering) Gather(l Layout, own sparse.Rows, threads int) sparse.Rows {
	remote := l.Fetch(&own, n.Remote)
	if len(n.Remote) == 0 {
		return own
	}
	return sparse.Stack([]sparse.Rows{remote.Range(0, int(n.Below)), own, remote.Range(int(n.Below), remote.Len())}, threads)
}
