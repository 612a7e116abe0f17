package direct_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/direct"
)

func warnings(s *direct.Solver) string { return strings.Join(s.Summary().Warnings, "\n") }

// withDependentRows replaces the first rows of a by combinations of later ones.
func withDependentRows(t *testing.T, a *la.CSR, count int) *la.CSR {
	n := la.GlobalSize(a)
	entries := la.NewTriplets(n, n)
	a.DoNonZero(func(i, j int, v float64) {
		if i >= count {
			entries.Add(i, j, v)
		}
		if i >= count && i < 3*count {
			entries.Add(i%count, j, v/float64(3+i))
		}
	})
	return testmat.Assemble(t, entries)
}

func TestASingularMatrixIsNamedUnlessItsNullSpaceIsKnown(t *testing.T) {
	floating := func(p gallery.Problem) *la.CSR { return testmat.ZeroRowSums(t, p) }
	for name, c := range map[string]struct {
		a       *la.CSR
		nullity int
	}{
		"ones":         {testmat.Dense(t, []float64{1, 1}, []float64{1, 1}), 1},
		"1 to 9":       {testmat.Dense(t, []float64{1, 2, 3}, []float64{4, 5, 6}, []float64{7, 8, 9}), 1},
		"a small grid": {floating(gallery.Poisson2D(6)), 1},
		"a large mesh": {floating(gallery.Mesh2D(150, 1)), 1},
		"an inclusion": {testmat.Generate(t, gallery.Neumann2D(120, 1e4, 1)), 1},
		"three parts": {testmat.BlockDiagonal(t, floating(gallery.Poisson3D(9)), floating(gallery.Mesh2D(5, 1)),
			floating(gallery.Mesh2D(40, 1))), 3},
		"a flow":         {floating(gallery.ConvDiff2D(40, 100)), 1},
		"dependent rows": {withDependentRows(t, testmat.Generate(t, gallery.ConvDiff3D(9, 10)), 4), 4},
		"sparser ones":   {withDependentRows(t, testmat.Generate(t, gallery.ConvDiff2D(6, 10)), 2), 2},
	} {
		for method, create := range methods {
			if method != "lu" && !c.a.IsNearlySymmetric() {
				continue
			}
			t.Run(name+"/"+method, func(t *testing.T) {
				s := build(t, create)
				err := s.Setup(t.Context(), c.a, pc.Env{})
				require.ErrorIs(t, err, la.ErrSingular)
				assert.ErrorContains(t, err, "-pc_factor_shift_type nonzero")

				require.NoError(t, s.Setup(t.Context(), c.a, pc.Env{Description: la.Description{ConstantNullSpace: true}}))
				assert.Equal(t, c.nullity, s.Stats().Nullity)
				assert.Empty(t, warnings(s))
				requireSolves(t, s, c.a, 1e-10)

				s = build(t, create, func(c *direct.Config) { c.AllowSingular = true })
				solved(t, s, c.a)
				assert.Contains(t, warnings(s), "singular")
			})
		}
	}
}

func TestAStructurallySingularMatrixIsNamed(t *testing.T) {
	a, s := testmat.Dense(t, []float64{1, 2, 3}, []float64{4, 0, 0}, []float64{5, 0, 0}), build(t, direct.NewLU)
	assert.ErrorContains(t, s.Setup(t.Context(), a, pc.Env{}), "structurally singular")
	require.NoError(t, s.Setup(t.Context(), a, pc.Env{Description: la.Description{NullSpace: [][]float64{{0, 3, -2}}}}))
	requireSolves(t, s, a, 1e-15)
}

func hilbert(t *testing.T, n int) *la.CSR {
	entries := la.NewTriplets(n, n)
	for e := range n * n {
		entries.Add(e/n, e%n, 1/float64(1+e/n+e%n))
	}
	return testmat.Assemble(t, entries)
}

func TestIllConditionedIsNotSingular(t *testing.T) {
	for name, create := range methods {
		s := build(t, create)
		for _, a := range []*la.CSR{
			hilbert(t, 9), testmat.Dense(t, []float64{1, 1}, []float64{1, 1 + 1e-13}), testmat.Penalty(t, 20, 1e30).A,
			testmat.Generate(t, gallery.Reservoir(12, 12, 1)),
		} {
			solved(t, s, a)
			assert.Empty(t, warnings(s), name)
		}
		solved(t, s, hilbert(t, 12))
		assert.Contains(t, warnings(s), "no correct digit", name)
	}
}

