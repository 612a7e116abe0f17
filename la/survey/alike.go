package survey

import (
	"math/bits"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/sparse"
)

// signature is the exclusive or of a hash with one set bit for each column of a row, and the row's
// length. Two signatures differ in about as many bits as their rows do in entries.
type signature struct {
	// low has the bits of both halves, which is faster to compute.
	low, high uint64
	length    int
}

func (g signature) with(cols []int32, first int32) signature {
	for _, j := range cols {
		h := uint32(j+first) * 0x9e3779b1
		h = (h ^ h>>15) * 0x85ebca6b >> 25
		bit := uint64(1) << (h & 63)
		g.low, g.high = g.low^bit, g.high^bit&-uint64(h>>6)
	}
	g.length += len(cols)
	return g
}

// resembles allows for an eighth of the entries to have cancelled, and for no more than a signature can count.
func (g signature) resembles(other signature) bool {
	const most = 24
	allowed := min(g.length/8, most)
	return max(g.length-other.length, other.length-g.length) <= allowed &&
		bits.OnesCount64(g.low^other.low^g.high^other.high)+bits.OnesCount64(g.high^other.high) <= allowed
}

func (s *Survey) signatureOf(i int) signature {
	cols, _ := s.block.Row(i)
	ghosts, _ := s.outside(i)
	// Any numbers will do for the ghosts, if no local column has them.
	return signature{}.with(cols, 0).with(ghosts, int32(s.n))
}

func (s *Survey) signatures() []signature {
	const grain = 1 << 12
	all := make([]signature, s.n)
	par.Ranges(s.threads, s.n, grain, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			all[i] = s.signatureOf(i)
		}
	})
	return all
}

// hasRowsAlike looks at a sample, which spares most matrices the search.
func (s *Survey) hasRowsAlike() bool {
	ayes, votes := 0, 0
	for k := range min(sampled/4, s.n) {
		i := sparse.Sample(k, s.n)
		own := s.signatureOf(i)
		cols, _ := s.block.Row(i)
		alike := slices.ContainsFunc(cols, func(j int32) bool {
			other, _ := s.block.Row(int(j))
			return int(j) != i && 2*len(other) > len(cols) && 2*len(cols) > len(other) && own.resembles(s.signatureOf(int(j)))
		})
		ayes, votes = ayes+sparse.One(alike), votes+sparse.One(own.length > 1)
	}
	counts := s.sum(ayes, votes)
	return 4*counts[0] > counts[1]
}

// groupRowsAlike makes a node of each row that is still free, with the free ones among its columns whose patterns resemble its own.
func (s *Survey) groupRowsAlike() Nodes {
	signatures, taken := s.signatures(), make([]bool, s.n)
	nodes := Nodes{start: mem.Make[int32](s.n + 1)[:1], unknowns: mem.Make[int32](s.n)[:0]}
	unknownsBySize := make([]int, largestNode+1)
	for i, own := range signatures {
		if taken[i] {
			continue
		}
		cols, _ := s.block.Row(i)
		later, _ := slices.BinarySearch(cols, int32(i+1))
		size := 1
		nodes.unknowns = append(nodes.unknowns, int32(i))
		for _, j := range cols[later:] {
			if own.resembles(signatures[j]) && !taken[j] && size < largestNode {
				nodes.unknowns, taken[j], size = append(nodes.unknowns, j), true, size+1
			}
		}
		nodes.start = append(nodes.start, int32(len(nodes.unknowns)))
		// An identity row without its zeros resembles none.
		unknownsBySize[size] += size * sparse.One(own.length > 1)
	}
	unknownsBySize = s.sum(unknownsBySize...)
	nodes.Size = max(1, slices.Index(unknownsBySize, slices.Max(unknownsBySize)))
	inOrder := nodes.Len()*nodes.Size == s.n && slices.IsSorted(nodes.unknowns)
	nodes.Consecutive = s.sum(sparse.One(!inOrder))[0] == 0 && unknownsBySize[nodes.Size] == s.total
	return nodes
}
