package ordering

import (
	"cmp"
	"slices"

	"github.com/precon-go/precon/pc"
)

// maxRootTrials bounds the search for a peripheral vertex, which nearly always
// ends after two or three, so that the whole ordering stays linear.
const maxRootTrials = 8

type breadthFirst struct {
	*Graph
	meter *pc.Meter
	// level is the distance from the root plus one, or zero if not reached.
	level []int32
}

func reverseCuthillMcKee(meter *pc.Meter, g *Graph) ([]int32, error) {
	b := breadthFirst{g, meter, make([]int32, g.Len())}
	perm := make([]int32, 0, g.Len())
	for v := range int32(g.Len()) {
		if b.level[v] != 0 {
			continue
		}
		component, err := b.fromPeriphery(perm[len(perm):], v)
		if err != nil {
			return nil, err
		}
		perm = append(perm, component...)
	}
	slices.Reverse(perm)
	return perm, nil
}

// fromPeriphery lists the component of root in queue's storage, restarting
// from the far end for as long as that gives more levels.
func (b *breadthFirst) fromPeriphery(queue []int32, root int32) ([]int32, error) {
	var depth int32
	for trial := 1; ; trial++ {
		component, err := b.visit(queue, root)
		if err != nil {
			return nil, err
		}
		root = component[len(component)-1]
		if b.level[root] <= depth || trial == maxRootTrials {
			return component, nil
		}
		depth = b.level[root]
		for _, v := range component {
			if b.level[v] == depth && b.degree(v) < b.degree(root) {
				root = v
			}
			b.level[v] = 0
		}
	}
}

// visit lists the component of root level by level, taking the neighbours of
// each vertex in order of degree.
func (b *breadthFirst) visit(queue []int32, root int32) ([]int32, error) {
	byDegree := func(v, w int32) int { return cmp.Or(b.degree(v)-b.degree(w), int(v-w)) }
	queue, b.level[root] = append(queue, root), 1
	for head := 0; head < len(queue); head++ {
		v, known := queue[head], len(queue)
		if err := b.meter.Spend(b.degree(v)); err != nil {
			return nil, err
		}
		for _, w := range b.Neighbours(v) {
			if b.level[w] == 0 {
				queue, b.level[w] = append(queue, w), b.level[v]+1
			}
		}
		slices.SortFunc(queue[known:], byDegree)
	}
	return queue, nil
}
