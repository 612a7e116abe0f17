package ksp_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
)

// variant is a method on a side.
type variant struct {
	ksp.Method
	settings ksp.Settings
}

// eachVariant runs test for every iterative method, side and norm.
func eachVariant(t *testing.T, test func(t *testing.T, v variant)) {
	for _, method := range []ksp.Method{ksp.GMRES{Restart: 7}, ksp.FGMRES{Restart: 7}, ksp.BiCGStab{}, ksp.CG{}, ksp.Richardson{}} {
		for _, name := range []string{"right", "left", "left-preconditioned"} {
			v := variant{method, ksp.DefaultSettings()}
			if name != "right" {
				v.settings.Side, v.settings.PreconditionedNorm = pc.Left, name != "left"
			}
			if name == "right" || !method.Traits().RightOnly {
				t.Run(method.Traits().Name+"/"+name, func(t *testing.T) { test(t, v) })
			}
		}
	}
}

func (v variant) setUp(t *testing.T, a la.Operator, m pc.Preconditioner) *ksp.Solver {
	t.Helper()
	s, err := ksp.New(v.Method, m, v.settings)
	require.NoError(t, err)
	require.NoError(t, s.Setup(t.Context(), a))
	return s
}

func (v variant) solve(t *testing.T, a la.Operator, m pc.Preconditioner, b []float64) ([]float64, ksp.Result, error) {
	t.Helper()
	x := testmat.Vector(7, len(b))
	result, err := v.setUp(t, a, m).Solve(t.Context(), x, b)
	assert.Equal(t, -1, la.FirstNotFinite(x))
	assert.Equal(t, err == nil, result.Converged())
	return x, result, err
}

// model is a system that every method can solve with Jacobi.
func model(t *testing.T) (*la.CSR, []float64) {
	return testmat.Generate(t, gallery.Aniso2D(8, 0.5)), testmat.Vector(1, 64)
}

func multiple(factor float64) pc.Preconditioner {
	return pc.Shell{ApplyFunc: func(dst, x []float64) error {
		floats.ScaleTo(dst, factor, x)
		return nil
	}}
}

func TestAgreesWithDenseSolve(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		a, b := model(t)
		if !v.Traits().Symmetric {
			a = testmat.Generate(t, gallery.ConvDiff2D(8, 40))
		}
		var want mat.VecDense
		require.NoError(t, want.SolveVec(mat.DenseCopyOf(a), mat.NewVecDense(len(b), b)))
		v.settings.RTol, v.settings.History = 1e-12, true
		x, result, err := v.solve(t, a, new(pc.Jacobi), b)
		require.NoError(t, err)
		assert.InDeltaSlice(t, want.RawVector().Data, x, 1e-9)
		assert.InDelta(t, testmat.Residual(a, x, b), result.RelativeResidual, 1e-15)
		assert.Len(t, result.History, result.Iterations+1)
	})
}

func TestNothingToDo(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		a, _ := model(t)
		v.settings.InitialGuess = true
		x, result, err := v.solve(t, a, new(pc.Jacobi), make([]float64, 64))
		require.NoError(t, err)
		notes := []string{"b is zero, so x is too, and the initial guess was not used"}
		assert.Equal(t, ksp.Result{Reason: ksp.ConvergedATol, HasScaledResidual: true, Notes: notes}, result)
		assert.Equal(t, make([]float64, 64), x)

		_, result, err = v.solve(t, a, new(pc.Jacobi), testmat.Product(a, testmat.Vector(7, 64)))
		require.NoError(t, err)
		assert.Zero(t, result.Iterations)
	})
}

func TestExactPreconditionerConvergesAtOnce(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		for _, a := range []*la.CSR{testmat.Dense(t, []float64{-3}), testmat.Dense(t, []float64{1, 0}, []float64{0, 1}),
			testmat.Random(t, 1, testmat.Shape{N: 9, Decades: 8})} {
			n, _ := a.Dims()
			_, result, err := v.solve(t, a, new(pc.Jacobi), testmat.Vector(1, n))
			require.NoError(t, err)
			assert.Equal(t, 1, result.Iterations)
		}
	})
}

func TestScaleChangesNothing(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		a, b := model(t)
		iterations := func(aScale, bScale float64, m pc.Preconditioner) int {
			_, result, err := v.solve(t, testmat.Scaled(a, aScale), m, floats.ScaleTo(make([]float64, 64), bScale, b))
			require.NoError(t, err)
			return result.Iterations
		}
		want := iterations(1, 1, new(pc.Jacobi))
		for _, scale := range []float64{1e-250, 1e-20, 1e20, 1e250} {
			assert.InDelta(t, want, iterations(1, scale, new(pc.Jacobi)), 1)
			assert.InDelta(t, want, iterations(scale, 1, new(pc.Jacobi)), 1)
			if v.Traits().Name != "richardson" {
				assert.InDelta(t, want, iterations(scale, scale, nil), 1)
				assert.InDelta(t, want, iterations(1, 1, multiple(1e-10)), 1)
			}
		}
	})
}

func TestIterationLimitIsExact(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		a, b := model(t)
		for _, v.settings.MaxIterations = range []int{0, 1, 10} {
			x, result, err := v.solve(t, a, new(pc.Jacobi), b)
			var failure *ksp.Failure
			require.ErrorAs(t, err, &failure)
			assert.Contains(t, failure.Advice, "-ksp_max_it")
			assert.Equal(t, ksp.DivergedIts, result.Reason)
			assert.Equal(t, v.settings.MaxIterations, result.Iterations)
			assert.InDelta(t, testmat.Residual(a, x, b), result.RelativeResidual, 1e-14)
			assert.LessOrEqual(t, result.RelativeResidual, 1.0)
		}
	})
}

