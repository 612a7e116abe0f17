package testmat

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

// Mapped returns the n×n matrix to which add gives entries, for each stored entry of a.
func Mapped(tb testing.TB, a *la.CSR, n int, add func(to *la.Triplets, i, j int, v float64)) *la.CSR {
	to := la.NewTriplets(n, n)
	rows, _ := a.Dims()
	for i := range rows {
		cols, values := a.Row(i)
		for e, j := range cols {
			add(to, i, int(j), values[e])
		}
	}
	return Assemble(tb, to)
}

// Renumbered returns a with each unknown i called number[i].
func Renumbered(tb testing.TB, a *la.CSR, number []int) *la.CSR {
	return Mapped(tb, a, len(number), func(to *la.Triplets, i, j int, v float64) { to.Add(number[i], number[j], v) })
}

// InRuns numbers n unknowns by component within runs of so many nodes, as codes do that reorder a mixed system.
func InRuns(n, size, run int) []int {
	number := make([]int, n)
	for i := range number {
		first := i / size / run * run
		number[i] = first*size + i%size*min(run, n/size-first) + i/size - first
	}
	return number
}

// WithoutZeros returns a without its stored zeros.
func WithoutZeros(tb testing.TB, a *la.CSR) *la.CSR {
	n, _ := a.Dims()
	return Mapped(tb, a, n, func(to *la.Triplets, i, j int, v float64) {
		if v != 0 {
			to.Add(i, j, v)
		}
	})
}

// Fixed replaces some rows of a by those of the identity, and with columns their columns too. The zeros stay stored.
func Fixed(tb testing.TB, a *la.CSR, columns bool, isFixed func(i int) bool) *la.CSR {
	n, _ := a.Dims()
	return Mapped(tb, a, n, func(to *la.Triplets, i, j int, v float64) {
		switch {
		case i == j && isFixed(i):
			v = 1
		case isFixed(i) || columns && isFixed(j):
			v = 0
		}
		to.Add(i, j, v)
	})
}

// GridSolid returns elasticity by trilinear elements on side³ nodes, clamped all round. Over a third of
// the entries between neighbours cancel, and are not stored.
func GridSolid(tb testing.TB, side int) *la.CSR {
	const lambda, mu = 1.5, 1.0
	// These are the integrals, along one axis, of the products of two hat functions with none, one or both differentiated.
	factors := [3][3]float64{{1.0 / 6, 4.0 / 6, 1.0 / 6}, {-0.5, 0, 0.5}, {-1, 2, -1}}
	integral := func(offset [3]int, p, q int) float64 {
		product := -1.0
		if p == q {
			product = 1
		}
		for axis, d := range offset {
			derivatives := 0
			for _, along := range [2]int{p, q} {
				if along == axis {
					derivatives++
				}
			}
			product *= factors[derivatives][d+1]
		}
		return product
	}
	to := la.NewTriplets(3*side*side*side, 3*side*side*side)
	for node := range side * side * side {
		for k := range 27 * 9 {
			offset, p, q := [3]int{k%3 - 1, k/3%3 - 1, k/9%3 - 1}, k/27%3, k/81
			x, y, z := node%side+offset[0], node/side%side+offset[1], node/side/side+offset[2]
			v := (lambda + mu) * integral(offset, p, q)
			for axis := 0; axis < 3 && p == q; axis++ {
				v += mu * integral(offset, axis, axis)
			}
			if v != 0 && min(x, y, z) >= 0 && max(x, y, z) < side {
				to.Add(3*node+p, 3*(x+side*(y+side*z))+q, v)
			}
		}
	}
	return Assemble(tb, to)
}

// Porous returns a solid with a pressure at every third node, whose diagonal is −compliance. The
// displacements keep their numbers, and the pressures follow. All rows of a node have one pattern.
func Porous(tb testing.TB, side int, compliance float64) (a *la.CSR, displacements int) {
	solid := Generate(tb, gallery.Elasticity3D(side, 1))
	n, _ := solid.Dims()
	return Mapped(tb, solid, n+(n+8)/9, func(to *la.Triplets, i, j int, v float64) {
		to.Add(i, j, v)
		if j%9 == 0 {
			to.Add(i, n+j/9, v/4)
			to.Add(n+j/9, i, v/4)
		}
		if i%9 == 0 && j%9 == 0 {
			to.Add(n+i/9, n+j/9, 0)
		}
		if i%9 == 0 && j == i {
			to.Add(n+i/9, n+i/9, -compliance)
		}
	}), n
}

// Transport returns upwind differences for a wind on a square, with a slight decay and the cells numbered at random.
// The wind blows across the square, or else goes round its middle.
func Transport(tb testing.TB, side int, goesRound bool) *la.CSR {
	n, middle := side*side, float64(side-1)/2
	entries, number := la.NewTriplets(n, n), rand.New(rand.NewPCG(1, 1)).Perm(n)
	for cell, i := range number {
		at, wind := [2]int{cell % side, cell / side}, [2]float64{1, 0.5}
		if goesRound {
			wind = [2]float64{(middle - float64(at[1])) / middle, (float64(at[0]) - middle) / middle}
		}
		entries.Add(i, i, math.Abs(wind[0])+math.Abs(wind[1])+0.1/float64(side))
		for axis, speed := range wind {
			from := at
			if from[axis] -= int(math.Copysign(1, speed)); from[axis] >= 0 && from[axis] < side {
				entries.Add(i, number[from[0]+side*from[1]], -math.Abs(speed))
			}
		}
	}
	return Assemble(tb, entries)
}

// WithMultipliers fixes the first unknowns of a through Lagrange multipliers, with the mass matrix of a line between the two.
func WithMultipliers(tb testing.TB, a *la.CSR, fixed int) *la.CSR {
	n := la.GlobalSize(a)
	entries := la.NewTriplets(n+fixed, n+fixed)
	a.DoNonZero(entries.Add)
	for k := range fixed {
		for i := max(0, k-1); i < min(fixed, k+2); i++ {
			mass := 1e-3
			if i == k {
				mass *= 4
			}
			entries.Add(n+k, i, mass)
			entries.Add(i, n+k, mass)
		}
	}
	return Assemble(tb, entries)
}
