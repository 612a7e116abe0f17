package gallery

// Diffusion and waves in media that vary, on lattices.

import (
	"cmp"
	"math"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// finiteVolumes returns the rows of −∇·(k∇u), with the harmonic mean of k on each
// face. The boundary is closed, apart from the two ends of x if open is set.
func finiteVolumes(l lattice, k func(point) float64, axisWeights vector, open bool) func(int, *sparse.Rows) {
	return func(i int, out *sparse.Rows) {
		p, diagonal := l.point(i), 0.0
		own := k(p)
		for face := range 2 * l.dims {
			axis := face / 2
			if q := p.moved(axis, face%2*2-1); l.contains(q) {
				flux := 2 * axisWeights[axis] / (1/own + 1/k(q))
				out.Add(int32(l.index(q)), -flux)
				diagonal += flux
			} else if open && axis == 0 {
				diagonal += 2 * own
			}
		}
		out.Add(int32(i), diagonal)
	}
}

// Reservoir returns the pressure equation of a porous rock on n³ cells. Its
// permeability spans the given powers of ten, in thin layers with lenses and in
// jumps from cell to cell. It is a tenth as large across the layers. The pressure
// is held on two opposite faces.
func Reservoir(n int, decades float64, seed uint64) Problem {
	l, r := lattice{n, 3}, random(seed)
	permeability := func(p point) float64 {
		lenses := r.smooth([3]float64{float64(p[0]) / 8, float64(p[1]) / 8, float64(p[2] / 2)})
		level := min(max(2*lenses-0.5, 0), 1)*0.8 + 0.2*r.uniform(p[0], p[1], p[2], 0)
		return math.Pow(10, decades*(level-0.5))
	}
	return generated{
		lattice: l, perPoint: 1, perRow: 7, row: finiteVolumes(l, permeability, vector{1, 1, 0.1}, true),
		invalid: checkParameter("number of decades", decades, 0, 100),
	}
}

// Neumann2D returns diffusion on n² cells with a closed boundary, which is singular.
// The coefficient is contrast in a disc that the seed places, and 1 elsewhere. It is
// [Described] by its null space.
func Neumann2D(n int, contrast float64, seed uint64) Problem {
	l, r, side := lattice{n, 2}, random(seed), float64(n)
	x, y, radius := side*(0.3+0.4*r.uniform(0)), side*(0.3+0.4*r.uniform(1)), side*(0.1+0.15*r.uniform(2))
	k := func(p point) float64 {
		if math.Hypot(float64(p[0])-x, float64(p[1])-y) < radius {
			return contrast
		}
		return 1
	}
	return generated{
		lattice: l, perPoint: 1, perRow: 5, row: finiteVolumes(l, k, vector{1, 1}, false),
		describe: func(_, _ int) la.Description { return la.Description{ConstantNullSpace: true} },
		invalid:  checkParameter("contrast", contrast, 1e-100, 1e100),
	}
}

// Rotated2D returns diffusion by bilinear elements, which have nine points. It is
// ratio times as strong across one direction as along it. The seed turns that
// direction by 15 to 75 degrees from the grid.
func Rotated2D(n int, ratio float64, seed uint64) Problem {
	l := lattice{n, 2}
	sin, cos := math.Sincos(math.Pi / 180 * (15 + 60*random(seed).uniform(0)))
	xx, yy, xy := cos*cos+ratio*sin*sin, sin*sin+ratio*cos*cos, (1-ratio)*sin*cos
	stiffness, mass := [3]float64{-1, 2, -1}, [3]float64{1.0 / 6, 4.0 / 6, 1.0 / 6}
	row := func(i int, out *sparse.Rows) {
		for at := range 9 {
			u, v := at%3, at/3
			if q := l.point(i).moved(0, u-1).moved(1, v-1); l.contains(q) {
				out.Add(int32(l.index(q)), xx*stiffness[u]*mass[v]+yy*mass[u]*stiffness[v]-xy*float64((u-1)*(v-1))/2)
			}
		}
	}
	return generated{lattice: l, perPoint: 1, perRow: 9, row: row, invalid: checkParameter("anisotropy", ratio, 1e-100, 1e100)}
}

// Helmholtz2D returns −Δu − k²u by five points. It is indefinite. The seed varies k
// smoothly within a quarter of the wavenumber.
func Helmholtz2D(n int, wavenumber float64, seed uint64) Problem {
	l, h := lattice{n, 2}, 1/float64(n+1)
	row := func(i int, out *sparse.Rows) {
		p := l.point(i)
		kh := h * wavenumber * (0.75 + 0.5*random(seed).smooth([3]float64{4 * h * float64(p[0]), 4 * h * float64(p[1])}))
		out.Add(int32(i), 4-kh*kh)
		for face := range 4 {
			if q := p.moved(face/2, face%2*2-1); l.contains(q) {
				out.Add(int32(l.index(q)), -1)
			}
		}
	}
	return generated{lattice: l, perPoint: 1, perRow: 5, row: row, invalid: checkParameter("wavenumber", wavenumber, 0, 1e100)}
}

// DampedHelmholtz2D returns −Δu − (1 − i·damping)·k²u with the k of [Helmholtz2D]. It is [Complex].
func DampedHelmholtz2D(n int, wavenumber, damping float64, seed uint64) Problem {
	undamped := Helmholtz2D(n, wavenumber, seed).(generated)
	g := undamped
	g.perPoint, g.perRow, g.complex = 2, 10, true
	g.invalid = cmp.Or(g.invalid, checkParameter("damping", damping, 0, 1e100))
	g.describe = func(int, int) la.Description { return la.Description{BlockSize: 2} }
	g.row = func(i int, out *sparse.Rows) {
		var parts sparse.Rows
		undamped.row(i/2, &parts)
		part := int32(i % 2)
		for e, j := range parts.Idx {
			imaginary := 0.0
			if int(j) == i/2 {
				imaginary = damping * (4 - parts.Val[e])
			}
			out.Add(2*j+part, parts.Val[e])
			out.Add(2*j+1-part, float64(2*part-1)*imaginary)
		}
	}
	return g
}

// Stokes2D returns slow flow on n² staggered cells, with walls on the left and at
// the bottom and the other two sides open. Each cell has its velocities to the right
// and upward, and then its pressure, whose diagonal is zero. The seed varies the
// viscosity smoothly between 1 and 10. It is [Described] by its block size and fields.
func Stokes2D(n int, seed uint64) Problem {
	const pressure = 2
	l := lattice{n, 2}
	unknown := func(p point, c int) int32 { return int32(3*l.index(p) + c) }
	viscosity := func(p point) float64 {
		return math.Pow(10, random(seed).smooth([3]float64{4 * float64(p[0]) / float64(n), 4 * float64(p[1]) / float64(n)}))
	}
	row := func(i int, out *sparse.Rows) {
		p, c := l.point(i/3), i%3
		for face := range 4 {
			axis, ahead := face/2, face%2 == 1
			q := p.moved(axis, face%2*2-1)
			switch {
			case c == pressure && ahead:
				out.Add(unknown(p, axis), -1)
			case c == pressure && l.contains(q):
				out.Add(unknown(q, axis), 1)
			case c != pressure && l.contains(q):
				friction := (viscosity(p) + viscosity(q)) / 2
				out.Add(int32(i), friction)
				out.Add(unknown(q, c), -friction)
			case c != pressure && !ahead:
				out.Add(int32(i), viscosity(p))
			}
		}
		if c == pressure {
			return
		}
		out.Add(unknown(p, pressure), -1)
		if q := p.moved(c, 1); l.contains(q) {
			out.Add(unknown(q, pressure), 1)
		}
	}
	describe := func(lo, hi int) la.Description {
		fields := []la.Field{{Name: "velocity"}, {Name: "pressure"}}
		for i := range hi - lo {
			f := &fields[i%3/pressure]
			f.Indices = append(f.Indices, i)
		}
		return la.Description{BlockSize: 3, Fields: fields}
	}
	return generated{lattice: l, perPoint: 3, perRow: 6, row: row, describe: describe}
}
