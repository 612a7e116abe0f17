package survey

import (
	"slices"

	"github.com/precon-go/precon/internal/sparse"
)

// Signs counts the entries of the diagonal. An empty row counts under EmptyRows alone.
type Signs struct{ Positive, Negative, Zero, EmptyRows int }

type diagonal struct {
	values []float64
	signs  Signs
}

// Diagonal counts the entries of the diagonal by their signs.
func (s *Survey) Diagonal() Signs { return s.diagonal().signs }

func (s *Survey) readDiagonal() diagonal {
	values := s.block.Diagonal()
	var positive, negative, empty int
	for i, d := range values {
		positive, negative = positive+sparse.One(d > 0), negative+sparse.One(d < 0)
		empty += sparse.One(d == 0 && !s.hasOffDiagonal(i))
	}
	c := s.sum(positive, negative, s.n-positive-negative-empty, empty)
	return diagonal{values, Signs{c[0], c[1], c[2], c[3]}}
}

func (s *Survey) hasOffDiagonal(i int) bool {
	cols, values := s.block.Row(i)
	for e, v := range values {
		if v != 0 && int(cols[e]) != i {
			return true
		}
	}
	_, values = s.outside(i)
	return sparse.MaxAbs(values) > 0
}

// IdentityRows lists, in order, the rows whose only nonzero entry is on the diagonal. It need not be one.
// Codes put such rows in the place of the equations of unknowns with given boundary values.
func (s *Survey) IdentityRows() []int { return s.identity() }

func (s *Survey) findIdentityRows() (rows []int) {
	for i := range s.n {
		if !s.hasOffDiagonal(i) && s.block.At(i, i) != 0 {
			rows = append(rows, i)
		}
	}
	return rows
}

func (s *Survey) markIdentityRows() []bool {
	isIdentity := make([]bool, s.n)
	for _, i := range s.identity() {
		isIdentity[i] = true
	}
	return isIdentity
}

type secondField struct {
	unknowns []int
	found    bool
}

// SecondField lists, in order, the unknowns whose diagonal entries are zero or have the rarer sign, such as the
// pressures of a saddle point. found says that some process has such unknowns, and that some has others.
//
// If zeros are the commoner of the two, they alone make the field. The sign of an identity row means
// nothing, so it goes with the unknowns that have its place in other nodes.
func (s *Survey) SecondField() (unknowns []int, found bool) {
	second := s.second()
	return second.unknowns, second.found
}

func (s *Survey) findSecondField() secondField {
	d, isIdentity := s.diagonal(), s.markIdentityRows()
	var positive, negative int
	for i, v := range d.values {
		positive, negative = positive+sparse.One(v > 0 && !isIdentity[i]), negative+sparse.One(v < 0 && !isIdentity[i])
	}
	counts, zeros := s.sum(positive, negative), d.signs.Zero+d.signs.EmptyRows
	rarer, sign := counts[1], -1.0
	if counts[0] < counts[1] {
		rarer, sign = counts[0], 1
	}
	if rarer+zeros == 0 {
		return secondField{}
	}
	isSecond := make([]bool, s.n)
	for i, v := range d.values {
		isSecond[i] = v == 0 || rarer > zeros && sign*v > 0 && !isIdentity[i]
	}
	if s.sum(len(s.identity()))[0] > 0 {
		s.placeIdentityRows(isIdentity, isSecond)
	}
	var unknowns []int
	for i := range isSecond {
		if isSecond[i] {
			unknowns = append(unknowns, i)
		}
	}
	return secondField{slices.Clip(unknowns), s.sum(len(unknowns))[0] < s.total}
}

// placeIdentityRows puts each in the field that holds nearly all other unknowns with the same place in a node of the same size.
func (s *Survey) placeIdentityRows(isIdentity, isSecond []bool) {
	nodes, votes := s.nodes(), make([]int, (largestNode+1)*largestNode)
	each := func(visit func(i int32, vote *int)) {
		for k := range nodes.Len() {
			node := nodes.At(k)
			for place := 0; place < len(node) && len(node) > 1; place++ {
				visit(node[place], &votes[len(node)*largestNode+place])
			}
		}
	}
	const veto = 4
	each(func(i int32, vote *int) {
		if isSecond[i] {
			*vote++
		} else if !isIdentity[i] {
			*vote -= veto
		}
	})
	s.sum(votes...)
	each(func(i int32, vote *int) { isSecond[i] = isSecond[i] || isIdentity[i] && *vote > 0 })
}
