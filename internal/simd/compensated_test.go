package simd

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCompensatedSumsMatchExactOnes(t *testing.T) {
	eachKernelSet(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 50; n++ {
			cols, values, x := make([]int32, n), normals(rng, n), normals(rng, 64)
			var rounded, magnitude float64
			exact := new(big.Rat)
			for e := range cols {
				cols[e] = rng.Int32N(64)
				rounded, magnitude = rounded+values[e]*x[cols[e]], magnitude+math.Abs(values[e]*x[cols[e]])
				exact.Sub(exact, new(big.Rat).Mul(new(big.Rat).SetFloat64(values[e]), new(big.Rat).SetFloat64(x[cols[e]])))
			}
			// Nothing is left but the rounding error of the plain sum.
			want, _ := exact.Add(exact, new(big.Rat).SetFloat64(rounded)).Float64()
			sum := CompensatedSum{Value: rounded}
			sum.SubtractRow(cols, values, x)
			require.InDelta(t, want, sum.Value+sum.Lost, 0x1p-50*(sum.LostMagnitude+math.Abs(want)))
			require.Less(t, sum.LostMagnitude, 1e-13*magnitude)
			require.InEpsilon(t, magnitude, sum.Magnitude, 1e-14)
		}
	})
}
