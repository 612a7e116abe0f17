package ksp_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
)

func plain(method ksp.Method) variant { return variant{method, ksp.DefaultSettings()} }

func TestMisuseIsNamed(t *testing.T) {
	a, b := model(t)
	settings, ctx, x := ksp.DefaultSettings(), t.Context(), make([]float64, 64)
	settings.InitialGuess = true
	s, err := ksp.New(ksp.GMRES{}, nil, settings)
	require.NoError(t, err)
	solve := func(x, b []float64) error {
		_, err := s.Solve(ctx, x, b)
		return err
	}
	assert.ErrorIs(t, solve(x, b), pc.ErrNotSetUp)
	assert.ErrorContains(t, s.Setup(ctx, testmat.Dense(t, []float64{1, 2})), "1×2, not square")
	assert.ErrorIs(t, s.Setup(ctx, (*la.CSR)(nil)), la.ErrShape)
	assert.ErrorIs(t, s.SetupFrom(ctx, a, testmat.Arrow(t, 3)), la.ErrShape)

	require.NoError(t, s.Setup(ctx, a))
	assert.ErrorIs(t, solve(x[1:], b), la.ErrShape)
	assert.ErrorIs(t, solve(b, b), ksp.ErrAlias)
	long := make([]float64, 127)
	assert.ErrorIs(t, solve(long[:64], long[63:]), ksp.ErrAlias)
	x[4] = math.NaN()
	assert.ErrorContains(t, solve(x, b), "initial guess has NaN at index 4")
	b[9] = math.Inf(1)
	assert.ErrorContains(t, solve(x, b), "b has +Inf at index 9")

	_, _, values := a.Arrays()
	values[1] = math.NaN()
	assert.ErrorContains(t, s.Setup(ctx, a), "row 0, column 1")
	assert.ErrorIs(t, solve(x, b), pc.ErrNotSetUp)
}

func TestBadSettingsAreRefused(t *testing.T) {
	for _, spoil := range []func(*ksp.Settings){
		func(s *ksp.Settings) { s.RTol = -1 }, func(s *ksp.Settings) { s.RTol = 1 }, func(s *ksp.Settings) { s.ATol = math.Inf(1) },
		func(s *ksp.Settings) { s.DivTol = 0 }, func(s *ksp.Settings) { s.MaxIterations = -1 }, func(s *ksp.Settings) { s.Threads = -1 },
		func(s *ksp.Settings) { s.PreconditionedNorm = true },
	} {
		settings := ksp.DefaultSettings()
		spoil(&settings)
		_, err := ksp.New(ksp.GMRES{}, nil, settings)
		assert.ErrorIs(t, err, ksp.ErrConfig)
	}
	_, err := ksp.New(ksp.GMRES{Restart: -1}, nil, ksp.DefaultSettings())
	assert.ErrorIs(t, err, ksp.ErrConfig)
}

func TestReusePreconditionerFollowsTheNewOperator(t *testing.T) {
	v, setups := plain(ksp.GMRES{}), 0
	v.settings.ReusePreconditioner = true
	a, b := model(t)
	s := v.setUp(t, a, pc.Shell{
		SetupFunc: func(context.Context, la.Operator, pc.Env) error { setups++; return nil },
		ApplyFunc: func(dst, x []float64) error { copy(dst, x); return nil },
	})
	changed, x := testmat.Generate(t, gallery.ConvDiff2D(8, 9)), make([]float64, 64)
	require.NoError(t, s.Setup(t.Context(), changed))
	_, err := s.Solve(t.Context(), x, b)
	require.NoError(t, err)
	assert.Less(t, testmat.Residual(changed, x, b), 1e-8)
	assert.Equal(t, 1, setups)
	assert.ErrorIs(t, s.Setup(t.Context(), testmat.Arrow(t, 3)), la.ErrShape)
}

func TestValuesChangedWithoutSetupCannotFoolTheCheck(t *testing.T) {
	a := testmat.Generate(t, gallery.Poisson2D(80))
	b := testmat.RowSums(a)
	s, x := plain(ksp.BiCGStab{}).setUp(t, a, nil), make([]float64, len(b))
	_, err := s.Solve(t.Context(), x, b)
	require.NoError(t, err)
	_, _, values := a.Arrays()
	values[0] *= 1.01
	_, err = s.Solve(t.Context(), x, b)
	require.NoError(t, err)
	assert.LessOrEqual(t, testmat.Residual(a, x, b), 1.001e-8)
}

