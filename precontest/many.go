package precontest

import (
	"cmp"
	"fmt"
	"math"
)

// manyMapping is the ApplyMany of an operator or of a preconditioner, beside its Apply.
type manyMapping struct {
	mapping
	applyMany func(dst, x [][]float64) error
}

// arguments returns count inputs, and outputs that are full of NaN.
func (m manyMapping) arguments(count int) (dst, x [][]float64) {
	for k := range count {
		dst, x = append(dst, filled(m.n, math.NaN())), append(x, randomVector(m.n, k))
	}
	return dst, x
}

func (m manyMapping) ofAll(count int) ([][]float64, error) {
	dst, x := m.arguments(count)
	err := within("ApplyMany", m.applyMany(dst, x))
	for k := range x {
		err = cmp.Or(err, identical("ApplyMany modifies x", x[k], randomVector(m.n, k)))
	}
	return dst, err
}

// among returns the mapping of a vector that is the first of count.
func (m manyMapping) among(count int) mapping {
	return mapping{m.n, func(first, own []float64) error {
		dst, x := m.arguments(count)
		dst[0], x[0] = first, own
		return m.applyMany(dst, x)
	}}
}

func (m manyMapping) check() error {
	// Kernels take vectors in fours and eights, and have other paths for the rest.
	for _, count := range []int{1, 4, 11} {
		if err := m.checkCount(count); err != nil {
			return within(fmt.Sprintf("with %d vectors", count), err)
		}
	}
	return nil
}

func (m manyMapping) checkCount(count int) error {
	got, err := m.ofAll(count)
	for k := 0; k < count && err == nil; k++ {
		want, applyErr := m.of(randomVector(m.n, k))
		err = cmp.Or(applyErr, near(fmt.Sprintf("result %d of ApplyMany differs from Apply", k), got[k], want))
	}
	if err != nil {
		return err
	}
	dst, x := m.arguments(count)
	for k := 1; k < count; k++ {
		x[k] = scaled(1e30/3, x[k])
	}
	return cmp.Or(m.applyMany(dst, x), identical("a result of ApplyMany depends on the other vectors", dst[0], got[0]))
}
