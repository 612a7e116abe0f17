package ilu_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/ilu"
	"github.com/precon-go/precon/pc/order"
)

var orderings = []order.Ordering{order.Natural, order.RCM, order.AMD, order.Downwind}

func byLevels(t *testing.T, config ilu.Config) *ilu.Preconditioner {
	t.Helper()
	p, err := ilu.New(config)
	require.NoError(t, err)
	return p
}

func TestContract(t *testing.T) {
	pctest.Contract(t, byLevels(t, ilu.DefaultConfig()))
	pctest.Contract(t, byLevels(t, ilu.Config{Levels: 2, Shift: ilu.ShiftNonzero, Ordering: order.RCM}))
	pctest.Contract(t, byThreshold(t, ilu.DefaultThresholdConfig()))
}

func TestTheDownwindOrderMakesTheFactorsOfTransportExact(t *testing.T) {
	a := testmat.Transport(t, 20, false)
	assert.Greater(t, pctest.Residual(t, byLevels(t, ilu.DefaultConfig()), a), 0.01)
	assert.Less(t, pctest.Residual(t, byLevels(t, ilu.Config{Ordering: order.Downwind}), a), 1e-13)
}

func TestAgreesWithDenseElimination(t *testing.T) {
	withZeros := testmat.Random(t, 2, testmat.Shape{N: 40, PerRow: 3})
	for i := range 40 {
		if idx, val := withZeros.Row(i); int(idx[0]) != i {
			val[0] = 0
		}
	}
	for _, a := range []*la.CSR{
		testmat.Random(t, 1, testmat.Shape{N: 50, PerRow: 3, Decades: 2}),
		testmat.Generate(t, gallery.ConvDiff3D(4, 30)),
		testmat.Arrow(t, 90),
		withZeros,
	} {
		for _, ordering := range orderings {
			perm, err := ordering.Permutation(t.Context(), a)
			require.NoError(t, err)
			for levels := range 4 {
				product, entries := pctest.ByLevels(a, levels, perm)
				p := byLevels(t, ilu.Config{Levels: levels, Ordering: ordering})
				pctest.RequireClose(t, pctest.Inverse(t, product), pctest.Dense(t, p, a), 1e-10)
				require.Equal(t, pc.Summary{NNZ: entries, Serial: true}, p.Summary())
			}
		}
	}
}

func TestAllLevelsGiveTheInverse(t *testing.T) {
	a := testmat.Random(t, 3, testmat.Shape{N: 60, PerRow: 3})
	pctest.RequireClose(t, pctest.Inverse(t, a), pctest.Dense(t, byLevels(t, ilu.Config{Levels: math.MaxInt}), a), 1e-12)
}

func TestAnUnneededShiftChangesNothing(t *testing.T) {
	for _, a := range []*la.CSR{testmat.Generate(t, gallery.ConvDiff2D(8, 50)), testmat.Random(t, 4, testmat.Shape{N: 50, PerRow: 4})} {
		want := pctest.Dense(t, byLevels(t, ilu.Config{}), a)
		for _, shift := range []ilu.Shift{ilu.ShiftNonzero, ilu.ShiftPositiveDefinite, ilu.ShiftInBlocks} {
			p := byLevels(t, ilu.Config{Shift: shift})
			pctest.RequireClose(t, want, pctest.Dense(t, p, a), 1e-15)
			require.Empty(t, p.Summary().Warnings)
		}
	}
}

func TestZeroPivotNamesTheUsersRow(t *testing.T) {
	cancelling := testmat.Dense(t, []float64{1, 0, 0}, []float64{0, 0.1, 0.3}, []float64{0, 0.7, 2.1})
	err := byLevels(t, ilu.Config{}).Setup(t.Context(), cancelling, pc.Env{})
	require.ErrorIs(t, err, pc.ErrZeroPivot)
	require.ErrorContains(t, err, "row 2 ")

	missing := testmat.Dense(t, []float64{0, 1, 0}, []float64{1, 3, 1}, []float64{0, 1, 3})
	for _, ordering := range orderings {
		err := byLevels(t, ilu.Config{Ordering: ordering}).Setup(t.Context(), missing, pc.Env{})
		require.ErrorIs(t, err, pc.ErrZeroPivot)
		require.ErrorContains(t, err, "row 0 ")
		require.ErrorContains(t, err, "-pc_match")
	}
}

func TestSmallRowsAndColumnsAreNotZeroPivots(t *testing.T) {
	a := testmat.Random(t, 5, testmat.Shape{N: 40, PerRow: 3, Decades: 60})
	require.Less(t, pctest.Residual(t, byLevels(t, ilu.Config{Levels: 40}), a), 1e-12)
}

