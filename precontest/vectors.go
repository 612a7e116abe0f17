package precontest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/precon-go/precon/la"
)

// rounding is how far two ways of computing one vector may differ, relative to its norm.
const rounding = 1e-9

func random(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func randomVector(n, seed int) []float64 {
	rng, v := random(seed), make([]float64, n)
	for i := range v {
		v[i] = 2*rng.Float64() - 1
	}
	return v
}

func filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

func firstUnitVector(n int) []float64 {
	v := make([]float64, n)
	v[0] = 1
	return v
}

// combination returns αx + βy.
func combination(alpha float64, x []float64, beta float64, y []float64) []float64 {
	sum := make([]float64, len(x))
	for i := range sum {
		sum[i] = alpha*x[i] + beta*y[i]
	}
	return sum
}

func scaled(factor float64, x []float64) []float64 { return combination(factor, x, 0, x) }

// norm is independent of the library's kernels, and safe from overflow.
func norm(x []float64) (length float64) {
	for _, v := range x {
		length = math.Hypot(length, v)
	}
	return length
}

func size(a la.Operator) int {
	n, _ := a.Dims()
	return n
}

func product(a la.Operator, x []float64) []float64 {
	dst := make([]float64, size(a))
	a.Apply(dst, x)
	return dst
}

func residual(a la.Operator, x, b []float64) []float64 { return combination(1, b, -1, product(a, x)) }

func finite(complaint string, x []float64) error {
	if i := la.FirstNotFinite(x); i >= 0 {
		return fmt.Errorf("%s: index %d is %v", complaint, i, x[i])
	}
	return nil
}

// identical complains unless the vectors have the same bits.
func identical(complaint string, got, want []float64) error {
	if len(got) != len(want) {
		return fmt.Errorf("%s: %d values, want %d", complaint, len(got), len(want))
	}
	for i := range got {
		if math.Float64bits(got[i]) != math.Float64bits(want[i]) {
			return fmt.Errorf("%s: index %d is %v, want %v", complaint, i, got[i], want[i])
		}
	}
	return nil
}

// near complains unless the vectors agree up to rounding.
func near(complaint string, got, want []float64) error {
	return nearWithin(rounding, complaint, got, want)
}

func nearWithin(tolerance float64, complaint string, got, want []float64) error {
	if len(got) != len(want) {
		return fmt.Errorf("%s: %d values, want %d", complaint, len(got), len(want))
	}
	if gap := norm(combination(1, got, -1, want)); !(gap <= tolerance*norm(want)) {
		return fmt.Errorf("%s: the relative difference is %.3g", complaint, gap/norm(want))
	}
	return nil
}
