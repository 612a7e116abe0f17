package simd

// Interleave sets block[(i−lo)·Lanes+l] = vectors[l][i] for i in [lo, hi).
func Interleave(block []float64, vectors *[Lanes][]float64, lo, hi int) {
	for i := transposeFours(block, vectors, lo, hi, true); i < hi; i++ {
		for l, v := range vectors {
			block[(i-lo)*Lanes+l] = v[i]
		}
	}
}

// Separate undoes [Interleave].
func Separate(vectors *[Lanes][]float64, block []float64, lo, hi int) {
	for i := transposeFours(block, vectors, lo, hi, false); i < hi; i++ {
		for l, v := range vectors {
			v[i] = block[(i-lo)*Lanes+l]
		}
	}
}

// transposeFours does the part that there is assembly for, and returns where that ends.
func transposeFours(block []float64, vectors *[Lanes][]float64, lo, hi int, toBlock bool) int {
	if hi -= (hi - lo) % 4; active == portable || lo == hi {
		return lo
	}
	transposeAsm(block[:(hi-lo)*Lanes], vectors, lo, hi, toBlock)
	return hi
}

// Summation is an order in which the terms of a row are added, which decides the last bits of the sum.
type Summation int

// The orders of [MulRows] and of [Batches.Multiply].
const (
	AsRows Summation = iota
	AsBatches
)

// MulRowsMany is [MulRows] for Lanes interleaved vectors.
func MulRowsMany(dst []float64, ptr []int, idx []int32, val, x []float64, order Summation) {
	if active != portable && len(dst) > 0 && len(val) > 0 {
		mulRowsManyAsm(dst, ptr, idx, val, x, order)
		return
	}
	for i := range len(dst) / Lanes {
		var sums [Lanes]float64
		for e := ptr[i]; e < ptr[i+1]; e++ {
			for l, v := range (*[Lanes]float64)(x[int(idx[e])*Lanes:]) {
				sums[l] += val[e] * v
			}
		}
		copy(dst[i*Lanes:], sums[:])
	}
}

// MulBandsFour is [MulBands] for four vectors. The slices start at the given row of each dst.
func MulBandsFour(dst, x *[4][]float64, row int, ptr []int, start []int32, val []float64) {
	if active != portable && len(ptr) > 1 && len(val) > 0 {
		mulBandsFourAsm(dst, x, row, ptr, start, val)
		return
	}
	for k := range x {
		mulBandsGo(dst[k][row:row+(len(ptr)-1)*Lanes], ptr, start, val, x[k])
	}
}
