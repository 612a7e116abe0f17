package ordering

import (
	"math"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
)

// Downwind numbers the nodes along the wind, by a greedy search for a small feedback arc set. It takes a node once nearly all
// its inflow comes from numbered ones, so that a matrix of pure transport becomes block triangular. Where the wind goes round, it
// takes the node that has longest had half of its inflow. That keeps the cuts through neighbouring loops side by side.
func Downwind(a sparse.Rows, nodes Nodes) []int32 {
	flows, total := netFlows(a, nodes), mem.Make[float64](nodes.Len())
	for e, to := range flows.Idx {
		total[to] += flows.Val[e]
	}
	toCome, queue := mem.Clone(total), newInflowQueue(nodes.Len())
	for node, inflow := range total {
		queue.update(int32(node), float64(sparse.One(inflow > 0)))
	}
	order := mem.Make[int32](a.Len())[:0]
	for range nodes.Len() {
		node := queue.pop()
		order = append(order, nodes.At(int(node))...)
		targets, amounts := flows.Row(int(node))
		for e, to := range targets {
			toCome[to] -= amounts[e]
			queue.update(to, toCome[to]/total[to])
		}
	}
	return order
}

// netFlows has, in the row of each node, how much more each of its neighbours depends on it than it does on them.
// An unknown depends on those whose entries in its row have the other sign than the diagonal.
func netFlows(a sparse.Rows, nodes Nodes) sparse.Rows {
	count, nodeOf := nodes.Len(), mem.Make[int32](a.Len())
	for node := range count {
		for _, i := range nodes.At(node) {
			nodeOf[i] = int32(node)
		}
	}
	inflows := sparse.Build(count, 1, func() sparse.RowMaker {
		sum := sparse.NewRowSum(count)
		return func(node int, out *sparse.Rows) {
			for _, i := range nodes.At(node) {
				idx, val := a.Row(int(i))
				sign := math.Copysign(1, -sparse.EntryAt(idx, val, int(i)))
				for e, v := range val {
					if sign*v > 0 {
						sum.AddEntry(nodeOf[idx[e]], sign*v)
					}
				}
			}
			sum.DrainSorted(out)
		}
	})
	flows, kept, start := inflows.Transpose(count, 1), 0, 0
	for node, end := range flows.Ptr[1:] {
		sources, amounts := inflows.Row(node)
		for e := start; e < end; e++ {
			flows.Idx[kept], flows.Val[kept] = flows.Idx[e], flows.Val[e]-sparse.EntryAt(sources, amounts, int(flows.Idx[e]))
			kept += sparse.One(flows.Val[kept] > 0)
		}
		flows.Ptr[node+1], start = kept, end
	}
	flows.Idx, flows.Val = flows.Idx[:kept], flows.Val[:kept]
	return flows
}

// readiness says how much of a node's inflow is still to come from nodes without a number.
type readiness int8

const (
	numbered readiness = iota
	ready
	halfReady
	waiting
	unseen
)

// inflowQueue yields the nodes by their readiness, and those of one readiness in the order in which they reached it.
type inflowQueue struct {
	// lists may still have a node that has become more ready.
	lists [unseen][]int32
	state []readiness
}

func newInflowQueue(nodes int) *inflowQueue {
	return &inflowQueue{state: slices.Repeat([]readiness{unseen}, nodes)}
}

func (q *inflowQueue) update(node int32, shareToCome float64) {
	// A face along which the wind changes its direction gives a slight flow upwind.
	const slight = 0.05
	state := ready + readiness(sparse.One(shareToCome > slight)+sparse.One(shareToCome > 0.5))
	if state < q.state[node] {
		q.state[node], q.lists[state] = state, append(q.lists[state], node)
	}
}

// pop needs a node that has not been numbered.
func (q *inflowQueue) pop() int32 {
	for state := ready; ; state++ {
		for list := &q.lists[state]; len(*list) > 0; *list = (*list)[1:] {
			if node := (*list)[0]; q.state[node] == state {
				q.state[node] = numbered
				return node
			}
		}
	}
}
