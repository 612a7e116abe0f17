package gallery

// Systems as finite-element codes assemble them: of higher order, with identity rows and stored zeros.

import "github.com/precon-go/precon/internal/sparse"

// The integrals over the unit interval of products of quadratic shape functions, and of their derivatives.
var (
	quadraticMass      = [3][3]float64{{4. / 30, 2. / 30, -1. / 30}, {2. / 30, 16. / 30, 2. / 30}, {-1. / 30, 2. / 30, 4. / 30}}
	quadraticStiffness = [3][3]float64{{7. / 3, -8. / 3, 1. / 3}, {-8. / 3, 16. / 3, -8. / 3}, {1. / 3, -8. / 3, 7. / 3}}
	// These have a linear shape function for the first index, and a quadratic one or its derivative for the second.
	mixedMass       = [2][3]float64{{1. / 6, 1. / 3, 0}, {0, 1. / 3, 1. / 6}}
	mixedDerivative = [2][3]float64{{-5. / 6, 2. / 3, 1. / 6}, {-1. / 6, -2. / 3, 5. / 6}}
)

// hexahedra is a cube of n³ cells, with the 27 nodes of a triquadratic element in each.
type hexahedra struct {
	lattice
	n int
}

func newHexahedra(n int) hexahedra { return hexahedra{lattice{side: 2*min(n, 1<<16) + 1, dims: 3}, n} }

// couplings visits each node q of each cell that has the node p, with the places of both in that cell.
func (h hexahedra) couplings(p point, visit func(q, own, other point)) {
	corners, nodes := lattice{side: 2, dims: 3}, lattice{side: 3, dims: 3}
	for c := range corners.points() {
		origin, own, inside := point{}, point{}, true
		for axis, back := range corners.point(c) {
			origin[axis] = 2 * (p[axis]/2 - back)
			own[axis] = p[axis] - origin[axis]
			inside = inside && origin[axis] >= 0 && origin[axis] < 2*h.n && own[axis] <= 2
		}
		for k := 0; inside && k < nodes.points(); k++ {
			other := nodes.point(k)
			visit(point{origin[0] + other[0], origin[1] + other[1], origin[2] + other[2]}, own, other)
		}
	}
}

// isFixed holds on all faces but the last in x.
func (h hexahedra) isFixed(p point) bool {
	return min(p[0], p[1], p[2]) == 0 || max(p[1], p[2]) == h.side-1
}

// laplacian returns the entry of one cell. A fixed node keeps only its diagonal.
func (h hexahedra) laplacian(p, q, own, other point) (sum float64) {
	if p != q && (h.isFixed(p) || h.isFixed(q)) {
		return 0
	}
	for derived := range 3 {
		term := quadraticStiffness[own[derived]][other[derived]]
		for _, axis := range [2]int{(derived + 1) % 3, (derived + 2) % 3} {
			term *= quadraticMass[own[axis]][other[axis]]
		}
		sum += term
	}
	return sum
}

// divergence returns the entry of one cell for the pressure at a corner and a component of the velocity at a node.
func divergence(corner, node point, component int) float64 {
	entry := -1.0
	for axis := range 3 {
		integrals := &mixedMass
		if axis == component {
			integrals = &mixedDerivative
		}
		entry *= integrals[corner[axis]/2][node[axis]]
	}
	return entry
}

func isCorner(p point) bool { return (p[0]|p[1]|p[2])%2 == 0 }

// Quadratic3D returns the Laplacian with triquadratic elements on n³ cells. The nodes of five
// faces are fixed. Their rows and columns keep their entries, which are zero off the diagonal.
func Quadratic3D(n int) Problem {
	h := newHexahedra(n)
	return generated{lattice: h.lattice, perPoint: 1, perRow: 64, row: func(i int, out *sparse.Rows) {
		p := h.point(i)
		h.couplings(p, func(q, own, other point) { out.Add(int32(h.index(q)), h.laplacian(p, q, own, other)) })
	}}
}

// TaylorHood3D returns Stokes flow with triquadratic velocities and trilinear pressures on n³ cells. The walls
// are those of [Quadratic3D], and the sixth face is open. The unknowns are numbered by component, with the pressure
// last, so those of a node lie far apart. All that share a cell have an entry, and so most entries are zero.
func TaylorHood3D(n int) Problem {
	h := newHexahedra(n)
	nodes, corners := h.points(), lattice{side: h.side/2 + 1, dims: 3}
	return generated{lattice: h.lattice, perPoint: 3, extra: corners.points(), perRow: 220, row: func(i int, out *sparse.Rows) {
		component, p := i/nodes, h.point(i%nodes)
		if component == 3 {
			p = corners.point(i % nodes)
			p = point{2 * p[0], 2 * p[1], 2 * p[2]}
		}
		h.couplings(p, func(q, own, other point) {
			var entries [4]float64
			if component < 3 {
				entries[component] = h.laplacian(p, q, own, other)
				entries[3] = divergence(other, own, component) * float64(sparse.One(!h.isFixed(p)))
			}
			for c := 0; c < 3 && component == 3 && !h.isFixed(q); c++ {
				entries[c] = divergence(own, other, c)
			}
			for c, entry := range entries[:3] {
				out.Add(int32(c*nodes+h.index(q)), entry)
			}
			if isCorner(q) {
				out.Add(int32(3*nodes+corners.index(point{q[0] / 2, q[1] / 2, q[2] / 2})), entries[3])
			}
		})
	}}
}

// Plate2D returns the bending of a simply supported plate: the square of [Poisson2D]. Its condition number grows as n⁴.
func Plate2D(n int) Problem {
	l := lattice{side: n, dims: 2}
	laplacian := func(p point, visit func(q point, entry float64)) {
		visit(p, 4)
		for k := range 4 {
			if q := p.moved(k/2, 1-k%2*2); l.contains(q) {
				visit(q, -1)
			}
		}
	}
	return generated{lattice: l, perPoint: 1, perRow: 13, row: func(i int, out *sparse.Rows) {
		laplacian(l.point(i), func(middle point, first float64) {
			laplacian(middle, func(q point, second float64) { out.Add(int32(l.index(q)), first*second) })
		})
	}}
}
