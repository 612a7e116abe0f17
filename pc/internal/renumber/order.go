// Package renumber moves the unknowns of a matrix, also between processes.
//
// Sweeps are several times faster, and coarsening and smoothing work better, if neighbours
// have nearby numbers. Between processes a breadth-first order is also a partition.
package renumber

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

// Order is a new numbering.
type Order struct {
	// number is the new index of each own unknown. With a halo it is global, and each process keeps its number of rows.
	number []int32
	// source[k] is where the new own unknown k is among the old ones, or with a halo among its ghosts.
	source []int32
	// added lists the new unknowns that have no source. They fill up nodes, and are zero.
	added []int32
	// halo is nil unless unknowns move between processes.
	halo    *dist.Halo
	threads int
	jobs    pc.Pool[shuffle]
}

// LeastScattered is the number of unknowns from which a scattered numbering is worth replacing.
const LeastScattered = 2000

// Given numbers the unknowns within each process. Element k of source is the old number of unknown k, or is negative for one that is added.
func Given(source []int32, unknowns, threads int) *Order {
	r := &Order{number: make([]int32, unknowns), source: source, threads: threads}
	for k, i := range source {
		if i < 0 {
			r.added, source[k] = append(r.added, int32(k)), 0
		} else {
			r.number[i] = int32(k)
		}
	}
	return r
}

// Len returns the new number of own unknowns.
func (r *Order) Len() int { return len(r.source) }

// Added lists the new unknowns that have no source.
func (r *Order) Added() []int32 { return r.added }

// BreadthFirst takes the own rows with global columns, and the size of their nodes. comm is nil in one
// process. It returns nil if one process has no room for the whole pattern. It is collective.
func BreadthFirst(comm dist.Comm, rows sparse.Rows, size, threads int) *Order {
	ptr, idx := nodePattern(rows, size)
	r := &Order{threads: threads}
	if comm == nil {
		r.number = numberUnknowns(breadthFirst(ptr, idx), size)
		r.source = sparse.Inverse(r.number, 0)
		return r
	}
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
func (r *Order) byDestination(layout spread.Layout) [][]int32 {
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

// Permute returns the new own rows, given the old ones with global columns. If size
// is above one, they store whole blocks of that size. It is collective.
func (r *Order) Permute(comm dist.Comm, rows sparse.Rows, size int) sparse.Rows {
	source, number, first, total := r.source, r.number, 0, len(r.source)
	if comm != nil {
		layout := spread.NewLayout(comm, len(source))
		first, _ = layout.Own()
		total = layout.Total()
		if r.halo != nil {
			send := make([]sparse.Rows, layout.Size())
			for p, list := range r.byDestination(layout) {
				send[p] = rows.Select(list, first)
			}
			rows = spread.SwapRows(layout, send)
		} else {
			number = slices.Clone(number)
			for i := range number {
				number[i] += int32(first)
			}
		}
		number = slices.Concat(spread.Share(layout, number...)...)
	}
	if size == 1 {
		return rows.Permute(source, number, r.threads)
	}
	source = slices.Clone(source)
	for _, k := range r.added {
		source[k] = -1
	}
	return rows.PermuteNodes(size, source, number, first, total, r.threads)
}

// Describe returns a description in the new numbering. It is collective.
func (r *Order) Describe(d la.Description) la.Description {
	return MoveDescription(d, len(r.number), func(v []float64) []float64 {
		moved := make([]float64, len(r.source))
		r.Forward(moved, v)
		return moved
	})
}

// Forward puts a vector in the new order.
func (r *Order) Forward(dst, old []float64) {
	if r.halo != nil {
		old = r.halo.Fetch(old)
	}
	r.gather(dst, old, r.source)
	for _, k := range r.added {
		dst[k] = 0
	}
}

// Back is the inverse of Forward.
func (r *Order) Back(dst, ordered []float64) {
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

func (r *Order) gather(dst, src []float64, from []int32) {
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
