package amg_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/amg"
	"github.com/precon-go/precon/pc/coarsen"
	"github.com/precon-go/precon/pc/sor"
)

func setUp(t *testing.T, a *la.CSR, env pc.Env, change func(*amg.Config)) *amg.Preconditioner {
	t.Helper()
	config := amg.DefaultConfig()
	if change != nil {
		change(&config)
	}
	p, err := amg.New(config)
	require.NoError(t, err)
	require.NoError(t, p.Setup(t.Context(), a, env))
	return p
}

// linear interpolates a line of n points from every second one.
func linear(t *testing.T, n int) *la.CSR {
	p := la.NewTriplets(n, n/2)
	for j := range n / 2 {
		for i := 2 * j; i < min(n, 2*j+3); i++ {
			p.Add(i, j, 1-math.Abs(float64(i-2*j-1))/2)
		}
	}
	return testmat.Assemble(t, p)
}

func times(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

// denseCycle returns the cycle as a matrix, with Gauss-Seidel as the smoother.
func denseCycle(t *testing.T, a *mat.Dense, prolongations []*la.CSR, visits, steps int) *mat.Dense {
	if len(prolongations) == 0 {
		return pctest.Inverse(t, a)
	}
	n, _ := a.Dims()
	lower, upper := mat.NewTriDense(n, mat.Lower, nil), mat.NewTriDense(n, mat.Upper, nil)
	lower.Copy(a)
	upper.Copy(a)
	p := prolongations[0]
	coarse := denseCycle(t, times(p.T(), a, p), prolongations[1:], visits, steps)
	m := mat.NewDense(n, n, nil)
	step := func(correction mat.Matrix, count int) {
		for range count {
			m.Sub(m, times(correction, a, m))
			m.Add(m, correction)
		}
	}
	step(pctest.Inverse(t, lower), steps)
	step(times(p, coarse, p.T()), visits)
	step(pctest.Inverse(t, upper), steps)
	return m
}

// matrixOf finds M from its columns, or from its rows by the transposed form.
func matrixOf(t *testing.T, p pc.Preconditioner, n int, form pc.Form) mat.Matrix {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		unit := make([]float64, n)
		unit[i] = 1
		require.NoError(t, form.Apply(t.Context(), p, m.RawRowView(i), unit))
	}
	if form == pc.Plain {
		return m.T()
	}
	return m
}

func TestCyclesAgreeWithDenseAlgebra(t *testing.T) {
	a := testmat.Generate(t, gallery.ConvDiff2D(7, 10))
	given := coarsen.Given{linear(t, 49), linear(t, 24), linear(t, 12)}
	for visits, cycle := range map[int]amg.Cycle{1: amg.V, 2: amg.W} {
		for steps := 1; steps <= 2; steps++ {
			p := setUp(t, a, pc.Env{}, func(c *amg.Config) { c.Coarsener, c.Cycle, c.Steps = given, cycle, steps })
			want := denseCycle(t, mat.DenseCopyOf(a), given, visits, steps)
			pctest.RequireClose(t, want, matrixOf(t, p, 49, pc.Plain), 1e-11)
			pctest.RequireClose(t, want, matrixOf(t, p, 49, pc.Transposed), 1e-11)
			assert.Equal(t, 6, p.Stats().Levels[3].Unknowns)
		}
	}
}

func forwardSOR() (pc.Preconditioner, error) {
	return sor.New(sor.Config{Omega: 1, Iterations: 1, Sweep: sor.Forward})
}

func TestTheCycleIsSymmetricWithNonsymmetricParts(t *testing.T) {
	a := testmat.Generate(t, gallery.Mesh2D(12, 1))
	n, _ := a.Dims()
	for _, symmetric := range []bool{true, false} {
		p := setUp(t, a, pc.Env{Symmetric: symmetric}, func(c *amg.Config) {
			c.NewSmoother, c.CoarseSize, c.Steps = forwardSOR, 10, 2
			c.Coarse, _ = forwardSOR()
		})
		m := matrixOf(t, p, n, pc.Plain)
		assert.Equal(t, symmetric, mat.EqualApprox(m, m.T(), 1e-12))
		pctest.RequireClose(t, m, matrixOf(t, p, n, pc.Transposed), 1e-12)
	}
}

