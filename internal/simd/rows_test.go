package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSumsOfRowsMatchAPlainLoop(t *testing.T) {
	const cols = 40
	eachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		ptr, idx := []int{0}, []int32{}
		for length := range cols {
			for _, j := range rng.Perm(cols)[:length] {
				idx = append(idx, int32(j))
			}
			ptr = append(ptr, len(idx))
		}
		val := normals(rng, len(idx))
		for count := range 12 {
			lines, scales, want, entries := make([]int32, count), normals(rng, count), make([]float64, cols), 0
			for l := range lines {
				lines[l] = rng.Int32N(cols)
				for e := ptr[lines[l]]; e < ptr[lines[l]+1]; e++ {
					want[idx[e]] += scales[l] * val[e]
					entries++
				}
			}
			got, touched := make([]float64, cols), make([]int32, entries)
			touched = touched[:new(Terms).Accumulate(got, touched, ptr, idx, val, lines, scales)]
			require.InDeltaSlice(t, want, got, 1e-13)
			for j, v := range want {
				require.Equal(t, v != 0, slices.Contains(touched, int32(j)))
			}
			dense, product := make([]float64, cols), Rows{[]int{0, len(touched)}, touched, make([]float64, len(touched))}
			Refresh(dense, &Rows{[]int{0, count}, lines, scales}, &Rows{ptr, idx, val}, &product, 0, 1)
			for e, j := range touched {
				require.Equal(t, got[j], product.Val[e])
			}
			require.Equal(t, make([]float64, cols), dense)
		}
	})
}

func checkSlices[V Value](t *testing.T, rng *rand.Rand) {
	const rows, cols = 5*Lanes + 3, 17
	s, x, base := Slices[V]{Ptr: []int{0}}, normals(rng, cols), normals(rng, rows)
	want := slices.Clone(base)
	for slice := range rows/Lanes + 1 {
		for e := range Lanes * (slice * 3 % 5) {
			j, v := rng.Int32N(cols), V(rng.NormFloat64())
			s.Idx, s.Val = append(s.Idx, j), append(s.Val, v)
			if i := slice*Lanes + e%Lanes; i < rows {
				want[i] -= 2 * float64(v) * x[j]
			}
		}
		s.Ptr = append(s.Ptr, len(s.Idx))
	}
	s.AddProduct(base[Lanes:], base[Lanes:], -2, x, Lanes)
	require.InDeltaSlice(t, want, base, 1e-13)
}

func TestProductsOfSlicesMatchAPlainLoop(t *testing.T) {
	eachKernelSet(t, checkSlices[float32])
	eachKernelSet(t, checkSlices[float64])
}
