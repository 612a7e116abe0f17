package sai_test

import (
	"context"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/drop"
	"github.com/precon-go/precon/pc/sai"
)

// power is the strategy with the pattern (I+A)^levels.
func power(levels int) sai.Strategy {
	return func(c *sai.Column) {
		walk := c.Walk(0)
		for range levels {
			walk.Step(sai.Identity | sai.Matrix)
		}
		c.Add(walk.Indices()...)
		c.Drop()
	}
}

func configWith(policy drop.Policy) sai.Config {
	config := sai.DefaultConfig()
	config.Drop = policy
	return config
}

func build(t *testing.T, a *la.CSR, config sai.Config, strategy sai.Strategy) (*sai.Inverse, *la.CSR) {
	t.Helper()
	p, err := sai.New(config, strategy)
	require.NoError(t, err)
	require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
	m, err := p.Matrix()
	require.NoError(t, err)
	return p, m
}

func residualMatrix(a, m mat.Matrix) *mat.Dense {
	var r mat.Dense
	r.Mul(a, m)
	for i := range r.RawMatrix().Rows {
		r.Set(i, i, r.At(i, i)-1)
	}
	return &r
}

func TestStatisticsMatchDenseAlgebra(t *testing.T) {
	a := testmat.Generate(t, gallery.ConvDiff2D(7, 30))
	for levels, proved := range map[int]bool{0: false, 8: true} {
		p, m := build(t, a, sai.DefaultConfig(), power(levels))
		stats, r := p.Stats(), residualMatrix(a, m)
		assert.InDelta(t, mat.Norm(r, 1), stats.Norm1, 1e-12)
		assert.InDelta(t, mat.Norm(r, 2), stats.NormF, 1e-12)
		assert.Equal(t, proved, stats.ProvedNonsingular())
		assert.Equal(t, float64(m.NNZ())/float64(a.NNZ()), stats.Spar)
		for k, residual := range stats.Residuals {
			assert.InDelta(t, mat.Norm(r.ColView(k), 2), residual, 1e-12)
		}
		assert.Equal(t, slices.Max(stats.Residuals), stats.RMax)
	}
}

// nearlyDependent returns a dense matrix whose condition number is 10^decades.
func nearlyDependent(t *testing.T, n int, decades float64) *la.CSR {
	var qr mat.QR
	qr.Factorize(mat.NewDense(n, n, testmat.Vector(3, n*n)))
	var q, a mat.Dense
	qr.QTo(&q)
	spectrum := mat.NewDiagDense(n, nil)
	for i := range n {
		spectrum.SetDiag(i, math.Pow(10, -decades*float64(i)/float64(n-1)))
	}
	a.Product(&q, spectrum, q.T())
	sparse, err := la.FromMatrix(&a)
	require.NoError(t, err)
	return sparse
}

func TestIllConditioningCostsNoMoreThanItDoesQR(t *testing.T) {
	for _, decades := range []float64{2, 4, 5, 6, 7, 8, 10, 12} {
		p, _ := build(t, nearlyDependent(t, 21, decades), configWith(drop.None{}), power(1))
		assert.Less(t, p.Stats().RMax, 1e-14*math.Pow(10, decades)+1e-9, "condition 1e%v", decades)
	}
}

func TestDependentColumnsGiveTheLeastResidual(t *testing.T) {
	a := testmat.Dense(t, []float64{1, 2, 1}, []float64{1, 2, 1}, []float64{0, 0, 1})
	p, _ := build(t, a, configWith(drop.None{}), func(c *sai.Column) { c.Add(0, 1, 2) })
	assert.InDeltaSlice(t, []float64{math.Sqrt(0.5), math.Sqrt(0.5), 0}, p.Stats().Residuals, 1e-12)
}

func TestScaleOfADoesNotMatter(t *testing.T) {
	a := testmat.Generate(t, gallery.ConvDiff2D(6, 30))
	_, want := build(t, a, sai.DefaultConfig(), power(3))
	for _, factor := range []float64{0x1p-900, 0x1p900} {
		_, got := build(t, testmat.Scaled(a, factor), sai.DefaultConfig(), power(3))
		testmat.RequireSameColumns(t, a, want, testmat.Scaled(got, factor), 1)
	}
}

func TestStoredZerosAreNoPartOfThePattern(t *testing.T) {
	a, padded := testmat.Generate(t, gallery.Poisson2D(5)), la.NewTriplets(25, 25)
	a.DoNonZero(padded.Add)
	padded.Add(24, 0, 0)
	plain, want := build(t, a, configWith(drop.None{}), power(1))
	p, got := build(t, testmat.Assemble(t, padded), configWith(drop.None{}), power(1))
	assert.Equal(t, want, got)
	assert.Equal(t, plain.Stats(), p.Stats())
}

