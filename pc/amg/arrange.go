package amg

import (
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/pc/coarsen"
	"github.com/precon-go/precon/pc/internal/renumber"
)

// arrange brings the finest matrix into the form in which levels are built fastest: with consecutive nodes
// in an orderly numbering, and with whole blocks or else without zeros. It is collective.
func (b *builder) arrange() error {
	s, err := b.env.Survey(b.a.operator())
	if err != nil {
		return err
	}
	b.env = b.env.WithSurvey(s)
	given, isGiven := b.coarsener.(coarsen.Fixed)
	if isGiven {
		b.given = given.Prolongations()
	}
	mayReorder := b.config.Reorder && !isGiven
	d := &b.env.Description
	nodes := s.Nodes(*d)
	// Near-null vectors tell the components apart by themselves, and need nodes to fit on an aggregate.
	areComponents := d.BlockSize == 0 && (nodes.Vector || nodes.Size > 1 && len(d.NearNullSpace) > 1)
	switch {
	case areComponents && nodes.Consecutive:
		*d = withNodes(*d, nodes.Size, nil)
	case areComponents && mayReorder:
		order := gatherNodes(b.a, nodes, b.env.ThreadCount())
		if err := b.reorder(order, nodes.Size); err != nil {
			return err
		}
		*d = withNodes(*d, nodes.Size, order.Added())
	case !nodes.Consecutive:
		nodes.Size = 1
	}
	if s, err = b.env.Survey(b.a.operator()); err != nil {
		return err
	}
	return b.arrangeNodes(s, nodes.Size, mayReorder)
}

// arrangeNodes takes a matrix whose nodes are consecutive.
func (b *builder) arrangeNodes(s *survey.Survey, size int, mayReorder bool) error {
	blockSize := b.blockSize(s)
	var order *renumber.Order
	if mayReorder && b.a.total() >= renumber.LeastScattered && s.IsScattered() {
		order = b.breadthFirstOrder(size)
	}
	if order != nil {
		return b.reorder(order, blockSize)
	}
	block := sparse.Of(b.a.block())
	switch {
	case blockSize == 1 && b.a.sum(sparse.One(block.HasManyZeros())) > 0:
		rows := b.a.rows()
		return b.replace(rows.WithoutZeros())
	case blockSize > 1:
		rows := b.a.rows()
		if b.a.sum(sparse.One(!sparse.Square(blockSize).IsWholeIn(&rows))) > 0 {
			same := renumber.Given(sparse.Identity(rows.Len()), rows.Len(), b.env.ThreadCount())
			return b.replace(same.Permute(b.a.comm(), rows, blockSize))
		}
	}
	return nil
}

// blockSize is that of the nodes if the matrix had better store whole blocks, and otherwise 1.
func (b *builder) blockSize(s *survey.Survey) int {
	size, block := b.env.Description.NodeSize(), sparse.Of(b.a.block())
	if shape := sparse.Square(size); shape.HasKernels() {
		// The coarse levels fill their blocks whatever the finest has, unless the components are uncoupled.
		nonzero, all := shape.Sampled(&block)
		if 20*size*b.a.sum(nonzero) > 21*b.a.sum(all) || size == 2 && s.IsComplex() {
			return size
		}
	}
	return 1
}

func (b *builder) breadthFirstOrder(size int) *renumber.Order {
	if b.earlier != nil && b.earlier.search != nil {
		b.made.search = b.earlier.search
		return b.earlier.search
	}
	order := renumber.BreadthFirst(b.a.comm(), b.a.rows(), size, b.env.ThreadCount())
	if b.made != nil {
		b.made.search = order
	}
	return order
}

// reorder makes a matrix that stores whole blocks of the given size.
func (b *builder) reorder(order *renumber.Order, blockSize int) error {
	rows := b.a.rows()
	if blockSize == 1 {
		rows = rows.WithoutManyZeros()
	}
	b.h.orders, b.h.stats.Reordered = append(b.h.orders, order), true
	b.env.Description = order.Describe(b.env.Description)
	return b.replace(order.Permute(b.a.comm(), rows, blockSize))
}

func (b *builder) replace(rows sparse.Rows) (err error) {
	b.a, err = newMatrix(b.a.comm(), rows, b.a.sum(rows.Len()))
	b.env.Reused = false
	return err
}
