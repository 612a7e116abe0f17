package icc_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/icc"
	"github.com/precon-go/precon/pc/ilu"
	"github.com/precon-go/precon/pc/order"
)

func build(t *testing.T, config icc.Config) *icc.Preconditioner {
	t.Helper()
	p, err := icc.New(config)
	require.NoError(t, err)
	return p
}

// symmetricPart returns A+Aᵀ+shift·I.
func symmetricPart(t *testing.T, a *la.CSR, shift float64) *la.CSR {
	n, _ := a.Dims()
	entries := la.NewTriplets(n, n)
	a.DoNonZero(func(i, j int, v float64) {
		entries.Add(i, j, v)
		entries.Add(j, i, v)
	})
	for i := range n {
		entries.Add(i, i, shift)
	}
	return testmat.Assemble(t, entries)
}

// kershaw returns a positive definite matrix on which IC(0) breaks down, plus shift·I.
func kershaw(t *testing.T, shift float64) *la.CSR {
	d := 3 + shift
	return testmat.Dense(t, []float64{d, -2, 0, 2}, []float64{-2, d, -2, 0}, []float64{0, -2, d, -2}, []float64{2, 0, -2, d})
}

func TestContract(t *testing.T) {
	pctest.Contract(t, build(t, icc.DefaultConfig()))
	pctest.Contract(t, build(t, icc.Config{Levels: 1, Ordering: order.AMD}))
}

func TestAgreesWithDenseElimination(t *testing.T) {
	for _, a := range []*la.CSR{
		symmetricPart(t, testmat.Random(t, 1, testmat.Shape{N: 50, PerRow: 2}), 3),
		symmetricPart(t, testmat.Arrow(t, 90), 30),
	} {
		for _, ordering := range []order.Ordering{order.Natural, order.RCM, order.AMD} {
			perm, err := ordering.Permutation(t.Context(), a)
			require.NoError(t, err)
			for levels := range 3 {
				product, _ := pctest.ByLevels(a, levels, perm)
				m := pctest.Dense(t, build(t, icc.Config{Levels: levels, Ordering: ordering}), a)
				pctest.RequireClose(t, pctest.Inverse(t, product), m, 1e-12)
				pctest.RequireClose(t, m.T(), m, 1e-14)
			}
		}
	}
}

func TestOnlyTheUpperTriangleIsRead(t *testing.T) {
	a := testmat.Generate(t, gallery.Aniso2D(5, 0.1))
	entries := la.NewTriplets(25, 25)
	entries.Add(24, 0, 7)
	a.DoNonZero(func(i, j int, v float64) {
		if j >= i {
			entries.Add(i, j, v)
		}
	})
	p := build(t, icc.Config{Levels: 25, Ordering: order.RCM})
	pctest.RequireClose(t, pctest.Inverse(t, a), pctest.Dense(t, p, testmat.Assemble(t, entries)), 1e-13)
}

func TestBreakdownWithoutAShiftNamesTheRow(t *testing.T) {
	p := build(t, icc.Config{})
	err := p.Setup(t.Context(), kershaw(t, 0), pc.Env{})
	require.ErrorIs(t, err, pc.ErrIndefinite)
	require.ErrorContains(t, err, "row 3 ")
	require.ErrorContains(t, err, "-pc_factor_shift_type positive_definite")

	err = p.Setup(t.Context(), testmat.Dense(t, []float64{1, 1}, []float64{1, 1}), pc.Env{})
	require.ErrorIs(t, err, pc.ErrZeroPivot)
	require.ErrorContains(t, err, "row 1 ")
}

func TestDefaultShiftStartsAtHalfOfDominance(t *testing.T) {
	want := pctest.Dense(t, build(t, icc.Config{}), kershaw(t, 1.1/2))
	pctest.RequireClose(t, want, pctest.Dense(t, build(t, icc.DefaultConfig()), kershaw(t, 0)), 1e-13)
}

func TestEveryShiftGivesAPositiveDefiniteOperator(t *testing.T) {
	for _, shift := range []ilu.Shift{ilu.ShiftNonzero, ilu.ShiftPositiveDefinite, ilu.ShiftInBlocks} {
		for _, a := range []*la.CSR{kershaw(t, 0), kershaw(t, -3), kershaw(t, -9)} {
			p := build(t, icc.Config{Shift: shift, ShiftAmount: 0.1})
			m := pctest.Dense(t, p, a)
			require.True(t, new(mat.Cholesky).Factorize(mat.NewSymDense(4, m.RawMatrix().Data)), "%v", shift)
			require.Len(t, p.Summary().Warnings, 1)
			pctest.RequireScaleFree(t, p, a)
		}
	}
}

func TestADenseRowAndColumnAddNoFill(t *testing.T) {
	a, p := testmat.Arrow(t, 200000), build(t, icc.DefaultConfig())
	require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
	require.Equal(t, a.Stored(), p.Summary().NNZ)
}

func TestLimits(t *testing.T) {
	_, err := icc.New(icc.Config{Levels: -1})
	require.ErrorIs(t, err, pc.ErrConfig)
	require.ErrorIs(t, build(t, icc.Config{MaxBytes: 100}).Setup(t.Context(), kershaw(t, 5), pc.Env{}), pc.ErrTooLarge)
}
