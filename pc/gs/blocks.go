package gs

import (
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

const (
	maxBlocks = 64
	// leastBlockEntries is the least work that pays for handing it to a thread.
	leastBlockEntries = 1 << 14
	rowsPerTask       = 1 << 12
)

// blocks cuts n rows into runs of one length, a multiple of lanes and of the nodes' size, of which the last may be shorter.
type blocks struct{ n, count, length int }

// chooseBlocks makes blocks longer than the bandwidth. Their count is a power of
// two, to share out evenly.
func chooseBlocks(a sparse.Rows, nodeSize int) blocks {
	n, bandwidth, unit := a.Len(), 0, lanes*nodeSize
	for i, end := range a.Ptr[1:] {
		if start := a.Ptr[i]; start < end {
			bandwidth = max(bandwidth, i-int(a.Idx[start]), int(a.Idx[end-1])-i)
		}
	}
	for count := maxBlocks; count >= 4; count /= 2 {
		// Beyond the fewest that two threads can use, blocks must be thick enough to spoil the order little.
		thickness := min(count/4, 4)
		if n/count > max(thickness*bandwidth, unit*count) && len(a.Idx)/count >= leastBlockEntries {
			return blocks{n, count, (n/count/unit + 1) * unit}
		}
	}
	return blocks{n, 1, max(n, 1)}
}

func (b blocks) bounds(block int) (lo, hi int) { return block * b.length, min(b.n, (block+1)*b.length) }

// precedes reports whether the sweep up reaches row j before row i.
func (b blocks) precedes(j, i int) bool {
	if lo := i - i%b.length; j >= lo && j < lo+b.length {
		return j < i
	}
	return i/b.length%2 == 1
}

// eachRange calls body in parallel on short ranges of rows, each within one block.
func (b blocks) eachRange(threads int, body func(block, lo, hi int)) {
	perBlock := (b.length + rowsPerTask - 1) / rowsPerTask
	pc.For(threads, b.count*perBlock, func(_, task int) {
		first, end := b.bounds(task / perBlock)
		lo := first + task%perBlock*rowsPerTask
		body(task/perBlock, lo, min(end, lo+rowsPerTask))
	})
}
