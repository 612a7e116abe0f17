package simd

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestProductsWithManyVectorsMatchSingleOnes(t *testing.T) {
	eachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		const rows, cols = 5 * Lanes, 45
		ptr, idx := []int{0}, []int32{}
		for range rows {
			for range rng.IntN(14) {
				idx = append(idx, int32(rng.IntN(cols-Lanes)))
			}
			ptr = append(ptr, len(idx))
		}
		val, want := normals(rng, Lanes*len(idx)), make([]float64, rows)
		var x, got [Lanes][]float64
		for l := range x {
			x[l], got[l] = normals(rng, cols), make([]float64, rows)
		}
		block, sums := make([]float64, cols*Lanes), make([]float64, rows*Lanes)
		Interleave(block, &x, 0, cols)
		for order, tolerance := range map[Summation]float64{AsRows: 0, AsBatches: 1e-13} {
			for _, part := range [][2]int{{0, 7}, {7, rows}} {
				lo, hi := part[0], part[1]
				MulRowsMany(sums[:(hi-lo)*Lanes], ptr[lo:hi+1], idx, val, block, order)
				Separate(&got, sums, lo, hi)
			}
			for l := range x {
				MulRows(want, ptr, idx, val, x[l])
				require.InDeltaSlice(t, want, got[l], tolerance)
			}
		}
		MulBandsFour((*[4][]float64)(got[:]), (*[4][]float64)(x[:]), Lanes, ptr[3:8], idx, val)
		for l := range 4 {
			MulBands(want[Lanes:], ptr[3:8], idx, val, x[l])
			require.Equal(t, want[Lanes:], got[l][Lanes:])
		}
	})
}
