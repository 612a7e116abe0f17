package gallery

import (
	"math"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// Mesh2D returns the Laplacian by linear elements on an unstructured mesh of n²
// inner nodes. The seed displaces the nodes, chooses the edges, and numbers the
// nodes at random.
func Mesh2D(n int, seed uint64) Problem { return laplacianOn(mesh{lattice{n, 2}, random(seed)}) }

// Mesh3D is [Mesh2D] with tetrahedra and n³ inner nodes.
func Mesh3D(n int, seed uint64) Problem { return laplacianOn(mesh{lattice{n, 3}, random(seed)}) }

// Elasticity2D returns linear elasticity in plane strain with Poisson's ratio 0.3,
// on the mesh of [Mesh2D] in the order of its lattice. The body is clamped on one
// side and free on the others. It is [Described] by its block size and coordinates.
func Elasticity2D(n int, seed uint64) Problem { return elasticityOn(mesh{lattice{n, 2}, random(seed)}) }

// Elasticity3D is [Elasticity2D] on the mesh of [Mesh3D].
func Elasticity3D(n int, seed uint64) Problem { return elasticityOn(mesh{lattice{n, 3}, random(seed)}) }

// mesh displaces the points of a lattice and cuts its cells into simplices. It
// reaches one point past the lattice on every side.
type mesh struct {
	lattice
	random
}

type vector [3]float64

func (a vector) minus(b vector) vector  { return vector{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }
func (a vector) dot(b vector) float64   { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }
func (a vector) times(s float64) vector { return vector{s * a[0], s * a[1], s * a[2]} }

func (a vector) cross(b vector) vector {
	return vector{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

// position is in units of the lattice. The displacements are too small to turn a simplex over.
func (m mesh) position(p point) (x vector) {
	reach := [...]float64{2: 0.24, 3: 0.16}[m.dims]
	for d := range m.dims {
		x[d] = float64(p[d]) + reach*(2*m.uniform(p[0], p[1], p[2], d)-1)
	}
	return x
}

// simplex has the gradient of each vertex's basis function.
type simplex struct {
	vertices  [4]point
	gradients [4]vector
	volume    float64
}

// axisOrders gives the paths across a cell, one for each simplex of Kuhn's triangulation.
var axisOrders = [...][][]int{2: {{0, 1}, {1, 0}}, 3: {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}}

// around visits the simplices that have the vertex p, and says which vertex that is.
func (m mesh) around(p point, visit func(s *simplex, at int)) {
	for corner := range 1 << m.dims {
		start, step := p, point{1, 1, 1}
		for d := range m.dims {
			start[d] -= corner >> d & 1
		}
		cell := start
		for d := range m.dims {
			if m.mirrored(cell, d) {
				start[d], step[d] = start[d]+1, -1
			}
		}
		for _, order := range axisOrders[m.dims] {
			s := simplex{vertices: [4]point{start}}
			for k, d := range order {
				s.vertices[k+1] = s.vertices[k].moved(d, step[d])
			}
			if at := slices.Index(s.vertices[:m.dims+1], p); at >= 0 {
				m.measure(&s)
				visit(&s, at)
			}
		}
	}
}

// mirrored says whether a cell's triangulation is reflected along an axis. In
// space, a whole layer must be, for faces to match.
func (m mesh) mirrored(cell point, axis int) bool {
	if m.dims == 2 {
		return axis == 0 && m.bits(cell[0], cell[1])&1 == 1
	}
	return m.bits(cell[axis], axis)&1 == 1
}

func (m mesh) measure(s *simplex) {
	origin, edges := m.position(s.vertices[0]), [3]vector{2: {0, 0, 1}}
	for k := range m.dims {
		edges[k] = m.position(s.vertices[k+1]).minus(origin)
	}
	determinant := edges[0].dot(edges[1].cross(edges[2]))
	for k := range m.dims {
		s.gradients[k+1] = edges[(k+1)%3].cross(edges[(k+2)%3]).times(1 / determinant)
		s.gradients[0] = s.gradients[0].minus(s.gradients[k+1])
	}
	s.volume = math.Abs(determinant) / float64(len(axisOrders[m.dims]))
}

func laplacianOn(m mesh) Problem {
	numbering := newShuffle(m.random, m.points())
	return generated{lattice: m.lattice, perPoint: 1, perRow: 1<<(m.dims+1) - 1, row: func(i int, out *sparse.Rows) {
		m.around(m.point(numbering.inverse(i)), func(s *simplex, at int) {
			for k, v := range s.vertices[:m.dims+1] {
				if m.contains(v) {
					out.Add(int32(numbering.forward(m.index(v))), s.volume*s.gradients[at].dot(s.gradients[k]))
				}
			}
		})
	}}
}

func elasticityOn(m mesh) Problem {
	const lambda, mu = 1.5, 1.0
	row := func(i int, out *sparse.Rows) {
		c := i % m.dims
		m.around(m.point(i/m.dims), func(s *simplex, at int) {
			// Only on the clamped side does the body reach past the lattice.
			vertices := s.vertices[:m.dims+1]
			if slices.ContainsFunc(vertices, func(v point) bool { return !m.contains(point{max(v[0], 0), v[1], v[2]}) }) {
				return
			}
			for k, v := range vertices {
				own, other := s.gradients[at], s.gradients[k]
				for e := 0; e < m.dims && v[0] >= 0; e++ {
					entry := lambda*(own[c]*other[e]) + mu*(own[e]*other[c])
					if e == c {
						entry += mu * own.dot(other)
					}
					out.Add(int32(m.dims*m.index(v)+e), s.volume*entry)
				}
			}
		})
	}
	describe := func(lo, hi int) la.Description {
		d := la.Description{BlockSize: m.dims, Coordinates: make([][]float64, m.dims)}
		for axis := range d.Coordinates {
			d.Coordinates[axis] = mem.Grow(d.Coordinates[axis], hi/m.dims-lo/m.dims)
		}
		for node := lo / m.dims; node < hi/m.dims; node++ {
			x := m.position(m.point(node))
			for axis := range d.Coordinates {
				d.Coordinates[axis] = append(d.Coordinates[axis], x[axis])
			}
		}
		return d
	}
	return generated{lattice: m.lattice, perPoint: m.dims, perRow: m.dims * (1<<(m.dims+1) - 1), row: row, describe: describe}
}
