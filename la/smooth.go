package la

import "slices"

// SmoothVectors returns the near-null space of n unknowns. If none is given, that
// is a constant for each component of a node, and also the rotations if the
// components can be displacements along the axes of Coordinates. An axis too many
// is passed over if the body is flat along it, as a mesh in the plane often has a z of zero.
func (d Description) SmoothVectors(n int) [][]float64 {
	if len(d.NearNullSpace) > 0 {
		return d.NearNullSpace
	}
	size := d.NodeSize()
	var vectors [][]float64
	for component := range size {
		v := make([]float64, n)
		for i := component; i < n; i += size {
			v[i] = 1
		}
		vectors = append(vectors, v)
	}
	axes := d.Coordinates
	for k := len(axes) - 1; k >= 0 && len(axes) > size; k-- {
		if len(axes[k]) == 0 || slices.Min(axes[k]) == slices.Max(axes[k]) {
			axes = slices.Concat(axes[:k], axes[k+1:])
		}
	}
	if len(axes) != size {
		return vectors
	}
	for p := range size {
		for q := range p {
			v := make([]float64, n)
			for node := range n / size {
				v[node*size+p], v[node*size+q] = axes[q][node], -axes[p][node]
			}
			vectors = append(vectors, v)
		}
	}
	return vectors
}
