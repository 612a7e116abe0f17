package survey

import (
	"slices"

	"github.com/precon-go/precon/internal/sparse"
)

// numbering is a regular one, by nodes or by components. Testing for these needs only a sample,
// and still works on a grid, where a third of the entries may have cancelled.
type numbering struct {
	size, nodes int
	byComponent bool
}

func (r numbering) unknown(node, component int) int {
	if r.byComponent {
		return component*r.nodes + node
	}
	return node*r.size + component
}

func (r numbering) node(j int) int {
	if r.byComponent {
		return j % r.nodes
	}
	return j / r.size
}

func (r numbering) component(j int) int {
	if r.byComponent {
		return j / r.nodes
	}
	return j % r.size
}

// findRegularNodes tries the larger sizes first, since a part of a node passes too.
func (s *Survey) findRegularNodes() (nodes Nodes, found bool) {
	const largest = 7
	for size := largest; size > 1; size-- {
		if s.sum(s.n % size)[0] > 0 {
			continue
		}
		r := numbering{size: size, nodes: s.total / size}
		if s.isNumbered(r) {
			return s.consecutive(size, false), true
		}
		if r.byComponent = true; s.spread == nil && s.isNumbered(r) {
			nodes = Nodes{Size: size, unknowns: make([]int32, s.n)}
			for k := range nodes.unknowns {
				nodes.unknowns[k] = int32(r.unknown(k/size, k%size))
			}
			return nodes, true
		}
	}
	return Nodes{}, false
}

// isNumbered requires that nearly all sampled nodes look like nodes. Those with an identity row have no say.
func (s *Survey) isNumbered(r numbering) bool {
	const mostNoes, plainlyWrong = 0.04, 6
	own, noes, votes := s.n/r.size, 0, 0
	var reached []int
	for k := 0; k < min(sampled, own) && float64(noes) <= 2*mostNoes*sampled && 2*noes-votes < plainlyWrong; k++ {
		node, abstains, cancels := s.first/r.size+sparse.Sample(k, own), false, true
		entries, within := 0, 0
		reached = reached[:0]
		for component := range r.size {
			i, row := r.unknown(node, component)-s.first, len(reached)
			abstains = abstains || !s.hasOffDiagonal(i)
			cancels = cancels && s.cancelsByComponent(i, r.component)
			s.eachEntry(i, func(j int, _ float64) {
				reached, entries, within = append(reached, r.node(j)), entries+1, within+sparse.One(r.node(j) == node)
			})
			slices.Sort(reached[row:])
			reached = reached[:row+len(slices.Compact(reached[row:]))]
		}
		// The rows of a node reach the same nodes, but for a few whose entries have all cancelled.
		each := len(reached)
		slices.Sort(reached)
		blocks := len(slices.Compact(reached))
		alike := 10*each >= 9*r.size*blocks
		// So do the rows of one line of a narrow grid, and the two halves of any grid, but their blocks are at most half full.
		coupled := within == r.size*r.size || 2*entries > blocks*r.size*r.size
		if !abstains {
			passes := cancels || alike && coupled && !s.cutsTwins(r, node)
			noes, votes = noes+sparse.One(!passes), votes+1
		}
	}
	counts := s.sum(noes, votes)
	return float64(counts[0]) < mostNoes*float64(counts[1])
}

// cutsTwins reports whether a node's first row has the very pattern of the row before it, and not that of its own last.
func (s *Survey) cutsTwins(r numbering, node int) bool {
	i := r.unknown(node, 0) - s.first
	if i == 0 {
		return false
	}
	own := s.signatureOf(i)
	return own == s.signatureOf(i-1) && own != s.signatureOf(r.unknown(node, r.size-1)-s.first)
}
