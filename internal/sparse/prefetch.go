package sparse

// Batch is how many rows to prefetch at once.
const Batch = 64

// Prefetch brings at most Batch scattered rows into the cache, so that their misses overlap.
// There need be no values. The result only keeps the compiler from dropping the loads.
//
//go:noinline
func (r *Rows) Prefetch(rows []int32) (sum float64) {
	var starts, ends [Batch]int
	rows = rows[:min(len(rows), Batch)]
	for k, i := range rows {
		starts[k], ends[k] = r.Ptr[i], r.Ptr[i+1]
	}
	var indices int32
	for k := range rows {
		if first, last := starts[k], ends[k]-1; first <= last {
			indices += r.Idx[first] + r.Idx[last]
			if r.Val != nil {
				sum += r.Val[first] + r.Val[last]
			}
		}
	}
	return sum + float64(indices)
}
