package sparse

import (
	"github.com/precon-go/precon/internal/mem"
)

// DisjointSets is a union-find forest in which each index points to a lower one,
// or to itself if it is the root of its set.
type DisjointSets []int32

// NewDisjointSets returns n sets of one index each.
func NewDisjointSets(n int) DisjointSets { return Identity(n) }

// Identity returns 0, 1, …, n−1.
func Identity(n int) []int32 {
	p := mem.Make[int32](n)
	for i := range p {
		p[i] = int32(i)
	}
	return p
}

// Find returns the lowest index in the set of i.
func (s DisjointSets) Find(i int32) int32 {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

// Join merges the sets of i and j and returns their root.
func (s DisjointSets) Join(i, j int32) int32 {
	i, j = s.Find(i), s.Find(j)
	s[max(i, j)] = min(i, j)
	return min(i, j)
}

// Number returns the number of each index's set, and the root of each set, which
// increase together. It uses s up.
func (s DisjointSets) Number() (of []int32, roots []int) {
	for i, parent := range s {
		if int(parent) == i {
			s[i] = int32(len(roots))
			roots = append(roots, i)
		} else {
			s[i] = s[parent]
		}
	}
	return s, roots
}