func TestCapKeepsTheMostPromisingCandidates(t *testing.T) {
	// Each unknown is tied weakly to its next six and strongly to its seventh.
	const n = 60
	entries := la.NewTriplets(n, n)
	for j := range n {
		entries.Add(j, j, 1)
		entries.Add((j+7)%n, j, -0.6)
		for d := 1; d < 7; d++ {
			entries.Add((j+d)%n, j, 0.001)
		}
	}
	config := configWith(drop.None{})
	config.MaxEntries = 3
	p, m := build(t, testmat.Assemble(t, entries), config, power(1))
	assert.Equal(t, n, p.Stats().Capped)
	for k, rows := range testmat.ColumnsOf(m).Rows {
		assert.LessOrEqual(t, len(rows), 3)
		assert.Subset(t, rows, []int{k, (k + 7) % n})
	}
}

func TestDenseRowsStillCountInTheLeastSquares(t *testing.T) {
	const n = 700
	a := testmat.Arrow(t, n)
	p, m := build(t, a, configWith(drop.None{}), power(6))
	assert.Greater(t, p.Stats().Capped, n-3)
	columns, inverse := testmat.ColumnsOf(a), testmat.ColumnsOf(m)
	for _, k := range []int{0, 1, 2, n / 2, n - 1} {
		assert.InDeltaSlice(t, columns.LeastSquares(k, inverse.Rows[k]), inverse.Values[k], 1e-9)
	}
}

func TestWorkOnAnArrowMatrixIsLinear(t *testing.T) {
	greedy := func(c *sai.Column) {
		c.Add(c.Index())
		for step := 0; step < 3 && c.Solve() > 0.01; step++ {
			for _, best := range sai.Best(c.Candidates(), 2) {
				c.Add(best.Index)
			}
		}
	}
	for _, strategy := range []sai.Strategy{power(2), greedy} {
		small, _ := build(t, testmat.Arrow(t, 1000), sai.DefaultConfig(), strategy)
		large, m := build(t, testmat.Arrow(t, 8000), sai.DefaultConfig(), strategy)
		assert.Greater(t, large.Work(), m.NNZ())
		assert.Less(t, large.Work(), 10*small.Work())
		assert.Greater(t, large.Stats().Capped, 7900)
	}
}

func TestRefusals(t *testing.T) {
	a := testmat.Generate(t, gallery.Poisson2D(30))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	tight := sai.DefaultConfig()
	tight.MaxBytes = 50_000
	for name, c := range map[string]struct {
		ctx    context.Context
		a      la.Operator
		config sai.Config
		is     error
		says   string
	}{
		"empty row":    {t.Context(), testmat.Dense(t, []float64{1, 1}, []float64{0, 0}), sai.DefaultConfig(), la.ErrSingular, "row 1"},
		"empty column": {t.Context(), testmat.Dense(t, []float64{0, 1}, []float64{0, 1}), sai.DefaultConfig(), la.ErrSingular, "column 0"},
		"not square":   {t.Context(), testmat.Dense(t, []float64{1, 1}), sai.DefaultConfig(), la.ErrShape, "1×2"},
		"matrix-free":  {t.Context(), la.Func(900, a.Apply), sai.DefaultConfig(), la.ErrNoEntries, "matrix-free"},
		"memory":       {t.Context(), a, tight, pc.ErrTooLarge, "-pc_sai_max_memory"},
		"cancelled":    {cancelled, a, sai.DefaultConfig(), context.Canceled, ""},
		"bad policy":   {t.Context(), a, configWith(nanPolicy{}), pc.ErrConfig, "NaN"},
	} {
		p, err := sai.New(c.config, power(2))
		require.NoError(t, err)
		err = p.Setup(c.ctx, c.a, pc.Env{})
		assert.ErrorIs(t, err, c.is, name)
		assert.ErrorContains(t, err, c.says, name)
		assert.ErrorIs(t, p.Apply(t.Context(), nil, nil), pc.ErrNotSetUp, name)
	}
}

type nanPolicy struct{}

func (nanPolicy) Threshold(drop.Column) float64 { return math.NaN() }

func TestCancellationStopsASetupUnderWay(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p, err := sai.New(sai.DefaultConfig(), func(c *sai.Column) {
		for cancel(); !c.Done(); {
			runtime.Gosched()
		}
	})
	require.NoError(t, err)
	assert.ErrorIs(t, p.Setup(ctx, testmat.Arrow(t, 100), pc.Env{}), context.Canceled)
}

