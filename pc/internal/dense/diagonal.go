package dense

// The block diagonal D of an LDLᵀ factorisation.

import (
	"math"

	"github.com/precon-go/precon/internal/simd"
)

// Block returns the first row and the size of the pivot that has row j.
func (f *Front[V]) Block(j int) (first, size int) {
	switch {
	case j > 0 && f.Coupling[j-1] != 0:
		return j - 1, 2
	case f.Coupling[j] != 0:
		return j, 2
	}
	return j, 1
}

// Eigenvalue returns one of the pivot that has row j. The two rows of a 2×2 pivot give one each.
func (f *Front[V]) Eigenvalue(j int) float64 {
	first, size := f.Block(j)
	if size == 1 {
		return float64(f.Lower.Col(j)[j])
	}
	d := f.pairAt(first)
	mean := (d.p + d.r) / 2
	larger := mean + math.Copysign(math.Hypot(d.p-mean, d.q), mean)
	if j == first {
		return larger
	}
	return d.determinant() / larger
}

// pair is the symmetric matrix [p q; q r].
type pair[V simd.Value] struct{ p, q, r V }

func (d pair[V]) times(x, y V) [2]V { return [2]V{d.p*x + d.q*y, d.q*x + d.r*y} }
func (d pair[V]) determinant() V    { return d.p*d.r - d.q*d.q }

func (f *Front[V]) pairAt(j int) pair[float64] {
	return pair[float64]{float64(f.Lower.Col(j)[j]), float64(f.Coupling[j]), float64(f.Lower.Col(j + 1)[j+1])}
}

func (f *Front[V]) inverseOfPair(j int) pair[V] {
	d := f.pairAt(j)
	determinant := d.determinant()
	return pair[V]{V(d.r / determinant), V(-d.q / determinant), V(d.p / determinant)}
}

// SolveDiagonal sets x = D⁻¹·x.
func (f *Front[V]) SolveDiagonal(x []V) {
	for j := 0; j < f.Pivots; j++ {
		if f.Coupling[j] == 0 {
			x[j] /= f.Lower.Data[j*f.Lower.Step+j]
			continue
		}
		solved := f.inverseOfPair(j).times(x[j], x[j+1])
		x[j], x[j+1] = solved[0], solved[1]
		j++
	}
}
