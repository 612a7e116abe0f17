package amg

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

// Set-up and sweeps are several times faster, and coarsen and smooth better, if
// neighbours have nearby numbers. Between processes that order is also a partition.

// reordering renumbers the nodes. Each process keeps its number of rows.
type reordering struct {
	// number is the new global index of each own unknown.
	number []int32
	// source[k] is where the new own unknown k is among the old ones, or with a halo among its ghosts.
	source []int32
	// halo is nil in one process.
	halo    *dist.Halo
	threads int
	jobs    pc.Pool[shuffle]
}

// isScattered reports whether many entries lie far from the diagonal. It is collective.
func isScattered(m matrix) bool {
	const leastRows = 2000
	block := sparse.Of(m.block())
	return m.total() >= leastRows && 3*m.sum(block.FarEntries()+m.stored()-len(block.Idx)) > m.sum(m.stored())
}

// newReordering returns nil if one process has no room for the whole pattern. It is collective.
func newReordering(m matrix, rows sparse.Rows, size, threads int) *reordering {
	ptr, idx := nodePattern(rows, size)
	r := &reordering{threads: threads}
	if m.spread == nil {
		r.number = numberUnknowns(breadthFirst(ptr, idx), size)
		r.source = sparse.Inverse(r.number, 0)
		return r
	}
	comm := m.spread.Comm()
	entries := []float64{float64(len(idx))}
	comm.Sum(entries)
	if dist.Agree(comm, mem.Check("the pattern", 12*int64(entries[0]))) != nil {
		return nil
	}
	nodes := spread.NewLayout(comm, len(ptr)-1)
	first := spread.NewLayout(comm, nodes.Total()*sparse.One(comm.Rank() == 0))
	lengths := make([]int, len(ptr)-1)
	for v := range lengths {
		lengths[v] = ptr[v+1] - ptr[v]
	}
	ptr = append([]int{0}, spread.Move(nodes, lengths, first)...)
	for v := range ptr[1:] {
		ptr[v+1] += ptr[v]
	}
	toFirst := make([][]int32, comm.Size())
	toFirst[0] = idx
	place := breadthFirst(ptr, slices.Concat(spread.Swap(comm, toFirst)...))
	r.number = numberUnknowns(spread.Move(first, place, nodes), size)

	layout := spread.NewLayout(comm, rows.Len())
	lo, _ := layout.Own()
	olds, news := r.byDestination(layout), make([][]int32, comm.Size())
	for p, list := range olds {
		news[p] = make([]int32, len(list))
		for k, i := range list {
			news[p][k] = r.number[int(i)-lo]
		}
	}
	r.source = sparse.Inverse(slices.Concat(spread.Swap(comm, news)...), lo)
	r.halo = dist.NewHalo(comm, rows.Len(), slices.Concat(spread.Swap(comm, olds)...))
	return r
}

// byDestination lists the old global indices of the own rows that go to each process.
func (r *reordering) byDestination(layout spread.Layout) [][]int32 {
	lo, _ := layout.Own()
	lists := make([][]int32, layout.Size())
	for i, number := range r.number {
		p := layout.Owner(number)
		lists[p] = append(lists[p], int32(lo+i))
	}
	return lists
}

func numberUnknowns(nodes []int32, size int) []int32 {
	if size == 1 {
		return nodes
	}
	number := make([]int32, 0, len(nodes)*size)
	for _, node := range nodes {
		for component := range int32(size) {
			number = append(number, node*int32(size)+component)
		}
	}
	return number
}

// permute returns the new own rows, given the old ones with global columns. It is collective.
func (r *reordering) permute(m matrix, rows sparse.Rows) sparse.Rows {
	if m.spread == nil {
		return rows.Permute(r.source, r.number, r.threads)
	}
	layout := spread.NewLayout(m.spread.Comm(), rows.Len())
	lo, _ := layout.Own()
	send := make([]sparse.Rows, layout.Size())
	for p, list := range r.byDestination(layout) {
		send[p] = rows.Select(list, lo)
	}
	rows = spread.SwapRows(layout, send)
	// The search has already needed as much memory on one process as all numbers do.
	return rows.Permute(r.source, slices.Concat(spread.Share(layout, r.number...)...), r.threads)
}

func (r *reordering) describe(d la.Description) la.Description {
	return moveDescription(d, len(r.source), func(v []float64) []float64 {
		moved := make([]float64, len(v))
		r.forward(moved, v)
		return moved
	})
}

// forward puts a vector in the new order.
func (r *reordering) forward(dst, old []float64) {
	if r.halo != nil {
		old = r.halo.Fetch(old)
	}
	r.gather(dst, old, r.source)
}

// back is the inverse of forward.
func (r *reordering) back(dst, ordered []float64) {
	if r.halo == nil {
		r.gather(dst, ordered, r.number)
		return
	}
	ghosts := r.halo.Contributions()
	for k, at := range r.source {
		ghosts[at] = ordered[k]
	}
	clear(dst)
	r.halo.AddToOwners(dst)
}

const shuffleChunk = 1 << 14

type shuffle struct {
	loop     pc.Loop
	dst, src []float64
	from     []int32
}

func (r *reordering) gather(dst, src []float64, from []int32) {
	s := r.jobs.Get()
	s.dst, s.src, s.from = dst, src, from
	s.loop.Run(r.threads, (len(dst)+shuffleChunk-1)/shuffleChunk, s)
	s.dst, s.src = nil, nil
	r.jobs.Put(s)
}

func (s *shuffle) Do(_, chunk int) {
	lo, hi := chunk*shuffleChunk, min((chunk+1)*shuffleChunk, len(s.dst))
	dst, src := s.dst[lo:hi], s.src
	for k, at := range s.from[lo:hi] {
		dst[k] = src[at]
	}
}
