package ksp_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
)

func TestBiCGIsCGOnASymmetricMatrix(t *testing.T) {
	a, b := model(t)
	var histories [2][]float64
	for i, v := range []variant{plain(ksp.CG{}), plain(ksp.BiCG{})} {
		v.settings.History = true
		_, result, err := v.solve(t, a, nil, b)
		require.NoError(t, err)
		histories[i] = result.History
	}
	assert.InDeltaSlice(t, histories[0], histories[1], 1e-10)
}

// In exact arithmetic it ends within n steps, which it cannot with any wrong transpose.
func TestBiCGEndsWithinTheSizeOfTheSystem(t *testing.T) {
	const n = 12
	a, m := testmat.Random(t, 1, testmat.Shape{N: n, PerRow: 4, Shuffle: true}), testmat.Random(t, 2, testmat.Shape{N: n, PerRow: 4})
	v := plain(ksp.BiCG{})
	for _, op := range []la.Operator{a, la.FuncWithTranspose(n, a.Apply, a.Transpose().Apply)} {
		for _, v.settings.Side = range []pc.Side{pc.Left, pc.Right} {
			_, result, err := v.solve(t, op, pc.NewMat(m), testmat.Vector(1, n))
			require.NoError(t, err)
			assert.LessOrEqual(t, result.Iterations, n+1)
		}
	}
}

func TestBiCGRefusesWhatHasNoTranspose(t *testing.T) {
	a, _ := model(t)
	for says, c := range map[string]struct {
		a la.Operator
		m pc.Preconditioner
	}{"operator": {la.Func(64, a.Apply), nil}, "shell": {a, pc.Shell{ApplyFunc: func(_, _ []float64) error { return nil }}}} {
		s, err := ksp.New(ksp.BiCG{}, c.m, ksp.DefaultSettings())
		require.NoError(t, err)
		err = s.Setup(t.Context(), c.a)
		assert.ErrorIs(t, err, la.ErrNoTranspose)
		assert.ErrorContains(t, err, says)
	}
}

func fixedSteps(t *testing.T, method ksp.Method, m pc.Preconditioner, steps int) pc.Preconditioner {
	settings := ksp.DefaultSettings()
	settings.Norm, settings.MaxIterations = ksp.NormNone, steps
	s, err := ksp.New(method, m, settings)
	require.NoError(t, err)
	return ksp.AsPreconditioner(s)
}

func TestChebyshevLeavesItsPolynomialOfEachEigenvalue(t *testing.T) {
	const near, far, steps = 0.5, 4.0, 5
	eigenvalues := floats.Span(make([]float64, 30), near, far)
	a, err := la.Diagonal(eigenvalues)
	require.NoError(t, err)
	products := 0
	counting := la.Func(30, func(dst, x []float64) {
		products++
		a.Apply(dst, x)
	})
	p, x := fixedSteps(t, ksp.Chebyshev{Near: near, Far: far}, nil, steps), make([]float64, 30)
	require.NoError(t, p.Setup(t.Context(), counting, pc.Env{}))
	require.NoError(t, p.Apply(t.Context(), x, slices.Repeat([]float64{1}, 30)))
	assert.Equal(t, steps-1, products)
	for i, lambda := range eigenvalues {
		want := math.Cos(steps*math.Acos((far+near-2*lambda)/(far-near))) / math.Cosh(steps*math.Acosh((far+near)/(far-near)))
		assert.InDelta(t, want, 1-lambda*x[i], 1e-12)
	}
}

func TestChebyshevEstimatesItsBoundsAtEachSetup(t *testing.T) {
	a, b := model(t)
	s := plain(ksp.Chebyshev{Steps: 30, Transform: [4]float64{0.95, 0, 0, 1.05}}).setUp(t, a, nil)
	_, fastest, _ := plain(ksp.CG{}).solve(t, a, nil, b)
	for _, factor := range []float64{1, -1e6} {
		require.NoError(t, s.Setup(t.Context(), testmat.Scaled(a, factor)))
		result, err := s.Solve(t.Context(), make([]float64, 64), b)
		require.NoError(t, err)
		assert.Less(t, result.Iterations, 2*fastest.Iterations)
	}
}

