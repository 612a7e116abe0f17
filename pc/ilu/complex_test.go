package ilu_test

import (
	"cmp"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/ilu"
	"github.com/precon-go/precon/pc/order"
)

func TestAgreesWithComplexElimination(t *testing.T) {
	// The second matrix has a real diagonal, and yet the pivot i.
	for _, z := range []pctest.Complex{pctest.RandomComplex(1, 30), {{1, 1}, {1 - 1i, 1}}} {
		for levels := range 3 {
			pctest.RequireComplex(t, byLevels(t, ilu.Config{Levels: levels}), z, z.ByLevels(levels).Solve)
		}
	}
}

// complexThreshold is ILUT without exchanges.
func complexThreshold(z pctest.Complex, config ilu.ThresholdConfig) pctest.Complex {
	thin := func(part []complex128, tol float64) {
		sorted := slices.SortedFunc(slices.Values(part), func(a, b complex128) int { return cmp.Compare(cmplx.Abs(b), cmplx.Abs(a)) })
		for j, v := range part {
			if cmplx.Abs(v) <= tol || config.MaxPerRow > 0 && slices.Index(sorted, v) >= config.MaxPerRow {
				part[j] = 0
			}
		}
	}
	lu := make(pctest.Complex, len(z))
	for i := range z {
		row, tol := slices.Clone(z[i]), 0.0
		for _, v := range row {
			tol = max(tol, config.DropTol*cmplx.Abs(v))
		}
		for k := range i {
			for j := k + 1; j < len(row) && cmplx.Abs(row[k]) > tol; j++ {
				row[j] -= row[k] / lu[k][k] * lu[k][j]
			}
		}
		thin(row[:i], tol)
		thin(row[i+1:], min(tol, config.DropTol*cmplx.Abs(row[i])))
		for k := range i {
			row[k] /= lu[k][k]
		}
		lu[i] = row
	}
	return lu
}

func TestThresholdAgreesWithComplexElimination(t *testing.T) {
	z := pctest.RandomComplex(2, 30)
	for _, config := range []ilu.ThresholdConfig{{}, {DropTol: 0.02}, {DropTol: 0.001, MaxPerRow: 3}} {
		pctest.RequireComplex(t, byThreshold(t, config), z, complexThreshold(z, config).Solve)
	}
}

func TestComplexFactorsInAnyOrder(t *testing.T) {
	z := pctest.RandomComplex(3, 40)
	a := z.RealForm(t)
	slices.Reverse(z)
	zeroDiagonal := z.RealForm(t)
	for _, ordering := range []order.Ordering{order.Natural, order.RCM, order.AMD, order.ND} {
		assert.Less(t, pctest.Residual(t, byLevels(t, ilu.Config{Levels: 40, Ordering: ordering}), a), 1e-13, ordering)
		assert.Less(t, pctest.Residual(t, byThreshold(t, ilu.ThresholdConfig{Ordering: ordering}), zeroDiagonal), 1e-10, ordering)
		for _, p := range []*ilu.Preconditioner{
			byLevels(t, ilu.Config{Levels: 1, Ordering: ordering}), byThreshold(t, ilu.ThresholdConfig{DropTol: 0.05, Ordering: ordering}),
		} {
			require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
			pctest.RequireCommutesWithI(t, p, 80)
			pctest.RequireTranspose(t, p, 80)
			pctest.RequireScaleFree(t, p, a)
		}
	}
}

func TestAComplexPivotThatVanishes(t *testing.T) {
	a := pctest.Complex{{1i, 2, 0}, {0.5, -1i, 1}, {0, 1, 1i}}.RealForm(t)
	err := byLevels(t, ilu.Config{}).Setup(t.Context(), a, pc.Env{})
	require.ErrorIs(t, err, pc.ErrZeroPivot)
	require.ErrorContains(t, err, "row 2 ")
	for _, shift := range []ilu.Shift{ilu.ShiftNonzero, ilu.ShiftPositiveDefinite, ilu.ShiftInBlocks} {
		p := byLevels(t, ilu.Config{Shift: shift, ShiftAmount: 0.1})
		require.NoError(t, p.Setup(t.Context(), a, pc.Env{}), shift)
		assert.Len(t, p.Summary().Warnings, 1, shift)
		pctest.RequireCommutesWithI(t, p, 6)
	}
}

func TestAComplexMatrixWithAKnownNullSpace(t *testing.T) {
	a := testmat.TimesComplex(t, 2i, testmat.ZeroRowSums(t, gallery.Poisson2D(4)))
	b := testmat.Product(a, testmat.Vector(1, 32))
	for _, p := range []*ilu.Preconditioner{byLevels(t, ilu.Config{Levels: 16}), byThreshold(t, ilu.ThresholdConfig{})} {
		require.NoError(t, p.Setup(t.Context(), a, pc.Env{Description: la.Description{ConstantNullSpace: true}}))
		assert.Empty(t, p.Summary().Warnings)
		assert.Less(t, testmat.Residual(a, pctest.Apply(t, p, b), b), 1e-12)
	}
}
