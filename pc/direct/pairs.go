package direct

import (
	"math"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc/internal/ordering"
)

const unmatched = -1

// pairUp changes an order so that a factorisation need not delay the rows with a weak diagonal. Each is matched to a
// neighbour, and moves behind it if it came first. Eliminating a strong partner fills the weak diagonal
// with −a²/d. Two weak ones make a 2×2 pivot, and are kept in one front.
//
// Matching after the ordering moves few rows. To order matched pairs as one vertex, as Duff and Pralet (2005)
// do, would widen the separators of a saddle point although its pressures need no help.
func pairUp(sys *system, a *la.CSR, g *ordering.Graph, t *ordering.Tree, threads int) *ordering.Tree {
	if sys.weak == nil {
		return t
	}
	place, partner := sparse.Inverse(t.Order, 0), slices.Repeat([]int32{unmatched}, len(t.Order))
	moves := func(v int32) bool { return sys.weak[v] && partner[v] != unmatched && place[v] < place[partner[v]] }
	rows, moved := sparse.Of(a), false
	for _, v := range t.Order {
		if !sys.weak[v] || partner[v] != unmatched {
			continue
		}
		if u := findPartner(sys, &rows, v, place, partner); u != unmatched {
			partner[v], partner[u] = u, v
			moved = moved || moves(v) || moves(u)
		}
	}
	if !moved {
		return t
	}
	order := make([]int32, 0, len(t.Order))
	for _, v := range t.Order {
		if moves(v) {
			continue
		}
		order = append(order, v)
		if u := partner[v]; u != unmatched && moves(u) {
			order = append(order, u)
		}
	}
	for v, weak := range sys.weak {
		if !weak {
			partner[v] = unmatched
		}
	}
	t = ordering.NewTree(g, order, threads)
	t.Partner = partner
	return t
}

// findPartner looks among the unmatched neighbours that v is strongly coupled to. It returns the
// first in the order that is not weak, or else the one with the largest entry.
func findPartner(sys *system, a *sparse.Rows, v int32, place, partner []int32) int32 {
	const strong = 0.2
	scale, earliest, closest := sys.scales.col, int32(unmatched), int32(unmatched)
	least, largest := strong*largestScaled(a, int(v), scale), 0.0
	idx, val := a.Row(int(v))
	for e, u := range idx {
		switch size := math.Abs(val[e]) * scale[u]; {
		case u == v || partner[u] != unmatched || size <= least:
		case !sys.weak[u] && (earliest == unmatched || place[u] < place[earliest]):
			earliest = u
		case size > largest:
			closest, largest = u, size
		}
	}
	if earliest != unmatched {
		return earliest
	}
	return closest
}
