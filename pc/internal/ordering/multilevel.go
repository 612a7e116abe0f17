package ordering

import (
	"math/rand/v2"

	"github.com/precon-go/precon/internal/sparse"
)

// coarseGraph stands for a finer one, with a vertex for each matched pair there.
type coarseGraph struct {
	Graph
	// edgeWeight counts the edges of the finest graph that each edge stands for.
	edgeWeight []int32
	// vertexOf maps the finer graph's vertices to these.
	vertexOf []int32
	cut      bisection
}

// multilevel finds a separator on a coarse version of a graph, and refines it on
// each finer one, after Karypis and Kumar. Its storage serves one graph after another.
type multilevel struct {
	coarse        []*coarseGraph
	partner, slot []int32
	levels        levels
	refiner       refiner
	trial         bisection
	random        rand.PCG
}

// bisect sets b. The result depends only on g and the seed.
func (m *multilevel) bisect(g *Graph, b *bisection, seed uint64) {
	m.random.Seed(seed, 1)
	m.bisectLevel(g, nil, b, 0)
}

func (m *multilevel) bisectLevel(g *Graph, edgeWeight []int32, b *bisection, depth int) {
	const coarsest = 100
	if depth == len(m.coarse) {
		m.coarse = append(m.coarse, new(coarseGraph))
	}
	c := m.coarse[depth]
	if g.Len() <= coarsest || 10*m.match(g, edgeWeight) > 9*g.Len() {
		m.bisectCoarsest(g, b)
		return
	}
	m.contract(g, edgeWeight, c)
	m.bisectLevel(&c.Graph, c.edgeWeight, &c.cut, depth+1)
	b.resize(g.Len())
	b.weight = c.cut.weight
	for v, u := range c.vertexOf {
		b.side[v] = c.cut.side[u]
	}
	m.refiner.refine(g, b)
}

func (m *multilevel) bisectCoarsest(g *Graph, b *bisection) {
	const trials = 4
	for k := range trials {
		m.levels.search(g, int32(m.random.Uint64()%uint64(g.Len())))
		if k%2 == 0 {
			m.levels.searchFromPeriphery(g)
		}
		m.trial.cutAtLevel(g, &m.levels)
		m.refiner.refine(g, &m.trial)
		if k == 0 || m.trial.cost() < b.cost() {
			b.copyFrom(&m.trial)
		}
	}
}

// match pairs each vertex with the free neighbour that it is most strongly tied to for
// its weight, or else with itself. It returns the number of pairs.
func (m *multilevel) match(g *Graph, edgeWeight []int32) (pairs int) {
	// Vertices are visited in a scrambled order within windows, which stay in the cache.
	const window = 256
	n := g.Len()
	partner := resized(m.partner, n)
	m.partner = partner
	for v := range partner {
		partner[v] = none
	}
	for base := 0; base < n; base += window {
		step := int(m.random.Uint64()%window) | 1
		for k := range window {
			v := int32(base + k*step%window)
			if int(v) >= n || partner[v] != none {
				continue
			}
			best, strongest, noise := v, float32(0), uint32(m.random.Uint64())
			for e := g.ptr[v]; e < g.ptr[v+1]; e++ {
				w := g.adj[e]
				if partner[w] != none {
					continue
				}
				noise = noise*0x9e3779b1 + 1
				tie := float32(4096 + noise>>24)
				if edgeWeight != nil {
					tie *= float32(edgeWeight[e]) / float32(g.weight[w])
				}
				if tie > strongest {
					best, strongest = w, tie
				}
			}
			partner[v], partner[best] = best, v
			pairs++
		}
	}
	return pairs
}

// contract makes c from the matching.
func (m *multilevel) contract(g *Graph, edgeWeight []int32, c *coarseGraph) {
	c.vertexOf = resized(c.vertexOf, g.Len())
	n := 0
	for v, w := range m.partner {
		if int(w) >= v {
			c.vertexOf[v], c.vertexOf[w] = int32(n), int32(n)
			n++
		}
	}
	c.reserve(n, len(g.adj))
	c.edgeWeight, m.slot = resized(c.edgeWeight, len(g.adj)+1), resized(m.slot, n)
	// tie sums the edges from the present pair to each coarse vertex.
	tie, adj, count, u := m.slot, c.adj, 0, 0
	clear(tie)
	for v, w := range m.partner {
		if int(w) < v {
			continue
		}
		start, pair := count, [2]int32{int32(v), w}
		c.weight[u], tie[u] = 0, 1
		for _, member := range pair[sparse.One(int(w) == v):] {
			c.weight[u] += g.weight[member]
			for e := g.ptr[member]; e < g.ptr[member+1]; e++ {
				x, weight := c.vertexOf[g.adj[e]], int32(1)
				if edgeWeight != nil {
					weight = edgeWeight[e]
				}
				adj[count] = x
				count += sparse.One(tie[x] == 0)
				tie[x] += weight
			}
		}
		for e := start; e < count; e++ {
			c.edgeWeight[e], tie[adj[e]] = tie[adj[e]], 0
		}
		tie[u], c.ptr[u+1] = 0, count
		u++
	}
	c.adj = adj[:count]
}
