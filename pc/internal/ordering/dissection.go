package ordering

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// effort says how hard nested dissection tries. A piece whose separator has the weight s costs some
// s³ operations to factorise, and one with e edges some e to cut, so s³/e says what a better cut is worth.
type effort struct {
	// The sides of a cut are cut again from the worth deeper on, and multilevel
	// searches are made from the worth searching on.
	deeper, searching float64
}

var (
	thorough = effort{deeper: 0, searching: 2}
	// economical gives the least time for ordering and factorisation together.
	economical = effort{deeper: 20, searching: 300}
)

// Pieces up to smallestCut are never cut, and those above largestLeaf always, which keeps them in the cache.
const smallestCut, largestLeaf = 300, 30_000

// piece is a part of the graph that is still to be ordered.
type piece struct {
	// graph numbers the piece's own vertices from 0. A leaf has none.
	graph *Graph
	// order is the piece's place in the result. It lists its vertices, by their numbers in graph.
	order []int32
}

// dissector is the workspace of one thread.
type dissector struct {
	whole *Graph
	effort
	// threads is how many it may use for the searches, which come in pairs.
	threads  int
	levels   levels
	best     bisection
	trials   [2]bisection
	searches [2]multilevel
	degree   minimumDegree
	// local is the number of each vertex of the whole graph in a leaf, plus one.
	local, number, vertices []int32
	sides                   [2]Graph
}

// dissect numbers a separator last, and orders its two sides in the same way, down to
// leaves that minimum degree orders. The result does not depend on the number of threads.
// searched is a search of g from its lowest vertices, or zero.
func dissect(ctx context.Context, g *Graph, searched levels, e effort, threads int) ([]int32, error) {
	order, workers := sparse.Identity(g.Len()), make([]dissector, threads)
	workers[0].levels = searched
	for pieces := []piece{{g, order}}; len(pieces) > 0; {
		sides, errs := make([][]piece, len(pieces)), make([]error, threads)
		pc.For(threads, len(pieces), func(worker, k int) {
			d := &workers[worker]
			d.whole, d.effort, d.threads = g, e, max(1, threads/len(pieces))
			if errs[worker] == nil {
				sides[k], errs[worker] = d.process(ctx, pieces[k])
			}
		})
		if errors.Join(errs...) != nil {
			return nil, ctx.Err()
		}
		pieces = slices.Concat(sides...)
	}
	return order, nil
}

// process returns the sides of p, or orders it as a leaf.
func (d *dissector) process(ctx context.Context, p piece) ([]piece, error) {
	if g := p.graph; g != nil && g.Len() > smallestCut {
		if err := d.bisect(ctx, g); err != nil {
			return nil, err
		}
		if !math.IsInf(d.best.cost(), 1) {
			return d.split(p), nil
		}
	}
	return nil, d.orderLeaf(ctx, p.order)
}

// worth is explained at effort.
func (d *dissector) worth(g *Graph) float64 {
	return math.Pow(float64(d.best.weight[separating]), 3) / float64(len(g.adj)+1)
}

// bisect starts from a level of a search, which is cheap, and on grids the best there is.
func (d *dissector) bisect(ctx context.Context, g *Graph) error {
	// A second search is worth making from so many times the worth of the first, and a second pair from so many.
	const second, secondPair = 6, 400
	if g != d.whole || len(d.levels.queue) == 0 {
		d.levels.search(g)
	}
	d.levels.searchFromPeriphery(g)
	d.best.cutAtLevel(g, &d.levels)
	d.searches[0].refiner.refine(g, &d.best)
	switch worth := d.worth(g); {
	case worth >= second*d.searching:
		d.search(g, 0, 2)
	case worth >= d.searching || math.IsInf(d.best.cost(), 1):
		d.search(g, 0, 1)
	}
	if d.worth(g) >= secondPair*d.searching && ctx.Err() == nil {
		d.search(g, 2, 2)
	}
	return ctx.Err()
}

// search keeps the best of so many multilevel searches, if that is an improvement.
func (d *dissector) search(g *Graph, seed, count int) {
	threads := min(d.threads, count)
	pc.For(threads, count, func(worker, k int) { d.searches[worker].bisect(g, &d.trials[k], uint64(seed+k)) })
	for k := range count {
		if d.trials[k].cost() < d.best.cost() {
			d.best, d.trials[k] = d.trials[k], d.best
		}
	}
}

