package sparse

import "math"

// Invert sets inverse to that of a small dense block, by Gauss-Jordan elimination with scaled partial pivoting, and
// overwrites the block. Both are size×size, by rows or both by columns. It reports false if the block is singular.
func Invert(inverse, block []float64, size int) bool {
	inverse = inverse[:size*size]
	clear(inverse)
	row := func(m []float64, r int) []float64 { return m[r*size:][:size] }
	for r := range size {
		largest := 0.0
		for _, v := range row(block, r) {
			largest = max(largest, math.Abs(v))
		}
		inverse[r*size+r] = 1 / largest
		for c := range size {
			block[r*size+c] /= largest
		}
	}
	for k := range size {
		p := k
		for r := k + 1; r < size; r++ {
			if math.Abs(block[r*size+k]) > math.Abs(block[p*size+k]) {
				p = r
			}
		}
		factor := 1 / block[p*size+k]
		for _, m := range [2][]float64{block, inverse} {
			for c := range size {
				m[p*size+c], m[k*size+c] = m[k*size+c], factor*m[p*size+c]
			}
		}
		for r := range size {
			if multiple := block[r*size+k]; r != k && multiple != 0 {
				for c := range size {
					block[r*size+c] -= multiple * block[k*size+c]
					inverse[r*size+c] -= multiple * inverse[k*size+c]
				}
			}
		}
	}
	for _, v := range inverse {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return false
		}
	}
	return true
}
