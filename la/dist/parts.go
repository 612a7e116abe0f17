package dist

import (
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
)

// Parts returns the connected parts of the whole matrix, with global rows in
// First. Each process finds those of its own block, and all learn how these touch.
func (m *Matrix) Parts() la.Parts {
	lo, _ := m.layout.Own()
	local := m.block.Parts()
	for p := range local.First {
		local.First[p] += lo
	}
	links := slices.Concat(spread.Share(m.comm, m.links(local)...)...)
	linked := slices.Compact(slices.Sorted(slices.Values(links)))
	place := func(first int) int32 {
		at, _ := slices.BinarySearch(linked, first)
		return int32(at)
	}
	sets := sparse.NewDisjointSets(len(linked))
	for link := range slices.Chunk(links, 2) {
		sets.Join(place(link[0]), place(link[1]))
	}
	shared, roots := sets.Number()

	whole := la.Parts{Of: local.Of, Shared: len(roots)}
	for _, root := range roots {
		whole.First = append(whole.First, linked[root])
	}
	renumbered := make([]int32, len(local.First))
	for p, first := range local.First {
		if at, found := slices.BinarySearch(linked, first); found {
			renumbered[p] = shared[at]
			continue
		}
		renumbered[p] = int32(len(whole.First))
		whole.First = append(whole.First, first)
	}
	for i, p := range whole.Of {
		whole.Of[i] = renumbered[p]
	}
	return whole
}

// links returns pairs of a local part and a remote one that an entry joins. Each
// is named by its lowest global row.
func (m *Matrix) links(local la.Parts) (pairs []int) {
	names := make([]float64, len(local.Of))
	for i, p := range local.Of {
		names[i] = float64(local.First[p])
	}
	remote, seen := m.FetchGhosts(names), map[[2]int]bool{}
	for k, i := range m.coupling.Rows {
		m.coupling.Entries.DoRowNonZero(k, func(_, ghost int, _ float64) {
			if link := [2]int{int(names[i]), int(remote[ghost])}; !seen[link] {
				seen[link] = true
				pairs = append(pairs, link[:]...)
			}
		})
	}
	return pairs
}
