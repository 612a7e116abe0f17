package ksp_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
)

// Jacobi's M is the same for A and Aᵀ, so each method must take the steps of a solver that was set up for Aᵀ.
func TestATransposedSolveIsOneWithTheTransposedMatrix(t *testing.T) {
	a, b := testmat.Random(t, 1, testmat.Shape{N: 40, PerRow: 4}), testmat.Vector(1, 40)
	for _, method := range []ksp.Method{ksp.GMRES{}, ksp.FGMRES{}, ksp.BiCGStab{}, ksp.BiCG{}, ksp.IDR{}, ksp.Richardson{}} {
		for _, side := range []pc.Side{pc.Right, pc.Left} {
			settings := ksp.DefaultSettings()
			settings.History, settings.MaxIterations = true, 4
			if !method.Traits().RightOnly {
				settings.Side = side
			}
			s, err := ksp.New(method, new(pc.Jacobi), settings)
			require.NoError(t, err)
			x, want := make([]float64, 40), make([]float64, 40)
			require.NoError(t, s.Setup(t.Context(), a.Transpose()))
			expected, _ := s.Solve(t.Context(), want, b)
			require.NoError(t, s.Setup(t.Context(), a))
			result, _ := s.SolveTranspose(t.Context(), x, b)
			require.Len(t, result.History, 5)
			assert.InEpsilonSlice(t, expected.History, result.History, 1e-8, method.Traits().Name)
			assert.InEpsilon(t, expected.ScaledResidual, result.ScaledResidual, 1e-8)
			assert.Less(t, testmat.Distance(x, want), 1e-8)
		}
	}
}

func TestDenseAndComplexVectors(t *testing.T) {
	a, b := testmat.Generate(t, gallery.ConvDiff2D(5, 20)), testmat.Vector(1, 50)
	s, err := ksp.New(ksp.GMRES{}, nil, ksp.DefaultSettings())
	require.NoError(t, err)
	// The rows of these matrices are the real and imaginary parts of complex numbers.
	var want, got mat.Dense
	require.NoError(t, want.Solve(mat.DenseCopyOf(a), mat.NewDense(25, 2, b)))
	_, err = s.SolveDense(t.Context(), &got, mat.NewDense(25, 2, b))
	require.ErrorIs(t, err, pc.ErrNotSetUp)

	require.NoError(t, s.Setup(t.Context(), a))
	_, err = s.SolveDense(t.Context(), &got, mat.NewDense(25, 2, b))
	require.NoError(t, err)
	assert.True(t, mat.EqualApprox(&want, &got, 1e-7))
	x := make([]complex128, 25)
	_, err = s.SolveComplex(t.Context(), x, la.AsComplex(b))
	require.NoError(t, err)
	assert.True(t, mat.EqualApprox(&want, mat.NewDense(25, 2, la.Interleaved(x)), 1e-7))
}
