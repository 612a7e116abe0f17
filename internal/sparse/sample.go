package sparse

import "math"

// Sample returns the k-th of a few indices below n. Its odd stride keeps them from all landing on a grid's boundary.
func Sample(k, n int) int { return int(int64(k+1) * 2654435761 % int64(n)) }

// Noise maps an index to a number in [−1, 1) that looks random.
func Noise(i int) float64 {
	h := uint64(i+1) * 0x9e3779b97f4a7c15
	return float64(int32((h^h>>32)*0xbf58476d1ce4e5b9>>32)) / (1 << 31)
}

// FarEntries estimates how many entries of a square matrix are further from the
// diagonal than an orderly numbering of a mesh would put them.
func (r *Rows) FarEntries() int {
	const samples = 256
	n, far, all := r.Len(), 0.0, 0.0
	// Entries up to n^⅔ away are natural in three dimensions.
	limit := max(n/16, int(4*math.Pow(float64(n), 2.0/3)))
	for k := range min(samples, n) {
		i := Sample(k, n)
		idx, _ := r.Row(i)
		for _, j := range idx {
			if max(int(j)-i, i-int(j)) > limit {
				far++
			}
		}
		all += float64(len(idx))
	}
	return int(far / max(all, 1) * float64(len(r.Idx)))
}
