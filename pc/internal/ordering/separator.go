package ordering

import (
	"math"

	"github.com/precon-go/precon/internal/sparse"
)

// separating is the side of a separator's vertices. The two others are 0 and 1, and no edge joins them.
const separating = 2

// bisection gives each vertex a side.
type bisection struct {
	side   []uint8
	weight [3]int
}

// cost is the weight of the separator, and more as the sides differ.
func (b *bisection) cost() float64 {
	left, right := float64(b.weight[0]), float64(b.weight[1])
	if 9*min(left, right) < max(left, right) || left == 0 {
		return math.Inf(1)
	}
	return (float64(b.weight[separating]) + 0.5) * (left + right) * (left + right) / (4 * left * right)
}

func (b *bisection) resize(n int) {
	if cap(b.side) < n {
		b.side = make([]uint8, n)
	}
	b.side = b.side[:n]
}

func (b *bisection) copyFrom(other *bisection) {
	b.side, b.weight = append(b.side[:0], other.side...), other.weight
}

func (b *bisection) move(g *Graph, v int32, to uint8) {
	b.weight[b.side[v]] -= int(g.weight[v])
	b.weight[to] += int(g.weight[v])
	b.side[v] = to
}

// cutAtLevel makes the cheapest level the separator, or if none will do the middle one.
func (b *bisection) cutAtLevel(g *Graph, l *levels) {
	total := 0
	for _, w := range g.weight {
		total += int(w)
	}
	b.resize(g.Len())
	trial, best, least := bisection{weight: [3]int{1: total}}, 0, math.Inf(1)
	for k := range l.count() {
		weight := 0
		for _, v := range l.level(k) {
			weight += int(g.weight[v])
		}
		trial.weight = [3]int{trial.weight[0] + trial.weight[separating], trial.weight[1] - weight, weight}
		if cost := trial.cost(); cost < least || math.IsInf(least, 1) && 2*trial.weight[0] <= total {
			best, least, b.weight = k, cost, trial.weight
		}
	}
	clear(b.side)
	for _, v := range l.level(best) {
		b.side[v] = separating
	}
	for _, v := range l.queue[l.ends[best+1]:] {
		b.side[v] = 1
	}
}

// refiner improves separators in the manner of Fiduccia and Mattheyses. A pass moves vertices
// of the separator to one side, which pulls their neighbours on the other into it, and goes on
// for a while when that is a loss.
type refiner struct {
	// loss is what moving a vertex would add to the separator's weight.
	loss  []int32
	queue sparse.Heap[int32]
	// separator lists its vertices, and changes those that the pass has moved, in turn.
	separator, changes []int32
}

func (r *refiner) refine(g *Graph, b *bisection) {
	const mostPasses = 16
	r.loss, r.separator = resized(r.loss, g.Len()), r.separator[:0]
	for v, side := range b.side {
		if side == separating {
			r.separator = append(r.separator, int32(v))
		}
	}
	to := uint8(sparse.One(b.weight[1] < b.weight[0]))
	for pass, idle := 0, 0; pass < mostPasses && idle < 2; pass, to = pass+1, 1-to {
		before := b.cost()
		r.pass(g, b, to)
		idle++
		if b.cost() < 0.998*before {
			idle = 0
		}
	}
}

func (r *refiner) pass(g *Graph, b *bisection, to uint8) {
	r.queue.Clear()
	r.changes = r.changes[:0]
	for _, v := range r.separator {
		r.enqueue(g, b, v, 1-to)
	}
	patience, least, kept := min(3*len(r.separator), 400), b.cost(), 0
	for idle := 0; idle < patience && r.queue.Len() > 0; {
		loss, v := r.queue.Pop()
		if b.side[v] != separating || loss != r.loss[v] {
			continue
		}
		r.moveOut(g, b, v, to)
		idle++
		if cost := b.cost(); cost < least {
			least, kept, idle = cost, len(r.changes), 0
		} else if float64(b.weight[separating]) > 1.5*least {
			break
		}
	}
	for k := len(r.changes) - 1; k >= kept; k-- {
		if v := r.changes[k]; b.side[v] == to {
			b.move(g, v, separating)
		} else {
			b.move(g, v, 1-to)
		}
	}
	separator := r.separator[:0]
	for _, list := range [2][]int32{r.separator, r.changes[:kept]} {
		for _, v := range list {
			if b.side[v] == separating {
				separator = append(separator, v)
			}
		}
	}
	r.separator = separator
}

func (r *refiner) enqueue(g *Graph, b *bisection, v int32, from uint8) {
	loss := -g.weight[v]
	for _, w := range g.Neighbours(v) {
		loss += g.weight[w] * int32(sparse.One(b.side[w] == from))
	}
	r.loss[v] = loss
	r.queue.Push(loss, v)
}

func (r *refiner) moveOut(g *Graph, b *bisection, v int32, to uint8) {
	b.move(g, v, to)
	r.changes = append(r.changes, v)
	for _, pulled := range g.Neighbours(v) {
		if b.side[pulled] != 1-to {
			continue
		}
		b.move(g, pulled, separating)
		r.changes = append(r.changes, pulled)
		r.enqueue(g, b, pulled, 1-to)
		for _, w := range g.Neighbours(pulled) {
			if b.side[w] == separating {
				r.loss[w] -= g.weight[pulled]
				r.queue.Push(r.loss[w], w)
			}
		}
	}
}
