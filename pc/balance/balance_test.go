package balance_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/balance"
	"github.com/precon-go/precon/pc/ilu"
)

var (
	matchOnly = balance.Config{Match: true}
	scaleOnly = balance.Config{Scale: true}
	configs   = []balance.Config{matchOnly, scaleOnly, balance.DefaultConfig()}
)

// spy is the identity, and remembers what it was set up on.
type spy struct{ seen la.Operator }

func (s *spy) Setup(_ context.Context, a la.Operator, _ pc.Env) error {
	s.seen = a
	return nil
}

func (*spy) Apply(_ context.Context, dst, x []float64) error {
	copy(dst, x)
	return nil
}

// inverse is the exact inverse, as an explicit matrix.
type inverse struct {
	spy
	m *la.CSR
}

func (p *inverse) Setup(_ context.Context, a la.Operator, _ pc.Env) error {
	var dense mat.Dense
	err := dense.Inverse(a.(*la.CSR))
	if err == nil {
		p.m, err = la.FromMatrix(&dense)
	}
	return err
}

func (p *inverse) Matrix() (*la.CSR, error) { return p.m, nil }

// balanced returns B, and the row of a that each of its rows came from.
func balanced(t *testing.T, a *la.CSR, config balance.Config) (b *la.CSR, rowOf []int) {
	t.Helper()
	inner := new(spy)
	m := pctest.Dense(t, balance.New(inner, config), a)
	for k := range m.RawMatrix().Rows {
		rowOf = append(rowOf, floats.MaxIdx(m.RawRowView(k)))
	}
	return inner.seen.(*la.CSR), rowOf
}

// sparseRandom returns a matrix that may be singular, with many equal entries.
func sparseRandom(t *testing.T, rng *rand.Rand, rows, cols int) *la.CSR {
	entries, density := la.NewTriplets(rows, cols), 0.2+0.6*rng.Float64()
	for i := range rows {
		for j := range cols {
			if rng.Float64() < density {
				entries.Add(i, j, []float64{0, 1, -1, 2, 6, 3, 1e-9, rng.NormFloat64()}[rng.IntN(8)])
			}
		}
	}
	return testmat.Assemble(t, entries)
}

func product(a *la.CSR, rowOf []int) float64 {
	p := 1.0
	for k, i := range rowOf {
		p *= math.Abs(a.At(i, k))
	}
	return p
}

func newILU(t *testing.T, config ilu.Config) pc.Preconditioner {
	t.Helper()
	p, err := ilu.New(config)
	require.NoError(t, err)
	return p
}

func TestContract(t *testing.T) {
	for _, config := range configs {
		pctest.Contract(t, balance.New(newILU(t, ilu.Config{}), config))
	}
	require.ErrorIs(t, balance.New(nil, matchOnly).Setup(t.Context(), testmat.Arrow(t, 3), pc.Env{}), pc.ErrConfig)
}

func TestMatchingAgreesWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 1500 {
		n := 1 + trial%6
		a, all := sparseRandom(t, rng, n, n), combin.Permutations(n, n)
		best := 0.0
		for _, rowOf := range all {
			best = max(best, product(a, rowOf))
		}
		if best == 0 {
			require.ErrorIs(t, balance.New(new(spy), matchOnly).Setup(t.Context(), a, pc.Env{}), la.ErrSingular)
			continue
		}
		b, rowOf := balanced(t, a, matchOnly)
		require.InEpsilon(t, best, product(a, rowOf), 1e-6)
		if identity := all[0]; product(a, identity) >= best*(1-1e-14) {
			require.Equal(t, identity, rowOf)
		}
		requireUnitDiagonalDominates(t, b)
	}
}

// requireUnitDiagonalDominates checks what proves a matching optimal.
func requireUnitDiagonalDominates(t *testing.T, b *la.CSR) {
	t.Helper()
	for _, d := range b.Diagonal() {
		require.InDelta(t, 1, math.Abs(d), 1e-12)
	}
	_, _, values := b.Arrays()
	require.LessOrEqual(t, floats.Norm(values, math.Inf(1)), 1+1e-6)
}