func TestInnerSolverNeedsAFlexibleMethod(t *testing.T) {
	settings := ksp.DefaultSettings()
	settings.MaxIterations = 3
	inner, err := ksp.New(ksp.BiCGStab{}, new(pc.Jacobi), settings)
	require.NoError(t, err)
	_, err = ksp.New(ksp.GMRES{}, ksp.AsPreconditioner(inner), ksp.DefaultSettings())
	assert.ErrorIs(t, err, ksp.ErrIncompatible)
	assert.ErrorContains(t, err, "fgmres")

	a, b := model(t)
	_, nested, err := plain(ksp.FGMRES{}).solve(t, a, ksp.AsPreconditioner(inner), b)
	require.NoError(t, err)
	_, flat, _ := plain(ksp.FGMRES{}).solve(t, a, new(pc.Jacobi), b)
	assert.Less(t, nested.Iterations, flat.Iterations/2)
}

func TestGMRESNamesStagnation(t *testing.T) {
	shift, b := la.NewTriplets(20, 20), make([]float64, 20)
	for i := range 20 {
		shift.Add((i+1)%20, i, 1)
	}
	b[0] = 1
	_, result, err := plain(ksp.GMRES{Restart: 5}).solve(t, testmat.Assemble(t, shift), nil, b)
	assert.ErrorContains(t, err, "stagnation")
	assert.LessOrEqual(t, result.Iterations, 20)

	_, result, err = plain(ksp.GMRES{Restart: 1_000_000}).solve(t, testmat.Assemble(t, shift), nil, b)
	require.NoError(t, err)
	assert.Equal(t, 20, result.Iterations)
}

func TestGMRESKeepsItsBasisOrthogonal(t *testing.T) {
	// Plain classical Gram-Schmidt needs far more than n steps here.
	const n = 150
	graded := la.NewTriplets(n, n)
	for i := range n {
		graded.Add(i, i, math.Pow(10, 7*float64(i)/n))
	}
	_, result, err := plain(ksp.GMRES{Restart: n}).solve(t, testmat.Assemble(t, graded), nil, testmat.Vector(1, n))
	require.NoError(t, err)
	assert.LessOrEqual(t, result.Iterations, n)
}

func TestBiCGStabRecoversFromBreakdown(t *testing.T) {
	x, _, err := plain(ksp.BiCGStab{}).solve(t, testmat.Dense(t, []float64{0, 1}, []float64{-1, 0}), nil, []float64{1, 0})
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{0, 1}, x, 1e-8)
}

func TestCGRefusesWhatItCannotTake(t *testing.T) {
	a, b := model(t)
	s, err := ksp.New(ksp.CG{}, pc.NewMat(testmat.Generate(t, gallery.ConvDiff2D(8, 1))), ksp.DefaultSettings())
	require.NoError(t, err)
	err = s.Setup(t.Context(), a)
	assert.ErrorIs(t, err, ksp.ErrIncompatible)
	assert.ErrorContains(t, err, "icc")

	indefinite := testmat.Dense(t, []float64{2, 0}, []float64{0, -1})
	_, result, _ := plain(ksp.CG{}).solve(t, indefinite, nil, []float64{1, 1})
	assert.Equal(t, ksp.DivergedIndefiniteMat, result.Reason)
	_, result, _ = plain(ksp.CG{}).solve(t, testmat.Dense(t, []float64{1, 0}, []float64{0, 1}), pc.NewMat(indefinite), []float64{1, 1})
	assert.Equal(t, ksp.DivergedIndefinitePC, result.Reason)

	_, _, err = plain(ksp.CG{}).solve(t, testmat.Generate(t, gallery.ConvDiff2D(8, 1000)), nil, b)
	assert.ErrorContains(t, err, "not symmetric")
	_, _, err = plain(ksp.CG{}).solve(t, testmat.Scaled(a, -1), new(pc.Jacobi), b)
	assert.NoError(t, err)
}

func TestRichardsonReportsDivergence(t *testing.T) {
	a, b := model(t)
	_, result, err := plain(ksp.Richardson{Scale: 5}).solve(t, a, nil, b)
	assert.ErrorContains(t, err, "-ksp_divtol")
	assert.Equal(t, 1.0, result.RelativeResidual)
}

func TestPreOnlyClaimsOnlyWhatItAchieved(t *testing.T) {
	a, b := model(t)
	x, result, err := plain(ksp.PreOnly{}).solve(t, a, new(pc.Jacobi), b)
	assert.ErrorIs(t, err, ksp.ErrNotConverged)
	assert.Equal(t, 1, result.Iterations)
	assert.InDelta(t, b[0]/3, x[0], 1e-15)

	_, _, err = plain(ksp.PreOnly{}).solve(t, testmat.Dense(t, []float64{4}), new(pc.Jacobi), []float64{1})
	assert.NoError(t, err)
}