func TestThreadsChangeNoBitAndACycleAllocatesNothing(t *testing.T) {
	for _, problem := range []gallery.Problem{gallery.Mesh2D(160, 1), gallery.ConvDiff2D(160, 3000), gallery.Elasticity3D(11, 1)} {
		a := testmat.Generate(t, problem)
		n, _ := a.Dims()
		x := testmat.Vector(1, n)
		want := pctest.Apply(t, setUp(t, a, pc.Env{Threads: 1}, nil), x)
		p, got, ctx := setUp(t, a, pc.Env{Threads: 3}, nil), make([]float64, n), t.Context()
		assert.Zero(t, testmat.Allocations(func() { _ = p.Apply(ctx, got, x) }))
		assert.True(t, floats.Equal(want, got))
	}
}

// counting counts the levels that it is asked for.
type counting struct{ calls *int }

func (c counting) Coarsen(ctx context.Context, l *coarsen.Level) (coarsen.Coarsening, error) {
	*c.calls++
	return coarsen.DefaultAggregation().Coarsen(ctx, l)
}

func TestALaterSetupCanKeepTheProlongations(t *testing.T) {
	a, calls := testmat.Generate(t, gallery.Mesh2D(60, 1)), 0
	p := setUp(t, a, pc.Env{}, func(c *amg.Config) { c.Coarsener, c.ReuseProlongations = counting{&calls}, true })
	require.True(t, p.Stats().Reordered)
	x := testmat.Vector(1, p.Stats().Levels[0].Unknowns)
	want, before := pctest.Apply(t, p, x), calls
	floats.Scale(0.25, want)
	require.NoError(t, p.Setup(t.Context(), testmat.Scaled(a, 4), pc.Env{}))
	assert.Equal(t, before, calls)
	assert.InDeltaSlice(t, want, pctest.Apply(t, p, x), 1e-12)

	require.NoError(t, p.Setup(t.Context(), testmat.Generate(t, gallery.Mesh2D(60, 2)), pc.Env{}))
	assert.Greater(t, calls, before, "another pattern needs new prolongations")
}

func TestTheCycleOfASingularMatrixStaysBounded(t *testing.T) {
	floating := testmat.ZeroRowSums(t, gallery.Poisson2D(40))
	a := testmat.BlockDiagonal(t, floating, testmat.ZeroRowSums(t, gallery.Poisson2D(3)), floating)
	n, _ := a.Dims()
	for _, c := range []coarsen.Coarsener{coarsen.DefaultClassical(), coarsen.DefaultAggregation()} {
		p := setUp(t, a, pc.Env{Symmetric: true}, func(config *amg.Config) { config.Coarsener = c })
		// An inverse that rounding alone had made possible would give 10¹⁴.
		assert.Less(t, floats.Norm(pctest.Apply(t, p, slices.Repeat([]float64{1}, n)), math.Inf(1)), 1e6)
	}
}

func TestTheCycleOfANearlySingularMatrixKeepsItsLeastEigenvalue(t *testing.T) {
	floating := testmat.ZeroRowSums(t, gallery.Poisson2D(100))
	ones := slices.Repeat([]float64{1}, 100*100)
	for _, c := range []coarsen.Coarsener{coarsen.DefaultClassical(), coarsen.DefaultAggregation()} {
		for _, relative := range []float64{3e-13, 1e-12, 1e-10} {
			shift := relative * math.Abs(floating.At(0, 1))
			p := setUp(t, testmat.Shifted(t, floating, shift), pc.Env{Symmetric: true}, func(config *amg.Config) { config.Coarsener = c })
			assert.InEpsilon(t, 1/shift, floats.Sum(pctest.Apply(t, p, ones))/float64(len(ones)), 0.2)
		}
	}
}

