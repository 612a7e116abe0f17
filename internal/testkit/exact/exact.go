// Package exact checks solutions in arithmetic that shares nothing with the solver's.
package exact

import (
	"math"
	"math/big"

	"github.com/precon-go/precon/la"
)

// Residual returns ‖b − Ax‖/‖b‖ with each row summed in 200 bits. In double
// precision, the check of an ill-conditioned system would be mostly rounding.
func Residual(a *la.CSR, x, b []float64) float64 {
	if la.FirstNotFinite(x) >= 0 {
		return math.NaN()
	}
	const bits = 200
	var norm, scale float64
	sum, product, left, right := new(big.Float).SetPrec(bits), new(big.Float).SetPrec(bits), new(big.Float), new(big.Float)
	for i, target := range b {
		sum.SetFloat64(target)
		a.DoRowNonZero(i, func(_, j int, v float64) { sum.Sub(sum, product.Mul(left.SetFloat64(v), right.SetFloat64(x[j]))) })
		r, _ := sum.Float64()
		norm, scale = math.Hypot(norm, r), math.Hypot(scale, target)
	}
	return norm / scale
}