func TestMatchingOfLargeMatrices(t *testing.T) {
	growing := testmat.Arrow(t, 50000)
	_, idx, val := growing.Arrays()
	for e := range val {
		if val[e] == 1 || idx[e] == 0 {
			val[e] = float64(10 + e)
		}
	}
	random := testmat.Generate(t, gallery.Poisson3D(15))
	_, _, val = random.Arrays()
	copy(val, testmat.Vector(1, len(val)))
	for _, a := range []*la.CSR{growing, random, testmat.Random(t, 1, testmat.Shape{N: 5000, PerRow: 4, Decades: 12, Shuffle: true})} {
		inner := new(spy)
		require.NoError(t, balance.New(inner, matchOnly).Setup(t.Context(), a, pc.Env{}))
		requireUnitDiagonalDominates(t, inner.seen.(*la.CSR))
	}
}

func TestSingularPatternNamesARow(t *testing.T) {
	a := testmat.Dense(t, []float64{1, 1, 1}, []float64{1, 0, 0}, []float64{1, 0, 0})
	err := balance.New(new(spy), matchOnly).Setup(t.Context(), a, pc.Env{})
	require.ErrorIs(t, err, la.ErrSingular)
	require.Regexp(t, `row [12] .* 2 rows .* 1 col`, err.Error())
}

func TestConvectionDoesNotSkewTheScales(t *testing.T) {
	const n = 200
	entries := la.NewTriplets(n, n)
	for i := range n {
		entries.Add(i, i, 4)
		if i > 0 {
			entries.Add(i, i-1, -6)
			entries.Add(i-1, i, 2)
		}
	}
	inner := new(spy)
	require.NoError(t, balance.New(inner, matchOnly).Setup(t.Context(), testmat.Assemble(t, entries), pc.Env{}))
	// Keeping the subdiagonal within 1 would take scales that span 1.5ⁿ.
	require.InDelta(t, -1.5, inner.seen.(*la.CSR).At(n/2, n/2-1), 1e-6)
}

func TestScalesStayInRangeAlongAChain(t *testing.T) {
	const n = 2000
	entries := la.NewTriplets(n, n)
	for i := range n {
		entries.Add(i, i, 1)
		entries.Add(i, min(i+1, n-1), 10)
	}
	inner := new(spy)
	require.NoError(t, balance.New(inner, matchOnly).Setup(t.Context(), testmat.Assemble(t, entries), pc.Env{}))
	require.Less(t, inner.seen.(*la.CSR).Norm1(), 11.1)
}

func TestExtremeEntriesGiveAResultOrAnError(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for trial := range 3000 {
		a := sparseRandom(t, rng, 1+trial%5, 1+trial%5)
		_, _, values := a.Arrays()
		for e := range values {
			values[e] = []float64{5e-324, 1e-300, -1e-150, 1, 1e150, -1e300, math.MaxFloat64}[rng.IntN(7)]
		}
		p := balance.New(new(spy), configs[trial%3])
		if err := p.Setup(t.Context(), a, pc.Env{}); err != nil {
			require.True(t, errors.Is(err, la.ErrSingular) || errors.Is(err, la.ErrNotFinite), err)
		} else {
			require.NoError(t, p.Unwrap().(*spy).seen.(*la.CSR).CheckNoEmptyLine())
		}
	}
}

func TestScalingEquilibrates(t *testing.T) {
	b, rowOf := balanced(t, testmat.Random(t, 2, testmat.Shape{N: 50, PerRow: 3, Decades: 200, Shuffle: true}), scaleOnly)
	require.IsIncreasing(t, rowOf)
	for k := range rowOf {
		require.InDelta(t, 1, floats.Norm(mat.Row(nil, k, b), math.Inf(1)), 0.05)
		require.InDelta(t, 1, floats.Norm(mat.Col(nil, k, b), math.Inf(1)), 0.05)
	}
}

func TestSymmetryIsKeptExactly(t *testing.T) {
	scale, entries := testmat.Vector(3, 36), la.NewTriplets(36, 36)
	testmat.Generate(t, gallery.Poisson2D(6)).DoNonZero(func(i, j int, v float64) {
		entries.Add(i, j, v*math.Exp(9*(scale[i]+scale[j])))
	})
	tied := testmat.Dense(t, []float64{2, 6, 0}, []float64{6, 18, 1}, []float64{0, 1, -5})
	for _, a := range []*la.CSR{testmat.Assemble(t, entries), tied} {
		for _, config := range configs {
			b, rowOf := balanced(t, a, config)
			require.IsIncreasing(t, rowOf)
			require.True(t, b.IsSymmetric(0))
		}
	}
}

