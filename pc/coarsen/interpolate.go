package coarsen

import (
	"math"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
)

// interpolation is extended+i as a product of matrices (Li, Sjögreen and Yang,
// 2021). A fine row i spreads each strong fine neighbour k over k's own strong
// coarse neighbours and i itself, in proportion to the entries of row k.
type interpolation struct {
	*strength
	// numbers has the global number of each coarse point, and is fine elsewhere.
	numbers []int32
	// direct has each fine row's strong entries at coarse points, and sums their sums.
	direct  sparse.Rows
	sums    []float64
	columns spread.Numbering
	longest int
}

func (s *strength) interpolate(numbers []int32, first, count, maxEntries int) sparse.Rows {
	in := interpolation{strength: s, numbers: numbers, sums: mem.Make[float64](s.size())}
	own := sparse.Build(s.Hi-s.Lo, s.Threads, func() sparse.RowMaker { return in.directRow })
	s.Share(in.sums)
	s.Share(in.inverseBound)
	in.direct, in.columns = s.extendCompactly(own, first, count)
	in.longest = in.direct.Longest()
	p := sparse.Build(s.Hi-s.Lo, s.Threads, func() sparse.RowMaker {
		w := &interpolator{interpolation: &in, sum: sparse.NewRowSum(in.columns.Size()), truncation: newTruncation(maxEntries)}
		return w.row
	})
	in.columns.Globalize(p.Idx)
	return p
}

func (in *interpolation) directRow(own int, out *sparse.Rows) {
	i := in.Lo + own
	if in.numbers[i] != fine {
		return
	}
	idx, val := in.a.Row(i)
	toIdx, toVal := out.Room(len(idx))
	count, factor, sum := 0, in.inverseBound[i], 0.0
	for e, j := range idx {
		toIdx[count], toVal[count] = in.numbers[j], val[e]
		count += sparse.One(val[e]*factor > 1) & sparse.One(in.numbers[j] != fine)
	}
	for _, v := range toVal[:count] {
		sum += v
	}
	out.Fill(count)
	in.sums[i] = sum
}

// interpolator is one thread's workspace.
type interpolator struct {
	*interpolation
	sum *sparse.RowSum
	// terms lists rows of direct with their factors.
	terms, weights sparse.Rows
	truncation     truncation
}

func (w *interpolator) row(own int, out *sparse.Rows) {
	i := w.Lo + own
	if w.numbers[i] != fine {
		out.Add(w.columns.Local(w.numbers[i]), 1)
		return
	}
	idx, val := w.a.Row(i)
	lines, scales := w.terms.Room(len(idx) + 1)
	count, factor, total := 0, w.inverseBound[i], 0.0
	for e, k := range idx {
		lines[count], scales[count] = k, val[e]
		count += sparse.One(val[e]*factor > 1) & sparse.One(w.numbers[k] == fine) & sparse.One(w.sums[k] != 0)
		// A row that depends on nothing, as for a boundary value, has no smooth error.
		total += val[e] * float64(sparse.One(w.inverseBound[k] != 0))
	}
	// What is not spread over coarse points goes to the diagonal.
	spreadOut := w.sums[i]
	for t, k := range lines[:count] {
		scales[t] /= w.sums[k] + w.backToRow(int(k), i, scales[t])
		spreadOut += scales[t] * w.sums[k]
	}
	scale := 1 / (spreadOut - total)
	if !(scale*factor > 0) || math.IsInf(scale, 0) {
		// Weak entries have cancelled the diagonal, so settle for weights that sum to one.
		scale = 1 / spreadOut
	}
	switch {
	case spreadOut == 0:
	case count == 0:
		idx, val := w.direct.Row(i)
		w.truncation.add(out, idx, val, scale)
	default:
		lines[count], scales[count] = int32(i), 1
		w.sum.Add(&w.direct, w.longest, lines[:count+1], scales[:count+1])
		w.weights.Idx, w.weights.Val = w.weights.Idx[:0], w.weights.Val[:0]
		w.sum.Drain(&w.weights)
		w.truncation.add(out, w.weights.Idx, w.weights.Val, scale)
	}
}

// backToRow returns the entry (k, i) if it has the sign of k's strong entries, given the entry (i, k).
func (w *interpolator) backToRow(k, i int, mirror float64) float64 {
	if !w.Symmetric {
		idx, val := w.a.Row(k)
		mirror = sparse.EntryAt(idx, val, i)
	}
	if (mirror > 0) != (w.sums[k] > 0) {
		return 0
	}
	return mirror
}

// truncation keeps the largest entries of a row.
type truncation struct {
	most int
	// keys hold what is compared above a position in the row.
	keys []uint64
}

func newTruncation(most int) truncation {
	if most == 0 {
		most = math.MaxInt
	}
	return truncation{most: most}
}

// add appends scale times the largest entries to out, sorted, and enlarged to have the sum of all.
func (t *truncation) add(out *sparse.Rows, idx []int32, val []float64, scale float64) {
	t.keys = slices.Grow(t.keys[:0], len(idx))[:len(idx)]
	keys, all := t.keys, 0.0
	for e, v := range val {
		keys[e] = math.Float64bits(v)<<1>>32<<32 | uint64(e)
		all += v
	}
	if len(keys) > t.most {
		keys = largestKeys(keys, t.most)
	}
	count, kept := 0, 0.0
	for _, key := range keys {
		e := uint32(key)
		keys[count] = uint64(idx[e])<<32 | uint64(e)
		count += sparse.One(val[e] != 0)
		kept += val[e]
	}
	keys = keys[:count]
	sparse.SortKeys(keys)
	if kept != all && kept/all > 0 {
		scale *= all / kept
	}
	toIdx, toVal := out.Room(count)
	for k, key := range keys {
		toIdx[k], toVal[k] = int32(key>>32), scale*val[uint32(key)]
	}
	out.Fill(count)
}

// largestKeys moves so many of the largest keys to the front, and returns them.
func largestKeys(keys []uint64, count int) []uint64 {
	if count > 4 {
		slices.Sort(keys)
		return keys[len(keys)-count:]
	}
	var k0, k1, k2, k3 uint64
	for _, key := range keys {
		k0, key = max(k0, key), min(k0, key)
		k1, key = max(k1, key), min(k1, key)
		k2, key = max(k2, key), min(k2, key)
		k3 = max(k3, key)
	}
	copy(keys, []uint64{k0, k1, k2, k3}[:count])
	return keys[:count]
}
