package sai

import "github.com/precon-go/precon/internal/simd"

// A worker's cache starts small enough to stay in the processor's, and may grow to 24 MB.
const minCacheEntries, maxCacheEntries = 1 << 13, 1 << 21

// gram supplies columns of G = AᵀA for A with unit columns. G itself can be
// many times larger than A, so each worker computes the columns that it needs
// and keeps the latest in a ring. Dense rows, which would fill G, are left out.
type gram struct {
	a *matrix
	// upper leaves out the entries below the diagonal, which a sorted pattern does not need.
	upper bool
	ring  *simd.Ring
	// recomputed counts the entries that the present ring has lost too early.
	recomputed int

	sum *accumulator
	idx []int32
	val []float64
}

// gather copies the columns of G for one panel's members into the factor, and returns their entries.
func (g *gram) gather(f *simd.Factor, members, where []int32) (entries int) {
	if g.ring == nil {
		g.ring = simd.NewRing(g.a.n)
		g.ring.Resize(minCacheEntries)
	}
	for at := 0; at < len(members); {
		done, count := f.Gather(at, members[at:], g.ring, where)
		at, entries = at+done, entries+count
		if at < len(members) && !g.cache(members[at]) {
			f.Scatter(at, g.idx, g.val, where)
			at, entries = at+1, entries+len(g.idx)
		}
	}
	return entries
}

// cache computes column j, and reports whether the ring has taken it.
func (g *gram) cache(j int32) bool {
	g.compute(j)
	g.recomputed += g.ring.Len(j)
	for g.ring.Size() < maxCacheEntries && max(g.recomputed, 4*len(g.idx)) > g.ring.Size()/2 {
		g.ring.Resize(4 * g.ring.Size())
		g.recomputed = 0
	}
	if len(g.idx) == 0 || len(g.idx) > g.ring.Size()/2 {
		return false
	}
	g.ring.Put(j, g.idx, g.val)
	return true
}

func (g *gram) compute(j int32) {
	a := g.a
	rows, values := a.cols.Row(int(j))
	idx, val := g.idx[:0], g.val[:0]
	for e, i := range rows {
		if !a.denseRow(i) {
			idx, val = append(idx, i), append(val, values[e]*a.invNorm[j])
		}
	}
	g.sum.add(&a.rows, min(a.longestRow, a.denseLen), idx, val)
	idx, val = g.sum.drain(idx, val)
	last, kept := int32(a.n), 0
	if g.upper {
		last = j
	}
	for e, l := range idx {
		idx[kept], val[kept] = l, val[e]*a.invNorm[l]
		if l <= last {
			kept++
		}
	}
	g.idx, g.val = idx[:kept], val[:kept]
}