func TestDriftNeverGivesFalseSuccess(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		a, b := model(t)
		// An early error in a product makes every recurrence lose the true residual.
		calls := 0
		glitching := la.Func(64, func(dst, x []float64) {
			a.Apply(dst, x)
			calls++
			if calls == 2 {
				dst[5] += 1e-4 * floats.Norm(dst, 2)
			}
		})
		x, _, err := v.solve(t, glitching, multiple(1.0/3), b)
		require.NoError(t, err)
		assert.LessOrEqual(t, testmat.Residual(a, x, b), 1.001e-8)

		v.settings.RTol = 1e-19
		_, result, err := v.solve(t, a, new(pc.Jacobi), b)
		assert.ErrorContains(t, err, "-ksp_rtol")
		assert.Equal(t, ksp.DivergedStagnation, result.Reason)
		assert.Less(t, result.RelativeResidual, 1e-14)
	})
}

func TestSingularInconsistentSystem(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		for _, a := range []*la.CSR{
			testmat.Dense(t, []float64{1, 1}, []float64{1, 1}), testmat.Dense(t, []float64{1, 0}, []float64{0, 0}),
			testmat.Dense(t, []float64{0, 0}, []float64{0, 0}),
		} {
			_, result, err := v.solve(t, a, nil, []float64{1, 2})
			assert.ErrorIs(t, err, ksp.ErrNotConverged)
			assert.LessOrEqual(t, result.RelativeResidual, 1.0)
		}
	})
}

func TestZeroPreconditionerIsNoSuccess(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		a, b := model(t)
		_, _, err := v.solve(t, a, multiple(0), b)
		assert.ErrorIs(t, err, ksp.ErrNotConverged)
	})
}

func TestFaultsAreLocated(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		a, b := model(t)
		broken := errors.New("broken")
		spoilAfter := func(good int) func(dst []float64) bool {
			return func(dst []float64) bool {
				good--
				if good < 0 {
					dst[13] = math.NaN()
				}
				return good < 0
			}
		}
		spoil := spoilAfter(4)
		_, result, err := v.solve(t, la.Func(64, func(dst, x []float64) { a.Apply(dst, x); spoil(dst) }), multiple(1.0/3), b)
		assert.ErrorIs(t, err, la.ErrNotFinite)
		assert.ErrorContains(t, err, "operator returned NaN at index 13")
		assert.Equal(t, ksp.DivergedNaNOrInf, result.Reason)

		for _, returned := range []error{nil, broken} {
			spoil = spoilAfter(6)
			_, _, err = v.solve(t, a, pc.Shell{ApplyFunc: func(dst, x []float64) error {
				if spoil(floats.ScaleTo(dst, 1.0/3, x)) {
					return returned
				}
				return nil
			}}, b)
			if returned == nil {
				assert.ErrorContains(t, err, "preconditioner returned NaN at index 13")
			} else {
				assert.ErrorIs(t, err, broken)
			}
		}
	})
}

func TestCancellationKeepsTheBestIterate(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		a, b := model(t)
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		v.settings.Monitor = func(p ksp.Progress) {
			if p.Iteration == 5 {
				cancel()
			}
		}
		x := make([]float64, 64)
		result, err := v.setUp(t, a, new(pc.Jacobi)).Solve(ctx, x, b)
		assert.ErrorIs(t, err, context.Canceled)
		assert.Equal(t, ksp.DivergedCancelled, result.Reason)
		assert.Equal(t, 5, result.Iterations)
		assert.Less(t, testmat.Residual(a, x, b), 0.9)
	})
}

func TestMonitorsSeeTheTruthAndChangeNothing(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		a, b := model(t)
		want, plain, _ := v.solve(t, a, new(pc.Jacobi), b)
		seen := 0
		v.settings.MonitorTrueResidual = true
		v.settings.Monitor = func(p ksp.Progress) {
			assert.Equal(t, seen, p.Iteration)
			assert.InEpsilon(t, p.TrueResidual/p.RHSNorm, p.Residual/p.Reference, 1e-4)
			seen++
		}
		got, _, _ := v.solve(t, a, new(pc.Jacobi), b)
		assert.Equal(t, want, got)
		assert.Equal(t, plain.Iterations+1, seen)
	})
}

func TestThreadsChangeNothingAndNothingIsAllocated(t *testing.T) {
	a := testmat.Generate(t, gallery.Poisson3D(33))
	b := testmat.RowSums(a)
	eachVariant(t, func(t *testing.T, v variant) {
		v.settings.RTol = 0.2
		var want []float64
		for _, v.settings.Threads = range []int{1, 2, 7} {
			s, x, ctx := v.setUp(t, a, new(pc.Jacobi)), make([]float64, len(b)), t.Context()
			var err error
			assert.Zero(t, testmat.Allocations(func() { _, err = s.Solve(ctx, x, b) }))
			require.NoError(t, err)
			if want == nil {
				want = x
			}
			assert.True(t, slices.Equal(want, x))
		}
	})
}

func TestConcurrentSolvesShareOneSetup(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		a, _ := model(t)
		s := v.setUp(t, a, new(pc.Jacobi))
		xs, bs := make([][]float64, 6), make([][]float64, 6)
		for i := range xs {
			xs[i], bs[i] = make([]float64, 64), testmat.Vector(uint64(i), 64)
		}
		_, err := s.SolveMany(t.Context(), xs, bs)
		require.NoError(t, err)
		var wg sync.WaitGroup
		for i := range xs {
			wg.Go(func() {
				x := make([]float64, 64)
				_, err := s.Solve(t.Context(), x, bs[i])
				assert.NoError(t, err)
				assert.Equal(t, xs[i], x)
			})
		}
		wg.Wait()
	})
}
