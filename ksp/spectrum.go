package ksp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/la"
)

// extremeEigenvalues estimates the real parts of the eigenvalues of M·A that are
// nearest to zero and farthest from it. They are NaN if a product was.
func extremeEigenvalues(sys *System, steps int) (near, far float64) {
	h := hessenberg(sys, min(steps, sys.Size()))
	if h == nil {
		return math.NaN(), math.NaN()
	}
	// The eigensolver has absolute thresholds.
	scale := mat.Norm(h, math.Inf(1))
	if scale == 0 {
		return 0, 0
	}
	h.Scale(1/scale, h)
	var ritz mat.Eigen
	if !ritz.Factorize(h, mat.EigenNone) {
		return math.NaN(), math.NaN()
	}
	values := ritz.Values(nil)
	byMagnitude := func(a, b complex128) int { return cmp.Compare(math.Abs(real(a)), math.Abs(real(b))) }
	return scale * real(slices.MinFunc(values, byMagnitude)), scale * real(slices.MaxFunc(values, byMagnitude))
}

// hessenberg returns M·A on a Krylov space that starts from noise, or nil if that is not finite.
func hessenberg(sys *System, steps int) *mat.Dense {
	h, product := mat.NewDense(steps, steps, nil), sys.NewVector()
	basis := [][]float64{sys.NewVector()}
	sys.Noise(basis[0], 1)
	length := sys.Norm(basis[0])
	for k := range steps {
		sys.Combine(basis[k], la.Term{Scale: 1 / length, Vec: basis[k]})
		next := sys.NewVector()
		sys.ApplyA(product, basis[k])
		sys.ApplyM(next, product)
		before := sys.Norm(next)
		if !finite(before) {
			return nil
		}
		components, terms := make([]float64, k+1), []la.Term{{Scale: 1, Vec: next}}
		sys.Dots(components, next, basis...)
		for i, c := range components {
			h.Set(i, k, c)
			terms = append(terms, la.Term{Scale: -c, Vec: basis[i]})
		}
		sys.Combine(next, terms...)
		length = sys.Norm(next)
		// Past an invariant space, one pass of Gram-Schmidt would add only rounding.
		if k+1 == steps || length <= 1e-6*before {
			return mat.DenseCopyOf(h.Slice(0, k+1, 0, k+1))
		}
		h.Set(k+1, k, length)
		basis = append(basis, next)
	}
	return h
}
