package ordering

import (
	"math"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
)

// cachedVertices is the size up to which a graph stays in the cache.
const cachedVertices = 1 << 15

// levels is a breadth-first search of a whole graph. An empty level follows each connected part.
type levels struct {
	// Level l is queue[ends[l]:ends[l+1]].
	queue, ends []int32
	seen        []uint8
	starts      []int32
}

// search starts each part at the first of its vertices among starts, or else at its lowest.
func (l *levels) search(g *Graph, starts ...int32) {
	n := g.Len()
	if cap(l.seen) < n {
		l.seen = make([]uint8, n)
	}
	queue, seen := resized(l.queue, n+1), l.seen[:n]
	clear(seen)
	l.ends = append(l.ends[:0], 0)
	for tail, lowest := 0, int32(0); tail < n; {
		root := lowest
		if len(starts) > 0 {
			root, starts = starts[0], starts[1:]
		} else {
			lowest++
		}
		if seen[root] != 0 {
			continue
		}
		head := tail
		queue[tail], seen[root], tail = root, 1, tail+1
		for head < tail {
			end := tail
			for k, v := range queue[head:end] {
				if n > cachedVertices {
					g.Prefetch(queue[head:end], k)
				}
				for _, w := range g.Neighbours(v) {
					queue[tail] = w
					tail += int(1 - seen[w])
					seen[w] = 1
				}
			}
			head, l.ends = end, append(l.ends, int32(end))
		}
		l.ends = append(l.ends, int32(tail))
	}
	l.queue = queue[:n]
}

// searchFromPeriphery searches again, from where the last search of each part ended.
func (l *levels) searchFromPeriphery(g *Graph) {
	l.starts = l.starts[:0]
	for k, end := range l.ends[1:] {
		if end == l.ends[k] {
			l.starts = append(l.starts, l.queue[end-1])
		}
	}
	l.search(g, l.starts...)
}

func (l *levels) count() int          { return len(l.ends) - 1 }
func (l *levels) level(k int) []int32 { return l.queue[l.ends[k]:l.ends[k+1]] }

// isMeshLike reports whether a search takes as many steps as one of a mesh in three dimensions
// or fewer would. Circuits and networks have short cuts, and their levels say little about fill.
func (l *levels) isMeshLike() bool {
	deepest, largest, start := 0, int32(0), 0
	for k := range l.count() {
		if len(l.level(k)) > 0 {
			continue
		}
		if size := l.ends[k] - l.ends[start]; size > largest {
			deepest, largest = k-start, size
		}
		start = k + 1
	}
	return float64(deepest) >= 0.6*math.Cbrt(float64(largest))
}

// Guess returns a rough [Tree.Entries] and [Tree.Work] of the best order, for the price of a few products.
// It takes the matrix's pattern for symmetric. Unless ok, the figures may be far too high.
func Guess(a *sparse.Rows) (entries, work float64, ok bool) {
	g, n := &Graph{ptr: a.Ptr, adj: a.Idx}, float64(a.Len())
	var l levels
	l.search(g)
	l.searchFromPeriphery(g)
	// widths has the size of each level as often as it has vertices, in a sample.
	var widths []float64
	for k, next := 0, 0.0; k < l.count(); k++ {
		for ; next < float64(l.ends[k+1]); next += n / 64 {
			widths = append(widths, float64(len(l.level(k))))
		}
	}
	if len(widths) == 0 {
		return 0, 0, true
	}
	slices.Sort(widths)
	// Nested dissection costs some cubes of the separator for each piece that is as long as it is wide.
	width, degree := widths[len(widths)/2], float64(len(a.Idx))/n
	work = min(n*width*width, max(20*width*width*width, 2*n*width*degree))
	entries = min(n*width, max(8*width*width, math.Sqrt(n*work)/4))
	// A shallow graph is as wide as it looks if it has many cycles, unless its rows are merely
	// shuffled. Hubs make any graph look wide.
	const manyCycles = 4.5
	isWide := degree >= manyCycles && hasDiagonal(a)
	return entries, work, (l.isMeshLike() || isWide) && float64(a.Longest()) <= 4*(degree+1)
}

// hasDiagonal looks at a few rows.
func hasDiagonal(a *sparse.Rows) bool {
	for k := range 16 {
		i := sparse.Sample(k, a.Len())
		if idx, val := a.Row(i); sparse.EntryAt(idx, val, i) == 0 {
			return false
		}
	}
	return true
}
