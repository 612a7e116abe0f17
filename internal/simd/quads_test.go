package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Package sparse tests what quads compute. This compares the kernels with their portable twins.
func TestQuadKernelsAgree(t *testing.T) {
	const n = 20
	var want [][]float64
	eachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 4 {
			m := QuadTriangle{Quads: Quads{Ptr: []int{0}, Downward: trial%2 == 1}, Inverse: normals(rng, n)}
			for i := range n {
				count, first, known := i%4*min(1, n-1-i), 0, i
				if m.Downward {
					first, known = i+1, n-1-i
				}
				for q := range count {
					row := int32(i) + Unfinished
					if m.Downward && q == 0 || !m.Downward && q == count-1 {
						row = int32(i)
					}
					m.Idx = append(m.Idx, row)
					for range Quad {
						v := float32(rng.NormFloat64() / 8)
						m.Idx, m.Val, m.Single = append(m.Idx, int32(first+rng.IntN(known))), append(m.Val, float64(v)), append(m.Single, v)
					}
				}
				m.Ptr = append(m.Ptr, m.Ptr[i]+count)
			}
			if trial < 2 {
				m.Single = nil
			}
			x, b := make([]float64, n), normals(rng, n)
			m.Solve(x, b, 0, n)
			m.AddProduct(x[3:n-2], b[3:], 2, slices.Clone(x), 3)
			if active == portable {
				want = append(want, x)
			}
			require.InDeltaSlice(t, want[trial], x, 1e-12)
		}
	})
}
