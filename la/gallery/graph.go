package gallery

import (
	"math"
	"sort"

	"github.com/precon-go/precon/internal/sparse"
)

// Graph returns the Laplacian of a weighted graph on n² nodes, numbered at random.
// Each node has edges to its neighbours in a lattice, and at random to some up to two
// steps away. A fifth of the nodes also have one to a hub; the hubs' degrees follow a
// power law. The weights span four powers of ten, and the largest hub is grounded.
func Graph(n int, seed uint64) Problem {
	g := hubGraph{lattice: lattice{n, 2}, random: random(seed)}
	g.numbering, g.hubs, g.spokes = newShuffle(g.random, n*n), n*n/1000+1, n*n/5
	return generated{lattice: g.lattice, perPoint: 1, perRow: 8, row: g.row}
}

// hubGraph takes its first rows as hubs, and its last ones as the nodes that they link to.
type hubGraph struct {
	lattice
	random
	numbering    shuffle
	hubs, spokes int
}

// firstSpoke is where the rows that link to a hub begin.
func (g hubGraph) firstSpoke(hub int) int {
	return g.points() - g.spokes + int(float64(g.spokes)*math.Cbrt(float64(hub)/float64(g.hubs)))
}

func (g hubGraph) row(i int, out *sparse.Rows) {
	diagonal := 0.0
	link := func(j int) {
		weight := math.Pow(10, 4*g.uniform(min(i, j), max(i, j))-2)
		out.Add(int32(j), -weight)
		diagonal += weight
	}
	p := g.point(g.numbering.inverse(i))
	for at := range 25 {
		dx, dy := at%5-2, at/5-2
		q := p.moved(0, dx).moved(1, dy)
		if q == p || !g.contains(q) {
			continue
		}
		if j := g.numbering.forward(g.index(q)); dx*dx+dy*dy == 1 || g.uniform(min(i, j), max(i, j), 0) < 0.1 {
			link(j)
		}
	}
	if i < g.hubs {
		for j := g.firstSpoke(i); j < g.firstSpoke(i+1); j++ {
			link(j)
		}
	} else if i >= g.firstSpoke(0) {
		link(sort.Search(g.hubs, func(hub int) bool { return g.firstSpoke(hub+1) > i }))
	}
	if i == 0 {
		diagonal *= 2
	}
	out.Add(int32(i), diagonal)
}
