package testmat

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

// grid numbers the points of a box, the first axis fastest.
type grid [3]int

func (g grid) size() int { return g[0] * g[1] * g[2] }

func (g grid) point(i int) [3]int { return [3]int{i % g[0], i / g[0] % g[1], i / g[0] / g[1]} }

// index is −1 outside the box.
func (g grid) index(p [3]int) int {
	for axis, at := range p {
		if at < 0 || at >= g[axis] {
			return -1
		}
	}
	return p[0] + g[0]*(p[1]+g[1]*p[2])
}

func moved(p [3]int, axis, by int) [3]int {
	p[axis] += by
	return p
}

// FreeTruss returns the stiffness of bars between all neighbours on a distorted lattice in two or
// three dimensions, and the coordinates of its nodes. Nothing holds it, so each rigid motion is a null vector.
func FreeTruss(tb testing.TB, side, dims int) (a *la.CSR, coordinates [][]float64) {
	tb.Helper()
	nodes, around := grid{side, side, 1}, grid{3, 3, 1}
	if dims == 3 {
		nodes[2], around[2] = side, 3
	}
	for axis := range dims {
		positions := Vector(uint64(axis+1), nodes.size())
		for i := range positions {
			positions[i] = float64(nodes.point(i)[axis]) + 0.2*math.Tanh(positions[i])
		}
		coordinates = append(coordinates, positions)
	}
	entries := la.NewTriplets(dims*nodes.size(), dims*nodes.size())
	for i := range nodes.size() {
		for k := range around.size() {
			p, step := nodes.point(i), around.point(k)
			j := nodes.index([3]int{p[0] + step[0] - 1, p[1] + step[1] - 1, p[2] + step[2] - around[2]/2})
			for c := 0; c < dims*dims && j >= 0 && j != i; c++ {
				row, col := coordinates[c/dims], coordinates[c%dims]
				stiffness := (row[j] - row[i]) * (col[j] - col[i])
				entries.Add(dims*i+c/dims, dims*i+c%dims, stiffness)
				entries.Add(dims*i+c/dims, dims*j+c%dims, -stiffness)
			}
		}
	}
	return Assemble(tb, entries), coordinates
}

// Cavity returns Stokes flow in a closed square of staggered cells: the velocities on the inner
// faces, and then the side² pressures. A constant pressure is a null vector.
func Cavity(tb testing.TB, side int, viscosity float64) *la.CSR {
	tb.Helper()
	cells, perAxis := grid{side, side, 1}, side*(side-1)
	entries := la.NewTriplets(2*perAxis+cells.size(), 2*perAxis+cells.size())
	for axis := range 2 {
		faces := grid(moved(cells, axis, -1))
		for f := range perAxis {
			i, p := axis*perAxis+f, faces.point(f)
			entries.Add(i, i, 4*viscosity)
			for k := range 4 {
				if other := faces.index(moved(p, k/2, k%2*2-1)); other >= 0 {
					entries.Add(i, axis*perAxis+other, -viscosity)
				}
			}
			for ahead, sign := range []float64{-1, 1} {
				pressure := 2*perAxis + cells.index(moved(p, axis, ahead))
				entries.Add(i, pressure, sign)
				entries.Add(pressure, i, sign)
			}
		}
	}
	return Assemble(tb, entries)
}

// EddyCurrents returns the real form of curl·curl + iσ on the inner edges of side³ cells, with a conductor
// on a tenth of them, and a compatible b. Each gradient outside the conductor is a null vector.
func EddyCurrents(tb testing.TB, side int) System {
	tb.Helper()
	inner := grid{side - 1, side - 1, side - 1}
	perAxis := side * (side - 1) * (side - 1)
	curl, faces := la.NewTriplets(3*side*side*(side-1), 3*perAxis), 0
	for normal := range 3 {
		plane := grid(moved(grid{side, side, side}, normal, -1))
		for f := range plane.size() {
			for turn, sign := range []float64{1, -1} {
				along, across := (normal+1+turn)%3, (normal+2-turn)%3
				for back, direction := range []float64{1, -1} {
					if edge := grid(moved(inner, along, 1)).index(moved(plane.point(f), across, -back)); edge >= 0 {
						curl.Add(faces, along*perAxis+edge, sign*direction)
					}
				}
			}
			faces++
		}
	}
	c := Assemble(tb, curl)
	re, err := la.Mul(c.Transpose(), c, 1)
	require.NoError(tb, err)
	conductivity, b := make([]float64, 3*perAxis), make([]float64, 6*perAxis)
	for i, v := range Product(c.Transpose(), Vector(1, faces)) {
		if b[2*i] = v; i < len(conductivity)/10 {
			conductivity[i] = 1
		}
	}
	im, err := la.Diagonal(conductivity)
	require.NoError(tb, err)
	a, err := la.RealForm(re, im, 1)
	require.NoError(tb, err)
	return System{a, b}
}

// TimesComplex returns the real form of z·A.
func TimesComplex(tb testing.TB, z complex128, a *la.CSR) *la.CSR {
	tb.Helper()
	form, err := la.RealForm(Scaled(a, real(z)), Scaled(a, imag(z)), 1)
	require.NoError(tb, err)
	return form
}

// Shifted returns A + shift·I.
func Shifted(tb testing.TB, a *la.CSR, shift float64) *la.CSR {
	tb.Helper()
	shifted, err := la.Shift(a, shift, 1)
	require.NoError(tb, err)
	return shifted
}

// ScaleRows returns A with each row multiplied by a factor.
func ScaleRows(tb testing.TB, a *la.CSR, factor func(i int) float64) *la.CSR {
	tb.Helper()
	entries := la.NewTriplets(a.Dims())
	a.DoNonZero(func(i, j int, v float64) { entries.Add(i, j, factor(i)*v) })
	return Assemble(tb, entries)
}

// Cancelling has pairs of unknowns whose block is singular, and that are eliminated before the grid which they hang on.
func Cancelling(tb testing.TB, side int) *la.CSR {
	n, rng := side*side, rand.New(rand.NewPCG(1, 1))
	entries := la.NewTriplets(3*n, 3*n)
	Generate(tb, gallery.Poisson2D(side)).DoNonZero(func(i, j int, v float64) {
		entries.Add(i, j, v)
		if i != j {
			entries.Add(n+2*i, j, rng.Float64()/8)
			entries.Add(j, n+2*i, rng.Float64()/8)
		}
	})
	for i := range n {
		for e := range 4 {
			entries.Add(n+2*i+e/2, n+2*i+e%2, 1)
		}
		entries.Add(n+2*i+1, i, 1)
		entries.Add(i, n+2*i+1, 1)
	}
	return Assemble(tb, entries)
}