func TestCholeskyNamesTheRowThatIsIndefinite(t *testing.T) {
	for _, side := range []int{5, 60} {
		for _, sign := range []float64{1, -1} {
			a := testmat.Scaled(testmat.Generate(t, gallery.Poisson2D(side)), sign)
			bad := testmat.Dense(t, []float64{sign, 2}, []float64{2, sign})
			for want, a := range map[string]*la.CSR{
				`row [23] .*pivot`:     testmat.BlockDiagonal(t, testmat.Dense(t, []float64{sign, 0}, []float64{0, sign}), bad, a),
				`row 1 .*another sign`: testmat.BlockDiagonal(t, testmat.Dense(t, []float64{sign, 0}, []float64{0, -sign}), a),
				`row 0 .*is zero`:      testmat.BlockDiagonal(t, testmat.Dense(t, []float64{0, 1}, []float64{1, sign}), a),
				`row [012] .*pivot`: testmat.BlockDiagonal(t,
					testmat.Scaled(testmat.Dense(t, []float64{1, 1, 1}, []float64{1, 1, -1}, []float64{1, -1, 1}), sign), a),
				`symmetric.*row 0, col`: testmat.BlockDiagonal(t, testmat.Dense(t, []float64{sign, 0.5}, []float64{0, sign}), a),
			} {
				err := build(t, direct.NewCholesky).Setup(t.Context(), a, pc.Env{})
				require.ErrorIs(t, err, pc.ErrIndefinite, want)
				remedy := "ldl"
				if !a.IsNearlySymmetric() {
					remedy = "lu"
				}
				assert.Regexp(t, want+".*-pc_type "+remedy, err.Error())
				solved(t, build(t, methods[remedy]), a)
			}
		}
	}
}

func TestTheIndefiniteRowDoesNotDependOnThreads(t *testing.T) {
	a, s := testmat.Generate(t, gallery.Helmholtz2D(150, 20, 1)), build(t, direct.NewCholesky)
	want := s.Setup(t.Context(), a, pc.Env{Threads: 1})
	require.ErrorIs(t, want, pc.ErrIndefinite)
	for threads := 2; threads < 6; threads++ {
		assert.EqualError(t, s.Setup(t.Context(), a, pc.Env{Threads: threads}), want.Error())
	}
}

func TestPerturbedPivotsAreReportedAndRepaired(t *testing.T) {
	a := testmat.Cancelling(t, 30)
	s := build(t, direct.NewLU)
	stats := solved(t, s, a)
	assert.Positive(t, stats.Delayed)
	assert.Empty(t, warnings(s))

	predicted, err := s.Analyse(t.Context(), a, pc.Env{})
	require.NoError(t, err)
	for remedy, change := range map[string]func(*direct.Config){
		"raise -pc_factor_column_pivot": func(c *direct.Config) { c.Threshold = 0 },
		"raise -pc_factor_max_memory":   func(c *direct.Config) { c.MaxBytes = predicted.Bytes },
	} {
		s := build(t, direct.NewLU, change)
		stats := solved(t, s, a)
		assert.Equal(t, predicted.Entries, stats.Entries)
		assert.Positive(t, stats.Perturbed)
		assert.Positive(t, stats.Refinements)
		assert.Regexp(t, "pivots were perturbed.*refinement repair.*"+remedy, warnings(s))
	}
}

func TestExtremeScalesChangeNothing(t *testing.T) {
	a, rng := testmat.Generate(t, gallery.Stokes2D(12, 1)), rand.New(rand.NewPCG(1, 1))
	n := la.GlobalSize(a)
	rows, cols := make([]float64, n), make([]float64, n)
	for i := range rows {
		rows[i], cols[i] = math.Pow(10, 100*rng.Float64()-50), math.Pow(10, 100*rng.Float64()-50)
	}
	want, scaled := testmat.Vector(1, n), a.Clone()
	b := testmat.Product(a, want)
	require.NoError(t, scaled.Scale(rows, cols, 1))
	for i := range b {
		b[i] *= rows[i]
	}
	s, x := build(t, direct.NewLU), make([]float64, n)
	require.NoError(t, s.Setup(t.Context(), scaled, pc.Env{}))
	require.NoError(t, s.Apply(t.Context(), x, b))
	for j := range x {
		x[j] *= cols[j]
	}
	assert.Less(t, testmat.Distance(x, want), 1e-10)
}

func TestAPoorFactorisationIsRepeatedWithCare(t *testing.T) {
	// Substitution triples its error in each of these rows.
	const n = 200
	entries := la.NewTriplets(n, n)
	for i := range n {
		entries.Add(i, i, 1)
		if i > 0 {
			entries.Add(i, i-1, -3.1)
		}
	}
	s := build(t, direct.NewLU, func(c *direct.Config) { c.AllowSingular = true })
	require.NoError(t, s.Setup(t.Context(), testmat.Assemble(t, entries), pc.Env{}))
	b := testmat.Product(testmat.Assemble(t, entries), testmat.Vector(1, n))
	assert.Less(t, testmat.Residual(testmat.Assemble(t, entries), pctest.Apply(t, s, b), b), 1e-14)
	assert.Zero(t, s.Stats().Substituted)
}