func TestResidualNearTheRoundingFloorIsExact(t *testing.T) {
	// Coefficients that jump by 1e8 make b − Ax cancel to eight digits.
	const n = 40
	entries := la.NewTriplets(n, n)
	for i := range n {
		entries.Add(i, i, 0.1)
		if c := math.Pow(10, 8*float64(i/10%2)) / 3; i > 0 {
			entries.Add(i, i, c)
			entries.Add(i-1, i-1, c)
			entries.Add(i, i-1, -c)
			entries.Add(i-1, i, -c)
		}
	}
	a, b, v := testmat.Assemble(t, entries), testmat.Vector(1, n), plain(ksp.GMRES{})
	for _, v.settings.RTol = range []float64{1e-7, 1e-8, 3e-9, 1e-9, 1e-12} {
		x, result, err := v.solve(t, a, new(pc.Jacobi), b)
		assert.InEpsilon(t, testmat.Residual(a, x, b), result.RelativeResidual, 1e-6)
		assert.Equal(t, result.RelativeResidual <= v.settings.RTol, err == nil)
	}
}

func TestAHugeXNeverPassesForASolution(t *testing.T) {
	a := testmat.Dense(t, []float64{0.1, -0.1}, []float64{-0.1, 0.1})
	b, v := []float64{1, 1}, plain(ksp.GMRES{})
	v.settings.InitialGuess = true
	solver, err := ksp.New(v.Method, new(pc.Jacobi), v.settings)
	require.NoError(t, err)
	require.NoError(t, solver.Setup(t.Context(), a))
	for _, size := range []float64{1e20, 1.3e35, 1.3e40, 1.3e100} {
		result, err := solver.Solve(t.Context(), []float64{size, size}, b)
		assert.Error(t, err, size)
		assert.GreaterOrEqual(t, result.RelativeResidual, 0.99, size)
	}
}

func TestTheSolveForTheErrorIsNotMonitored(t *testing.T) {
	v, reports := plain(ksp.CG{}), 0
	v.settings.ErrorEstimate, v.settings.Monitor = true, func(ksp.Progress) { reports++ }
	_, result, err := v.solve(t, testmat.Generate(t, gallery.Poisson2D(12)), new(pc.Jacobi), testmat.Vector(1, 144))
	require.NoError(t, err)
	assert.True(t, result.HasErrorEstimate)
	assert.Equal(t, result.Iterations+1, reports)
}

// FGMRES never pairs its steps, and with a fixed preconditioner is the same method.
func TestPairedStepsOnLargeSystemsMatchSingleOnes(t *testing.T) {
	const n = ksp.PairFrom
	graded, fewValues := la.NewTriplets(n, n), la.NewTriplets(n, n)
	for i := range n {
		graded.Add(i, i, math.Pow(10, float64(i%30)/4))
		fewValues.Add(i, i, float64(1+i%8))
	}
	grid := testmat.Generate(t, gallery.ConvDiff2D(363, 3000))
	chaotic := testmat.Assemble(t, graded)
	for _, a := range []*la.CSR{grid, testmat.Scaled(grid, 1e200), testmat.Assemble(t, fewValues), chaotic} {
		size, _ := a.Dims()
		var results [2]ksp.Result
		for i, v := range []variant{plain(ksp.FGMRES{Restart: 31}), plain(ksp.GMRES{Restart: 31})} {
			v.settings.History, v.settings.MaxIterations, v.settings.MonitorTrueResidual = true, 40, true
			v.settings.Monitor = func(p ksp.Progress) { assert.InDelta(t, p.TrueResidual, p.Residual, 1e-7*p.RHSNorm) }
			s := v.setUp(t, a, nil)
			results[i], _ = s.Solve(t.Context(), make([]float64, size), testmat.Vector(1, size))
			if i == 1 && a == grid {
				assert.GreaterOrEqual(t, s.PairedSteps(), 12, "most steps on the grid come in pairs")
			}
		}
		assert.Equal(t, results[0].Reason, results[1].Reason)
		// There, any change of rounding moves the history in its fourth digit.
		if a != chaotic {
			assert.InDeltaSlice(t, results[0].History, results[1].History, 1e-9*results[0].History[0])
		}
	}
}

func TestPairedStepsHaveTheSameBitsOnAnyThreadsAndAllocateNothing(t *testing.T) {
	a, v := testmat.Generate(t, gallery.ConvDiff2D(363, 3000)), plain(ksp.GMRES{})
	b := testmat.RowSums(a)
	v.settings.RTol = 0.1
	var want []float64
	for _, v.settings.Threads = range []int{1, 2, 7} {
		s, x, ctx := v.setUp(t, a, new(pc.Jacobi)), make([]float64, len(b)), t.Context()
		var err error
		assert.Zero(t, testmat.Allocations(func() { _, err = s.Solve(ctx, x, b) }))
		require.NoError(t, err)
		require.Positive(t, s.PairedSteps())
		if want == nil {
			want = x
		}
		assert.True(t, slices.Equal(want, x))
	}
}