func TestAFactorOnTheMatrixDoesNotMatter(t *testing.T) {
	a := testmat.Random(t, 4, testmat.Shape{N: 40, PerRow: 3, Decades: 4, Shuffle: true})
	for _, config := range configs {
		pctest.RequireScaleFree(t, balance.New(new(spy), config), a)
	}
}

func TestAnExactInnerInverseInvertsA(t *testing.T) {
	a, x := testmat.Random(t, 5, testmat.Shape{N: 40, PerRow: 3, Decades: 3, Shuffle: true}), testmat.Vector(1, 40)
	want := pctest.Inverse(t, a)
	for _, config := range configs {
		p := balance.New(new(inverse), config)
		_, err := p.Matrix()
		require.ErrorIs(t, err, pc.ErrNotSetUp)
		pctest.RequireClose(t, want, pctest.Dense(t, p, a), 1e-10)
		m, err := p.Matrix()
		require.NoError(t, err)
		y := make([]float64, len(x))
		m.Apply(y, x)
		require.Equal(t, y, pctest.Apply(t, p, x))
	}

	p := balance.New(newILU(t, ilu.Config{Levels: 40}), matchOnly)
	pctest.RequireClose(t, want, pctest.Dense(t, p, a), 1e-10)
	require.Positive(t, pc.Summarize(p).NNZ)
	_, err := p.Matrix()
	require.ErrorIs(t, err, pc.ErrNotExplicit)
}

func TestInnerErrorsSayThatRowsHaveMoved(t *testing.T) {
	a := testmat.Dense(t, []float64{0, 1, 1}, []float64{1, 0, 0}, []float64{0, 1, 1})
	err := balance.New(newILU(t, ilu.Config{}), matchOnly).Setup(t.Context(), a, pc.Env{})
	require.ErrorIs(t, err, pc.ErrZeroPivot)
	require.ErrorContains(t, err, "after -pc_match")
}

func TestAnEmptyConfigPassesAnyOperatorThrough(t *testing.T) {
	inner := new(spy)
	p := balance.New(inner, balance.Config{})
	require.NoError(t, p.Setup(t.Context(), la.Func(2, func(dst, x []float64) { copy(dst, x) }), pc.Env{}))
	require.NotNil(t, inner.seen)
	require.Equal(t, []float64{1, 2}, pctest.Apply(t, p, []float64{1, 2}))
}

func TestStructuralRankIsTheGenericRank(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for range 500 {
		rows, cols := 1+rng.IntN(9), 1+rng.IntN(9)
		a, generic := sparseRandom(t, rng, rows, cols), mat.NewDense(rows, cols, nil)
		a.DoNonZero(func(i, j int, _ float64) { generic.Set(i, j, 1+rng.Float64()) })
		var svd mat.SVD
		require.True(t, svd.Factorize(generic, mat.SVDNone))
		rank, err := balance.StructuralRank(t.Context(), a)
		require.NoError(t, err)
		require.Equal(t, svd.Rank(1e-12), rank)
	}
}

func TestStructuralRankFollowsALongPath(t *testing.T) {
	const n = 200000
	entries := la.NewTriplets(n, n)
	entries.Add(n-1, 0, 1)
	for i := range n - 1 {
		entries.Add(i, i, 1)
		entries.Add(i, i+1, 1)
	}
	a := testmat.Assemble(t, entries)
	rank, err := balance.StructuralRank(t.Context(), a)
	require.NoError(t, err)
	require.Equal(t, n, rank)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = balance.StructuralRank(cancelled, a)
	require.ErrorIs(t, err, context.Canceled)
}

func BenchmarkMatch(b *testing.B) {
	a := testmat.Random(b, 1, testmat.Shape{N: 100000, PerRow: 4, Decades: 10, Shuffle: true})
	for b.Loop() {
		require.NoError(b, balance.New(new(spy), matchOnly).Setup(b.Context(), a, pc.Env{}))
	}
}
