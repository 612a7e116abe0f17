package pctest

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/la"
)

// Eigenvalues sums up those of a symmetric matrix.
type Eigenvalues struct {
	Positive, Negative int
	// LogDeterminant is that of their product's magnitude, and Condition the largest magnitude over the least.
	LogDeterminant, Condition float64
}

// Spectrum uses gonum's dense solver.
func Spectrum(t testing.TB, a *la.CSR) (e Eigenvalues) {
	t.Helper()
	var eigen mat.EigenSym
	require.True(t, eigen.Factorize(mat.NewSymDense(la.GlobalSize(a), mat.DenseCopyOf(a).RawMatrix().Data), false))
	least, largest := math.Inf(1), 0.0
	for _, v := range eigen.Values(nil) {
		if v > 0 {
			e.Positive++
		} else if v < 0 {
			e.Negative++
		}
		e.LogDeterminant += math.Log(math.Abs(v))
		least, largest = min(least, math.Abs(v)), max(largest, math.Abs(v))
	}
	e.Condition = largest / least
	return e
}
