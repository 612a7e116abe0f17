package renumber

import "github.com/precon-go/precon/la"

// MoveDescription describes n unknowns after move has taken them elsewhere, node by node.
func MoveDescription(d la.Description, n int, move func([]float64) []float64) la.Description {
	moveAll := func(vectors [][]float64) (moved [][]float64) {
		for _, v := range vectors {
			moved = append(moved, move(v))
		}
		return moved
	}
	moved := la.Description{
		BlockSize: d.BlockSize, ConstantNullSpace: d.ConstantNullSpace,
		NearNullSpace: moveAll(d.NearNullSpace), NullSpace: moveAll(d.NullSpace),
	}
	for _, axis := range d.Coordinates {
		byUnknown := make([]float64, n)
		for i := range byUnknown {
			byUnknown[i] = axis[i/d.NodeSize()]
		}
		byUnknown = move(byUnknown)
		axis = make([]float64, len(byUnknown)/d.NodeSize())
		for node := range axis {
			axis[node] = byUnknown[node*d.NodeSize()]
		}
		moved.Coordinates = append(moved.Coordinates, axis)
	}
	if len(d.Fields) == 0 {
		return moved
	}
	labels := make([]float64, n)
	for f, field := range d.Fields {
		moved.Fields = append(moved.Fields, la.Field{Name: field.Name})
		for _, i := range field.Indices {
			labels[i] = float64(f + 1)
		}
	}
	for i, label := range move(labels) {
		if f := int(label) - 1; f >= 0 {
			moved.Fields[f].Indices = append(moved.Fields[f].Indices, i)
		}
	}
	return moved
}