// split numbers each side in the order of the search, which keeps neighbours close.
func (d *dissector) split(p piece) []piece {
	g, side := p.graph, d.best.side
	d.number, d.vertices = resized(d.number, g.Len()), append(d.vertices[:0], p.order...)
	var sizes, edges [3]int
	for _, v := range d.levels.queue {
		d.number[v] = int32(sizes[side[v]])
		sizes[side[v]]++
		edges[side[v]] += g.degree(v)
	}
	orders := [3][]int32{p.order[:sizes[0]], p.order[sizes[0] : sizes[0]+sizes[1]], p.order[sizes[0]+sizes[1]:]}
	for v, s := range side {
		orders[s][d.number[v]] = d.vertices[v]
	}
	pieces := []piece{{order: orders[0]}, {order: orders[1]}}
	if d.worth(g) < d.deeper && max(sizes[0], sizes[1]) <= largestLeaf {
		return pieces
	}
	pc.For(d.threads, 2, func(_, s int) {
		d.sides[s].reserve(sizes[s], edges[s])
		// A side is mostly a stretch of the search.
		for k, v := range d.levels.queue {
			if int(side[v]) == s {
				g.Prefetch(d.levels.queue, k)
				d.extract(g, v)
			}
		}
	})
	// The sides take over the storage of their piece, unless that is the whole graph.
	spare := Graph{}
	if g != d.whole {
		spare = *g
	}
	for s := range pieces {
		own := &d.sides[s]
		pieces[s].graph = &Graph{
			moveInto(&spare.ptr, own.ptr), moveInto(&spare.adj, own.adj[:own.ptr[sizes[s]]]), moveInto(&spare.weight, own.weight),
		}
	}
	return pieces
}

// extract adds v to the graph of its side.
func (d *dissector) extract(g *Graph, v int32) {
	side, number := d.best.side, d.number
	own, u := &d.sides[side[v]], number[v]
	adj, count := own.adj, own.ptr[u]
	for _, w := range g.Neighbours(v) {
		adj[count] = number[w]
		count += sparse.One(side[w] != separating)
	}
	own.ptr[u+1], own.weight[u] = count, g.weight[v]
}

// moveInto copies s to the start of spare, if there is room, and takes that part off it.
func moveInto[E int | int32](spare *[]E, s []E) []E {
	if len(*spare) < len(s) {
		*spare = resized[E](nil, len(s))
	}
	moved := (*spare)[:len(s):len(s)]
	copy(moved, s)
	*spare = (*spare)[len(s):]
	return moved
}

// orderLeaf rearranges vertices by minimum degree. The separators around them serve as a halo.
func (d *dissector) orderLeaf(ctx context.Context, order []int32) (err error) {
	if d.local == nil {
		d.local = make([]int32, d.whole.Len())
	}
	leaf := &d.sides[0]
	d.extractWithHalo(order, leaf)
	d.number, err = d.degree.order(pc.NewMeter(ctx), leaf, len(order), d.number[:0])
	for k, v := range d.number {
		order[k] = d.vertices[v]
	}
	for _, v := range d.vertices {
		d.local[v] = 0
	}
	return err
}

// extractWithHalo sets leaf to the inner vertices and then their other neighbours, as listed in d.vertices.
func (d *dissector) extractWithHalo(inner []int32, leaf *Graph) {
	g, n, edges := d.whole, int32(len(inner)), 0
	d.vertices = append(d.vertices[:0], inner...)
	for k, v := range inner {
		d.local[v], edges = int32(k+1), edges+g.degree(v)
	}
	leaf.reserve(len(inner), 2*edges)
	adj, count := leaf.adj, 0
	// crossing has a halo vertex and an inner one for each edge between them.
	var crossing [][2]int32
	for k, v := range inner {
		g.Prefetch(inner, k)
		for _, w := range g.Neighbours(v) {
			if d.local[w] == 0 {
				d.vertices = append(d.vertices, w)
				d.local[w] = int32(len(d.vertices))
			}
			u := d.local[w] - 1
			adj[count], count = u, count+1
			if u >= n {
				crossing = append(crossing, [2]int32{u, int32(k)})
			}
		}
		leaf.ptr[k+1], leaf.weight[k] = count, g.weight[v]
	}
	halo := d.vertices[n:]
	degrees := make([]int, len(halo))
	for _, edge := range crossing {
		degrees[edge[0]-n]++
	}
	for k, v := range halo {
		count += degrees[k]
		leaf.ptr, leaf.weight = append(leaf.ptr, count), append(leaf.weight, g.weight[v])
	}
	for _, edge := range crossing {
		adj[leaf.ptr[edge[0]+1]-degrees[edge[0]-n]] = edge[1]
		degrees[edge[0]-n]--
	}
	leaf.adj = adj[:count]
}