func TestShifts(t *testing.T) {
	a := testmat.Dense(t, []float64{0, 2}, []float64{8, 0})
	// The determinant of A+sI turns positive at s = 4, and 8.8 makes it
	// dominant, so bisection tries 1/2, 1/4, 3/8, 7/16 and 15/32 of that.
	s := 8.8 * 15 / 32
	for shift, shifted := range map[ilu.Shift][]float64{
		ilu.ShiftNonzero:          {0.02, 2, 8, 0.08},
		ilu.ShiftInBlocks:         {0.02, 2, 8, 0},
		ilu.ShiftPositiveDefinite: {s, 2, 8, s},
	} {
		t.Run(shift.String(), func(t *testing.T) {
			p := byLevels(t, ilu.Config{Shift: shift, ShiftAmount: 0.01})
			pctest.RequireClose(t, pctest.Inverse(t, mat.NewDense(2, 2, shifted)), pctest.Dense(t, p, a), 1e-12)
			require.Len(t, p.Summary().Warnings, 1)
			require.Contains(t, p.Summary().Warnings[0], "row 0 ")
			pctest.RequireScaleFree(t, p, a)
		})
	}
	err := byLevels(t, ilu.Config{Shift: ilu.ShiftNonzero, ShiftAmount: 1e-100}).Setup(t.Context(), a, pc.Env{})
	require.ErrorIs(t, err, pc.ErrZeroPivot)
	require.ErrorContains(t, err, "-pc_factor_shift_amount")
}

func TestOverflowIsAnError(t *testing.T) {
	a := testmat.Dense(t, []float64{1e-200, 0}, []float64{1e200, 1e200})
	for _, p := range []pc.Preconditioner{byLevels(t, ilu.Config{}), byThreshold(t, ilu.ThresholdConfig{})} {
		err := p.Setup(t.Context(), a, pc.Env{})
		require.ErrorIs(t, err, la.ErrNotFinite)
		require.ErrorContains(t, err, "row 1 ")
	}
}

func TestMemoryLimitIsExact(t *testing.T) {
	const n = 100
	a := testmat.Arrow(t, n)
	for _, build := range []func(maxBytes int64) *ilu.Preconditioner{
		func(maxBytes int64) *ilu.Preconditioner { return byLevels(t, ilu.Config{MaxBytes: maxBytes}) },
		func(maxBytes int64) *ilu.Preconditioner {
			return byLevels(t, ilu.Config{Levels: 1, MaxBytes: maxBytes})
		},
		func(maxBytes int64) *ilu.Preconditioner {
			return byThreshold(t, ilu.ThresholdConfig{MaxBytes: maxBytes})
		},
	} {
		p := build(0)
		require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
		need := int64(12*(p.Summary().NNZ-n) + 24*n)
		require.NoError(t, build(need).Setup(t.Context(), a, pc.Env{}))
		for _, maxBytes := range []int64{1, need - 1} {
			err := build(maxBytes).Setup(t.Context(), a, pc.Env{})
			require.ErrorIs(t, err, pc.ErrTooLarge)
			require.ErrorContains(t, err, "-pc_factor_max_memory")
		}
	}
}

func TestADenseRowAndColumnAddNoFill(t *testing.T) {
	a := testmat.Arrow(t, 200000)
	for _, p := range []*ilu.Preconditioner{
		byLevels(t, ilu.Config{}),
		byLevels(t, ilu.Config{Shift: ilu.ShiftNonzero}),
		byThreshold(t, ilu.ThresholdConfig{Ordering: order.AMD}),
	} {
		require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
		require.LessOrEqual(t, p.Summary().NNZ, a.Stored())
	}
}

func TestBadSettings(t *testing.T) {
	for _, config := range []ilu.Config{
		{Levels: -1}, {Shift: 4}, {ShiftAmount: -1}, {ShiftAmount: math.NaN()}, {Ordering: -1}, {MaxBytes: -1},
	} {
		_, err := ilu.New(config)
		require.ErrorIs(t, err, pc.ErrConfig, "%+v", config)
	}
	for _, config := range []ilu.ThresholdConfig{
		{DropTol: -1}, {DropTol: 1}, {DropTol: math.NaN()}, {MaxPerRow: -1}, {Ordering: 6}, {MaxBytes: -1},
	} {
		_, err := ilu.NewThreshold(config)
		require.ErrorIs(t, err, pc.ErrConfig, "%+v", config)
	}
}
