package simd

import "slices"

// MaxRanked is the length up to which [Rank], which compares all pairs, beats a sort.
const MaxRanked = 1024

// Rank sets rank[i] to the number of keys below keys[i]. The keys are distinct, and
// both slices have Lanes elements of spare capacity.
func Rank(rank, keys []int32) {
	if active != portable && len(keys) > 0 {
		rankAsm(rank[:len(keys)+Lanes], keys[:len(keys)+Lanes], len(keys))
		return
	}
	sorted := slices.Clone(keys)
	slices.Sort(sorted)
	for i, key := range keys {
		at, _ := slices.BinarySearch(sorted, key)
		rank[i] = int32(at)
	}
}