func TestSingularMIsBlamedOnItsCause(t *testing.T) {
	p, _ := build(t, testmat.Generate(t, gallery.Poisson2D(4)), configWith(drop.Fixed{Tol: 10}), power(1))
	assert.Equal(t, 16, p.Stats().EmptyColumns)
	assert.Equal(t, 16, p.Stats().Spoiled)
	assert.Regexp(t, "singular.*-drop adaptive", strings.Join(p.Summary().Warnings, "\n"))

	p, _ = build(t, testmat.Dense(t, []float64{0, 1}, []float64{1, 0}), sai.DefaultConfig(), power(0))
	assert.Regexp(t, "singular.*-pc_match", strings.Join(p.Summary().Warnings, "\n"))
}

func TestSparsifyEqualsDroppingDuringSetup(t *testing.T) {
	a := testmat.Random(t, 5, testmat.Shape{N: 80, PerRow: 3, Decades: 1})
	_, full := build(t, a, configWith(drop.None{}), power(3))
	for _, policy := range []drop.Policy{drop.Adaptive{Scale: 1}, drop.Static{Scale: 1, Floor: 0.1}, drop.Fixed{Tol: 1e-3}} {
		p, want := build(t, a, configWith(policy), power(3))
		got, stats, err := sai.Sparsify(t.Context(), a, full, configWith(policy), pc.Env{})
		require.NoError(t, err)
		assert.Equal(t, want, got)
		assert.Less(t, got.NNZ(), full.NNZ())
		assert.InDeltaSlice(t, p.Stats().Residuals, stats.Residuals, 1e-12)

		got, _, err = sai.Sparsify(t.Context(), a.Transpose(), full.Transpose(), configWith(policy), pc.Env{Side: pc.Left})
		require.NoError(t, err)
		assert.Equal(t, want, got.Transpose())
	}
	_, _, err := sai.Sparsify(t.Context(), a, testmat.Arrow(t, 3), sai.DefaultConfig(), pc.Env{})
	assert.ErrorIs(t, err, la.ErrShape)
}

func TestReusePatternRecomputesValuesOnly(t *testing.T) {
	config := sai.DefaultConfig()
	config.ReusePattern = true
	p, first := build(t, testmat.Generate(t, gallery.ConvDiff2D(9, 10)), config, power(4))

	changed := testmat.Generate(t, gallery.ConvDiff2D(9, 80))
	require.NoError(t, p.Setup(t.Context(), changed, pc.Env{}))
	assert.True(t, p.Stats().ReusedPattern)
	m, err := p.Matrix()
	require.NoError(t, err)
	columns, got := testmat.ColumnsOf(changed), testmat.ColumnsOf(m)
	assert.Equal(t, testmat.ColumnsOf(first).Rows, got.Rows)
	for k, rows := range got.Rows {
		assert.InDeltaSlice(t, columns.LeastSquares(k, rows), got.Values[k], 1e-12)
	}

	require.NoError(t, p.Setup(t.Context(), testmat.Arrow(t, 81), pc.Env{}))
	assert.False(t, p.Stats().ReusedPattern)
}

func TestOneBadMatrixDoesNotSpoilAReusedPattern(t *testing.T) {
	stored := func(values ...float64) *la.CSR {
		a, err := la.NewCSR(2, 2, []int{0, 2, 4}, []int32{0, 1, 0, 1}, values)
		require.NoError(t, err)
		return a
	}
	good, swap, diagonal := stored(4, 1, 1, 4), stored(0, 1, 1, 0), stored(4, 0, 0, 4)
	for _, levels := range []int{0, 1} {
		for _, side := range []pc.Side{pc.Right, pc.Left} {
			config := sai.DefaultConfig()
			config.ReusePattern, config.Drop = true, drop.None{}
			p, err := sai.New(config, power(levels))
			require.NoError(t, err)
			inverseOf := func(a *la.CSR) *la.CSR {
				require.NoError(t, p.Setup(t.Context(), a, pc.Env{Side: side}))
				m, err := p.Matrix()
				require.NoError(t, err)
				return m
			}
			if levels == 0 {
				inverseOf(swap) // a singular first M sets no pattern
			}
			want := testmat.ColumnsOf(inverseOf(good))
			for _, bad := range []*la.CSR{swap, diagonal} {
				inverseOf(bad)
				assert.Equal(t, want, testmat.ColumnsOf(inverseOf(good)))
				assert.True(t, p.Stats().ReusedPattern)
			}
		}
	}
}
