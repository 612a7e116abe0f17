// Package pctest holds the checks and the dense reference algorithms that
// the tests of ilu, icc, sor and balance share.
package pctest

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
)

// Apply returns M·x, computed into a vector of NaNs.
func Apply(t *testing.T, p pc.Preconditioner, x []float64) []float64 {
	t.Helper()
	y := slices.Repeat([]float64{math.NaN()}, len(x))
	require.NoError(t, p.Apply(t.Context(), y, x))
	return y
}

// Dense sets p up on a and returns M.
func Dense(t *testing.T, p pc.Preconditioner, a *la.CSR) *mat.Dense {
	t.Helper()
	require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
	n, _ := a.Dims()
	m := mat.NewDense(n, n, nil)
	for j := range n {
		unit := make([]float64, n)
		unit[j] = 1
		m.SetCol(j, Apply(t, p, unit))
	}
	return m
}

// Inverse returns the inverse of a.
func Inverse(t *testing.T, a mat.Matrix) *mat.Dense {
	t.Helper()
	var inverse mat.Dense
	require.NoError(t, inverse.Inverse(a))
	return &inverse
}

// RequireClose compares two matrices to a tolerance relative to the norm of want.
func RequireClose(t *testing.T, want, got mat.Matrix, tol float64) {
	t.Helper()
	var difference mat.Dense
	difference.Sub(want, got)
	require.LessOrEqual(t, mat.Norm(&difference, 2)/mat.Norm(want, 2), tol)
}

// Residual sets p up on a and returns ‖b − A·M·b‖/‖b‖ for b = A·x with a random x.
func Residual(t *testing.T, p pc.Preconditioner, a *la.CSR) float64 {
	t.Helper()
	require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
	n, _ := a.Dims()
	b := testmat.Product(a, testmat.Vector(1, n))
	return testmat.Residual(a, Apply(t, p, b), b)
}

// Product returns L·U for factors that are stored in one square matrix,
// without the unit diagonal of L.
func Product(factors *mat.Dense) *mat.Dense {
	n, _ := factors.Dims()
	lower, upper := mat.NewTriDense(n, mat.Lower, nil), mat.NewTriDense(n, mat.Upper, nil)
	lower.Copy(factors)
	upper.Copy(factors)
	for i := range n {
		lower.SetTri(i, i, 1)
	}
	var product mat.Dense
	product.Mul(lower, upper)
	return &product
}

// ByLevels returns the product of the ILU(k) factors of a with row and column
// perm[i] in place i, taken back to a's numbering, and their number of entries.
func ByLevels(a *la.CSR, levels int, perm []int32) (product *mat.Dense, entries int) {
	n := len(perm)
	lu, level := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i, row := range perm {
		stored, _ := a.Row(int(row))
		for j, col := range perm {
			lu.Set(i, j, a.At(int(row), int(col)))
			if i != j && !slices.Contains(stored, col) {
				level.Set(i, j, math.Inf(1))
			}
		}
	}
	for i := range n {
		for k := range n {
			if level.At(i, k) > float64(levels) {
				lu.Set(i, k, 0)
				level.Set(i, k, math.Inf(1))
				continue
			}
			entries++
			if k >= i {
				continue
			}
			lu.Set(i, k, lu.At(i, k)/lu.At(k, k))
			for j := k + 1; j < n; j++ {
				lu.Set(i, j, lu.At(i, j)-lu.At(i, k)*lu.At(k, j))
				level.Set(i, j, min(level.At(i, j), level.At(i, k)+level.At(k, j)+1))
			}
		}
	}
	permuted := Product(lu)
	product = mat.NewDense(n, n, nil)
	for i, row := range perm {
		for j, col := range perm {
			product.Set(int(row), int(col), permuted.At(i, j))
		}
	}
	return product, entries
}

// RequireScaleFree checks that multiplying a by 10^±150 only divides M by that.
func RequireScaleFree(t *testing.T, p pc.Preconditioner, a *la.CSR) {
	t.Helper()
	want := Dense(t, p, a)
	for _, factor := range []float64{1e150, 1e-150} {
		got := Dense(t, p, testmat.Scaled(a, factor))
		got.Scale(factor, got)
		RequireClose(t, want, got, 1e-6)
	}
}

// Contract checks what every one of these preconditioners promises. It needs
// one that has not been set up.
func Contract(t *testing.T, p pc.Preconditioner) {
	t.Helper()
	ctx, a := t.Context(), testmat.Generate(t, gallery.Aniso2D(6, 0.3))
	x, y := testmat.Vector(1, 36), make([]float64, 36)
	require.ErrorIs(t, p.Apply(ctx, y, x), pc.ErrNotSetUp)
	require.Zero(t, pc.Summarize(p))
	RequireScaleFree(t, p, a)

	require.NoError(t, p.Setup(ctx, a, pc.Env{}))
	want := Apply(t, p, x)
	require.Equal(t, testmat.Vector(1, 36), x, "Apply changed x")
	require.ErrorIs(t, p.Apply(ctx, y[1:], x), la.ErrShape)
	require.Zero(t, testmat.Allocations(func() { _ = p.Apply(ctx, y, x) }))
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			got := make([]float64, len(x))
			for range 50 {
				assert.NoError(t, p.Apply(ctx, got, x))
				assert.True(t, floats.Equal(want, got))
			}
		})
	}
	group.Wait()

	refusesBadInput(t, p, a)
	require.NoError(t, p.Setup(ctx, testmat.Assemble(t, la.NewTriplets(0, 0)), pc.Env{}))
	require.NoError(t, p.Apply(ctx, nil, nil))
	require.NoError(t, p.Setup(ctx, a, pc.Env{Threads: 3}))
	require.Equal(t, want, Apply(t, p, x), "a later Setup gave another M")
	require.Equal(t, testmat.Generate(t, gallery.Aniso2D(6, 0.3)), a, "Setup changed A")
}

func refusesBadInput(t *testing.T, p pc.Preconditioner, good *la.CSR) {
	t.Helper()
	n, _ := good.Dims()
	refuses := func(ctx context.Context, a la.Operator, want error, text string) {
		t.Helper()
		require.NoError(t, p.Setup(t.Context(), good, pc.Env{}))
		err := p.Setup(ctx, a, pc.Env{})
		require.ErrorIs(t, err, want)
		require.ErrorContains(t, err, text)
		require.ErrorIs(t, p.Apply(t.Context(), make([]float64, n), make([]float64, n)), pc.ErrNotSetUp)
	}
	ctx := t.Context()
	refuses(ctx, la.Func(n, good.Apply), la.ErrNoEntries, "matrix-free")
	refuses(ctx, testmat.Dense(t, []float64{1, 2}), la.ErrShape, "1×2")
	refuses(ctx, testmat.Dense(t, []float64{1, 2}, []float64{0, 0}), la.ErrSingular, "row 1")
	refuses(ctx, testmat.Dense(t, []float64{1, 0}, []float64{2, 0}), la.ErrSingular, "column 1")
	refuses(ctx, testmat.Scaled(good, 0), la.ErrSingular, "row 0")
	refuses(ctx, testmat.Scaled(good, math.NaN()), la.ErrNotFinite, "row 0, column 0")
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	refuses(cancelled, good, context.Canceled, "canceled")

	large := testmat.Generate(t, gallery.Poisson2D(250))
	late := &countdown{Context: ctx}
	late.left.Store(3)
	refuses(late, large, context.Canceled, "canceled")
}

// countdown is a context that is cancelled after it has been asked a few times.
type countdown struct {
	context.Context
	left atomic.Int32
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}
