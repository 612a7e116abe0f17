package coarsen

import "github.com/precon-go/precon/internal/mem"

// aggregates groups the own nodes.
type aggregates struct {
	// of is negative for a node that is left to the smoother.
	of    []int32
	count int
}

const ungrouped = -1

// aggregate first makes a group of each node whose strong neighbours are all still
// free, and then adds each remaining node to the group that it is tied to most.
func (g *nodeGraph) aggregate() aggregates {
	group, count := mem.Make[int32](len(g.scale)), int32(0)
	for i := range group {
		group[i] = ungrouped
	}
	var members []int32
	for i := g.lo; i < g.hi; i++ {
		if group[i] != ungrouped {
			continue
		}
		members = g.freeNeighbourhood(i, group, members[:0])
		if len(members) > 0 {
			for _, j := range members {
				group[j] = count
			}
			count++
		}
	}
	// A node that joins is marked, so that no other joins through it.
	for i := g.lo; i < g.hi; i++ {
		if group[i] == ungrouped {
			group[i] = ungrouped - 1 - g.strongestGroup(i, group)
		}
	}
	for i := g.lo; i < g.hi; i++ {
		if group[i] < ungrouped {
			group[i] = ungrouped - 1 - group[i]
		} else if group[i] == ungrouped && g.scale[i] != 0 {
			group[i] = count
			count++
		}
	}
	return aggregates{group[g.lo:g.hi], int(count)}
}

// freeNeighbourhood appends i and its strong neighbours, unless it has none, or one is taken.
func (g *nodeGraph) freeNeighbourhood(i int, group, members []int32) []int32 {
	idx, val := g.weights.Row(i)
	if len(idx) > g.dense {
		return members
	}
	for e, j := range idx {
		if g.isStrong(i, j, val[e]) && g.isOwn(j) {
			if group[j] != ungrouped {
				return members[:0]
			}
			members = append(members, j)
		}
	}
	if len(members) == 0 {
		return members
	}
	return append(members, int32(i))
}

func (g *nodeGraph) strongestGroup(i int, group []int32) int32 {
	idx, val := g.weights.Row(i)
	best, strongest := int32(ungrouped), 0.0
	if len(idx) > g.dense {
		return best
	}
	for e, j := range idx {
		// The error here follows the neighbour with the largest entry, however large that one's diagonal is.
		if c := -val[e] * g.scale[i]; c > strongest && group[j] >= 0 {
			best, strongest = group[j], c
		}
	}
	return best
}