func TestNodesAreFoundWithoutABlockSize(t *testing.T) {
	for size, problem := range map[int]gallery.Problem{1: gallery.Rotated2D(30, 0.1, 1),
		2: gallery.Elasticity2D(30, 1), 3: gallery.Elasticity3D(10, 1)} {
		a := testmat.Generate(t, problem)
		assert.Equal(t, setUp(t, a, pc.Env{Description: la.Description{BlockSize: size}}, nil).Stats(), setUp(t, a, pc.Env{}, nil).Stats())
	}
}

// keepAll coarsens nothing.
type keepAll struct{}

func (keepAll) Coarsen(_ context.Context, l *coarsen.Level) (coarsen.Coarsening, error) {
	p, err := la.Diagonal(slices.Repeat([]float64{1}, l.Hi))
	return coarsen.Coarsening{P: p, Size: l.Hi}, err
}

func TestCoarseningEndsInBoundedMemory(t *testing.T) {
	stalled := setUp(t, testmat.Generate(t, gallery.Poisson2D(50)), pc.Env{}, func(c *amg.Config) { c.Coarsener = keepAll{} })
	assert.Len(t, stalled.Stats().Levels, 1)
	require.Len(t, stalled.Summary().Warnings, 1)
	assert.Contains(t, stalled.Summary().Warnings[0], "coarsening has stalled")

	expander := testmat.Random(t, 1, testmat.Shape{N: 20_000, PerRow: 4})
	_, _, values := expander.Arrays()
	for e, v := range values {
		values[e] = -math.Abs(v)
	}
	laplacian, err := la.Diagonal(testmat.RowSums(expander))
	require.NoError(t, err)
	laplacian, err = la.Add(1, expander, -1.001, laplacian, 1)
	require.NoError(t, err)
	for _, a := range []*la.CSR{testmat.Arrow(t, 50_000), laplacian} {
		for _, c := range []coarsen.Coarsener{coarsen.DefaultClassical(), coarsen.DefaultAggregation()} {
			assert.LessOrEqual(t, setUp(t, a, pc.Env{}, func(config *amg.Config) { config.Coarsener = c }).Stats().OperatorComplexity(),
				8.5)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	a := testmat.Generate(t, gallery.Poisson2D(30))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx       context.Context
		a         la.Operator
		coarsener coarsen.Coarsener
		want      error
		says      string
	}{
		{t.Context(), la.Func(900, a.Apply), keepAll{}, la.ErrNoEntries, "matrix-free"},
		{cancelled, a, keepAll{}, context.Canceled, "canceled"},
		{t.Context(), a, coarsen.Given{linear(t, 900), linear(t, 400)}, la.ErrShape,
			"level 1: dimension mismatch: the prolongation is 400×200"},
		{t.Context(), a, coarsen.Given{nil}, pc.ErrConfig, "no prolongation"},
		{t.Context(), a, coarsen.Given{testmat.Scaled(linear(t, 900), 1e50)}, la.ErrNotFinite, "should be near one"},
		{t.Context(), testmat.Generate(t, gallery.Stokes2D(30, 1)), coarsen.DefaultClassical(), pc.ErrZeroPivot, "elliptic"},
	} {
		config := amg.DefaultConfig()
		config.Coarsener = c.coarsener
		p, err := amg.New(config)
		require.NoError(t, err)
		err = p.Setup(c.ctx, c.a, pc.Env{})
		assert.ErrorIs(t, err, c.want)
		assert.ErrorContains(t, err, c.says)
		assert.ErrorIs(t, p.Apply(t.Context(), nil, nil), pc.ErrNotSetUp)
	}
}

func TestLevelsThatDoNotFitAreRefused(t *testing.T) {
	a := testmat.Generate(t, gallery.Poisson2D(600))
	p, err := amg.New(amg.DefaultConfig())
	require.NoError(t, err)
	defer mem.Pretend(1 << 20)()
	assert.ErrorIs(t, p.Setup(t.Context(), a, pc.Env{}), la.ErrNoMemory)
}
