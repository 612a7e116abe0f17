package precontest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/la"
)

// mapping is the Apply of an operator or of a preconditioner, which have most
// of their contract in common.
type mapping struct {
	n     int
	apply func(dst, x []float64) error
}

func (m mapping) of(x []float64) ([]float64, error) {
	dst := make([]float64, m.n)
	return dst, within("Apply", m.apply(dst, x))
}

// sample returns the image of a fixed vector.
func (m mapping) sample() ([]float64, error) { return m.of(randomVector(m.n, 1)) }

func (m mapping) checkFinite() error {
	for _, x := range [][]float64{randomVector(m.n, 1), firstUnitVector(m.n), make([]float64, m.n)} {
		y, err := m.of(x)
		if err := cmp.Or(err, finite("Apply of a finite vector is not finite", y)); err != nil {
			return err
		}
	}
	return nil
}

// checkArguments checks that Apply writes all of dst and nothing else.
func (m mapping) checkArguments() error {
	// A zero x tempts an implementation to return early.
	for _, original := range [][]float64{randomVector(m.n, 1), make([]float64, m.n)} {
		x, dst := slices.Clone(original), filled(m.n, math.NaN())
		err := cmp.Or(within("Apply", m.apply(dst, x)),
			finite("Apply reads dst or does not overwrite all of it", dst),
			identical("Apply modifies x", x, original))
		if err != nil {
			return err
		}
		result := slices.Clone(dst)
		_, err = m.of(randomVector(m.n, 2))
		err = cmp.Or(err,
			identical("Apply retains dst and writes to it in a later call", dst, result),
			identical("Apply retains x and writes to it in a later call", x, original))
		if err != nil {
			return err
		}
	}
	return nil
}

func (m mapping) checkLinear() error {
	x, y := randomVector(m.n, 1), randomVector(m.n, 2)
	ofX, errX := m.of(x)
	ofY, errY := m.of(y)
	if err := cmp.Or(errX, errY); err != nil {
		return err
	}
	// The tiny factors expose absolute thresholds.
	for _, c := range [][2]float64{{0.75, -2.5}, {1e-30, 3e-30}} {
		got, err := m.of(combination(c[0], x, c[1], y))
		complaint := fmt.Sprintf("Apply is not linear on %v·x + %v·y", c[0], c[1])
		if err := cmp.Or(err, near(complaint, got, combination(c[0], ofX, c[1], ofY))); err != nil {
			return err
		}
	}
	return nil
}

// transposedImage returns the product of the transpose with x, whose element j is x·(M·e_j).
func (m mapping) transposedImage(x []float64) (image []float64, err error) {
	image = make([]float64, m.n)
	for j := 0; j < m.n && err == nil; j++ {
		unit, column := make([]float64, m.n), make([]float64, m.n)
		unit[j] = 1
		err = m.apply(column, unit)
		image[j] = floats.Dot(x, column)
	}
	return image, err
}

// checkConcurrent is for a mapping that does not vary, and that the named methods make up.
func (m mapping) checkConcurrent(methods string) error {
	return instance{mapping: m}.checkConcurrent(methods)
}

// checkEquals compares Apply with the product of the matrix that method returned.
func (m mapping) checkEquals(method string, matrix *la.CSR) error {
	if matrix == nil {
		return fmt.Errorf("%s returns nil", method)
	}
	if rows, cols := matrix.Dims(); rows != m.n || cols != m.n {
		return fmt.Errorf("%s returns a %d×%d matrix, want %d×%d", method, rows, cols, m.n, m.n)
	}
	x := randomVector(m.n, 1)
	got, err := m.of(x)
	return cmp.Or(err, near("Apply differs from the product with the result of "+method, got, product(matrix, x)))
}
