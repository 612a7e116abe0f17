package sparse

import "slices"

// Sorter sorts entries by index. On a regular mesh, consecutive patterns need
// the same permutation, so it tries the last one first.
type Sorter struct {
	// keys hold an index above its original position.
	keys   []uint64
	values []float64
}

// Sort sorts in place.
func (s *Sorter) Sort(idx []int32, val []float64) {
	if len(s.keys) != len(idx) {
		s.keys = slices.Grow(s.keys[:0], len(idx))[:len(idx)]
		for at := range s.keys {
			s.keys[at] = uint64(at)
		}
	}
	for i, key := range s.keys {
		at := uint32(key)
		s.keys[i] = uint64(idx[at])<<32 | uint64(at)
	}
	if !slices.IsSorted(s.keys) {
		SortKeys(s.keys)
	}
	s.values = append(s.values[:0], val...)
	for i, key := range s.keys {
		idx[i], val[i] = int32(key>>32), s.values[uint32(key)]
	}
}

// SortKeys sorts keys. Few are sorted without a branch on their values.
func SortKeys(keys []uint64) {
	const few = 16
	if len(keys) > few {
		slices.Sort(keys)
		return
	}
	for end, key := range keys {
		for at, other := range keys[:end] {
			keys[at], key = min(other, key), max(other, key)
		}
		keys[end] = key
	}
}
