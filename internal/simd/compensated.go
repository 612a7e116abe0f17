package simd

import "math"

// CompensatedSum is the dot product of Ogita, Rump and Oishi (2005), which is as accurate as one in twice the precision.
type CompensatedSum struct {
	// Value + Lost is the sum, and its error is about u·LostMagnitude. Magnitude is the sum of the terms' sizes.
	Value, Lost, Magnitude, LostMagnitude float64
}

// SubtractRow takes the product of a sparse row and x from the sum.
func (s *CompensatedSum) SubtractRow(cols []int32, values, x []float64) {
	const least = 8
	if whole := len(cols) &^ 3; active != portable && whole >= least {
		s.subtractAsm(cols[:whole], values[:whole], x)
		cols, values = cols[whole:], values[whole:]
	}
	sum := *s
	for e, j := range cols {
		// The conversion forbids the compiler to fuse this product.
		product := float64(-values[e] * x[j])
		next := sum.Value + product
		taken := next - sum.Value
		sum.Lost += (sum.Value - (next - taken)) + (product - taken) + math.FMA(-values[e], x[j], -product)
		sum.Value, sum.Magnitude, sum.LostMagnitude = next, sum.Magnitude+math.Abs(product), sum.LostMagnitude+math.Abs(sum.Lost)
	}
	*s = sum
}
