package la

// SmoothVectors returns the near-null space of n unknowns. If none is given, that
// is a constant for each component of a node, and also the rotations if the
// components can be displacements along the axes of Coordinates.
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
	if len(d.Coordinates) != size {
		return vectors
	}
	for p := range size {
		for q := range p {
			v := make([]float64, n)
			for node := range n / size {
				v[node*size+p], v[node*size+q] = d.Coordinates[q][node], -d.Coordinates[p][node]
			}
			vectors = append(vectors, v)
		}
	}
	return vectors
}