func TestFixedStepsOfALinearMethodSuitCG(t *testing.T) {
	a, b := testmat.Generate(t, gallery.Poisson2D(30)), testmat.Vector(1, 900)
	_, flat, _ := plain(ksp.CG{}).solve(t, a, new(pc.Jacobi), b)
	for _, method := range []ksp.Method{ksp.Chebyshev{}, ksp.Richardson{Scale: 0.9}} {
		s := plain(ksp.CG{}).setUp(t, a, fixedSteps(t, method, new(pc.Jacobi), 4))
		x, ctx := make([]float64, 900), t.Context()
		result, err := s.Solve(ctx, x, b)
		require.NoError(t, err)
		assert.Less(t, result.Iterations, flat.Iterations*6/10)
		assert.Zero(t, testmat.Allocations(func() { _, _ = s.Solve(ctx, x, b) }))
	}
	_, err := ksp.New(ksp.CG{}, fixedSteps(t, ksp.CG{}, nil, 4), ksp.DefaultSettings())
	assert.ErrorIs(t, err, ksp.ErrIncompatible)
}

func TestWithoutANormAllStepsAreTakenAndOnlyTheTruthIsClaimed(t *testing.T) {
	a, b := model(t)
	v := plain(ksp.Richardson{})
	v.settings.Norm, v.settings.RTol = ksp.NormNone, 0.1
	for steps, want := range map[int]ksp.Reason{2: ksp.DivergedIts, 90: ksp.ConvergedRTol} {
		v.settings.MaxIterations = steps
		_, result, _ := v.solve(t, a, new(pc.Jacobi), b)
		assert.Equal(t, []int{steps, int(want)}, []int{result.Iterations, int(result.Reason)})
	}
}

// Both minimise the residual over the same space.
func TestMINRESIsGMRESOnASymmetricMatrix(t *testing.T) {
	a, b := testmat.Generate(t, gallery.Helmholtz2D(7, 9, 1)), testmat.Vector(1, 49)
	var histories [2][]float64
	for i, v := range []variant{plain(ksp.GMRES{}), plain(ksp.MINRES{})} {
		v.settings.History = true
		_, result, err := v.solve(t, a, nil, b)
		require.NoError(t, err)
		histories[i] = result.History[:20]
	}
	assert.InDeltaSlice(t, histories[0], histories[1], 1e-8)
}

func TestMINRESNeedsADefinitePreconditioner(t *testing.T) {
	a := testmat.Dense(t, []float64{2, 1, 0}, []float64{1, -3, 1}, []float64{0, 1, 4})
	b, v := []float64{1, 2, 3}, plain(ksp.MINRES{})
	_, result, _ := v.solve(t, a, new(pc.Jacobi), b)
	assert.Equal(t, ksp.DivergedIndefinitePC, result.Reason)
	_, result, err := v.solve(t, a, &pc.Jacobi{Abs: true}, b)
	require.NoError(t, err)
	assert.LessOrEqual(t, result.Iterations, 3)
}

// Sonneveld and van Gijzen's bound holds in exact arithmetic, and in floating point while n is small.
func TestIDREndsWithinItsBound(t *testing.T) {
	const n = 8
	a := testmat.Random(t, 1, testmat.Shape{N: n, PerRow: 4, Shuffle: true})
	for _, s := range []int{1, 2, 4, 20} {
		_, result, err := plain(ksp.IDR{Shadows: s}).solve(t, a, nil, testmat.Vector(1, n))
		require.NoError(t, err)
		assert.LessOrEqual(t, result.Iterations, n+n/s+1, s)
	}
}
