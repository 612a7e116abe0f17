package main

import "math"

// mesh divides a quarter of a ring into linear triangles.
type mesh struct {
	x, y      []float64
	triangles [][3]int
	// inner and outer list the nodes on the two arcs.
	inner, outer []int
}

const innerRadius, outerRadius = 1.0, 2.0

func newMesh(cells int) *mesh {
	m, side := new(mesh), cells+1
	for node := range side * side {
		ring, ray := node/side, node%side
		radius := innerRadius + (outerRadius-innerRadius)*float64(ring)/float64(cells)
		sin, cos := math.Sincos(math.Pi / 2 * float64(ray) / float64(cells))
		m.x, m.y = append(m.x, radius*cos), append(m.y, radius*sin)
		switch ring {
		case 0:
			m.inner = append(m.inner, node)
		case cells:
			m.outer = append(m.outer, node)
		}
		if ring < cells && ray < cells {
			m.triangles = append(m.triangles, [3]int{node, node + side, node + side + 1}, [3]int{node, node + side + 1, node + 1})
		}
	}
	return m
}

// stiffness returns the element matrix of −∇·(k∇u), by rows.
func (m *mesh) stiffness(nodes [3]int, k float64) (element [9]float64) {
	var dx, dy [3]float64
	for v := range nodes {
		from, to := nodes[(v+1)%3], nodes[(v+2)%3]
		dx[v], dy[v] = m.x[to]-m.x[from], m.y[to]-m.y[from]
	}
	area := math.Abs(dx[0]*dy[1]-dx[1]*dy[0]) / 2
	for at := range element {
		r, c := at/3, at%3
		element[at] = k * (dx[r]*dx[c] + dy[r]*dy[c]) / (4 * area)
	}
	return element
}
