package ordering

import (
	"context"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// Method is a way to order a graph.
type Method int

// The methods, which package order documents.
const (
	Natural Method = iota
	ReverseCuthillMcKee
	MinimumDegree
	NestedDissection
	LeastWork
)

// RCM returns the reverse Cuthill-McKee order itself, which a [Tree] would rearrange.
func RCM(ctx context.Context, g *Graph) ([]int32, error) {
	return reverseCuthillMcKee(pc.NewMeter(ctx), g)
}

// Order returns the tree of the method's order, and the method that it has used.
func (m Method) Order(ctx context.Context, g *Graph, threads int) (t *Tree, used Method, err error) {
	return m.OrderByNodes(ctx, g, nil, threads)
}

// OrderByNodes is Order for a caller who can find nodes, if they should be needed. nodes may be nil.
func (m Method) OrderByNodes(ctx context.Context, g *Graph, nodes func() Nodes, threads int) (t *Tree, used Method, err error) {
	switch m {
	case Natural:
		return NewTree(g, sparse.Identity(g.Len()), threads), m, nil
	case ReverseCuthillMcKee:
		order, err := RCM(ctx, g)
		if err != nil {
			return nil, m, err
		}
		return NewTree(g, order, threads), m, nil
	}
	c, isExact := compress(g), true
	// Where entries have cancelled, the unknowns of a node are no twins. They still gain little from being parted.
	if nodes != nil && g.Len() >= largeMesh && 2*c.Len() > g.Len() {
		if found := nodes(); 3*found.Len() < 2*c.Len() {
			c, isExact = mergeNodes(g, found), false
		}
	}
	if m == LeastWork {
		t, m, err = c.leastWork(ctx, g.Len(), threads)
	} else {
		t, err = c.order(ctx, m, thorough, threads)
	}
	if err != nil {
		return nil, m, err
	}
	if !isExact {
		return NewTree(g, c.expand(t.Order), threads), m, nil
	}
	return c.expandTree(t), m, nil
}

// largeMesh is the number of unknowns from which it pays to look at the shape of a graph.
const largeMesh = 20_000

// leastWork computes the likelier order first, and the other only if the factorisation is dear enough to repay it.
func (c compressed) leastWork(ctx context.Context, unknowns, threads int) (*Tree, Method, error) {
	// Where the levels are narrow, as along a beam, dissection only adds fill.
	const narrow = 24
	first, second, workPerEdge := MinimumDegree, NestedDissection, 10_000.0
	if unknowns >= largeMesh {
		c.searched.search(c.Graph)
		if c.searched.isMeshLike() && unknowns > narrow*c.searched.count() {
			// Minimum degree seldom wins here, so it must cost next to nothing.
			first, second, workPerEdge = second, first, 40*workPerEdge
		}
	}
	best, err := c.order(ctx, first, economical, threads)
	if err != nil || best.Work <= workPerEdge*float64(len(c.adj)) {
		return best, first, err
	}
	other, err := c.order(ctx, second, economical, threads)
	if err != nil || other.Work < best.Work {
		return other, second, err
	}
	return best, first, nil
}

func (c compressed) order(ctx context.Context, m Method, e effort, threads int) (t *Tree, err error) {
	var order []int32
	if m == NestedDissection {
		order, err = dissect(ctx, c.Graph, c.searched, e, threads)
	} else {
		order, err = new(minimumDegree).order(pc.NewMeter(ctx), c.Graph, c.Len(), make([]int32, 0, c.Len()))
	}
	if err != nil {
		return nil, err
	}
	return NewTree(c.Graph, order, threads), nil
}
