package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

// The tests compare whole arrays, so that a write between or behind the columns shows.

func TestSubtractStripMatchesLoops(t *testing.T) {
	eachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 600 {
			rows, cols, depth, overwrite := 1+trial%75, 1+rng.IntN(Lanes), 1+rng.IntN(12), rng.IntN(2) == 0
			c := Dense{normals(rng, (rows+3)*Lanes), rows, cols, rows + 3}
			a, b := Grouped{normals(rng, (rows+Lanes)*depth), rows + 1, Lanes}, Grouped{normals(rng, 11*depth), 11, Lanes}
			if trial%2 == 0 {
				a.Step, a.Group = Lanes, Lanes*depth
			}
			want := slices.Clone(c.Data)
			for j := range cols {
				for i := range rows {
					if overwrite {
						want[i+j*c.Step], c.Col(j)[i] = 0, math.NaN()
					}
					for k := range depth {
						want[i+j*c.Step] -= a.Data[i/Lanes*a.Group+k*a.Step+i%Lanes] * b.Data[k*b.Step+j]
					}
				}
			}
			SubtractStrip(&c, a, b, depth, overwrite)
			require.True(t, floats.EqualApprox(want, c.Data, 1e-13), "%d×%d×%d", rows, cols, depth)
		}
	})
}

func TestMatrixVectorKernelsMatchLoops(t *testing.T) {
	eachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 400 {
			rows, cols := trial%80, rng.IntN(11)
			step := rows + 2
			a, x, y := normals(rng, step*cols), normals(rng, 3*cols+1), normals(rng, step)
			wantX, wantY := slices.Clone(x), slices.Clone(y)
			for i := range rows {
				for j := range cols {
					wantY[i] -= a[i+j*step] * x[3*j]
				}
				wantY[i] *= 1.5
				for j := range cols {
					wantX[j] -= a[i+j*step] * wantY[i]
				}
			}
			SubtractColumns(y[:rows], a, step, x, 3, cols, 1.5)
			require.True(t, floats.EqualApprox(wantY, y, 1e-12))
			SubtractDots(x[:cols], a, step, y[:rows])
			require.True(t, floats.EqualApprox(wantX, x, 1e-11))

			y[rows] = 1e9
			require.Equal(t, floats.Norm(y[:rows], math.Inf(1)), Largest(y[:rows]))
		}
		require.Equal(t, 3.0, Largest([]float64{1, math.NaN(), -3, 2, 1, math.NaN()}))
	})
}

func TestAddAtMatchesALoop(t *testing.T) {
	eachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		const first = 5
		for n := range 60 {
			at, x, dst := make([]int32, n), normals(rng, n), normals(rng, 2*n+1)
			want, place := slices.Clone(dst), 0
			for i := range at {
				place += rng.IntN(6) / 5
				at[i] = int32(first + place)
				want[place] += x[i]
				place++
			}
			AddAt(dst, first, at, x)
			require.Equal(t, want, dst)
		}
	})
}
