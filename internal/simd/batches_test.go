package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Package sparse tests what batches compute. This compares the kernels with their portable twins.
func TestBatchKernelsAgree(t *testing.T) {
	const batches = 6
	var want [][]float64
	eachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 4 {
			m := Batches{Ptr: []int{0}}
			for b := range batches {
				for lane := range Lanes {
					m.Row = append(m.Row, int32(b*Lanes+lane))
				}
				for range b % 4 * Lanes {
					m.Idx = append(m.Idx, int32(rng.IntN(b*Lanes)))
				}
				m.Ptr = append(m.Ptr, len(m.Idx)/Lanes)
			}
			m.Val = normals(rng, len(m.Idx))
			y := normals(rng, batches*Lanes)
			if trial%2 == 0 {
				m.Substitute(y)
			} else {
				m.Multiply(y, slices.Clone(y), 1, batches)
			}
			if active == portable {
				want = append(want, y)
			}
			require.InDeltaSlice(t, want[trial], y, 1e-9)
		}
	})
}
