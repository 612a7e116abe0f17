package amg_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/amg"
	"github.com/precon-go/precon/pc/coarsen"
)

func iterationsOfCG(t *testing.T, a *la.CSR, d la.Description) int {
	t.Helper()
	p, err := amg.New(amg.DefaultConfig())
	require.NoError(t, err)
	s, err := ksp.New(ksp.CG{}, p, ksp.DefaultSettings())
	require.NoError(t, err)
	require.NoError(t, s.SetupDescribed(t.Context(), a, a, d))
	n, _ := a.Dims()
	result, err := s.Solve(t.Context(), make([]float64, n), testmat.Vector(1, n))
	require.NoError(t, err)
	require.Empty(t, result.Warnings)
	return result.Iterations
}

func moved(vectors [][]float64, number []int, perElement int) (result [][]float64) {
	for _, v := range vectors {
		w := make([]float64, len(number))
		for i, k := range number {
			w[k] = v[i/perElement]
		}
		result = append(result, w)
	}
	return result
}

func TestNodesServeWithoutABlockSizeUnderAnyNumbering(t *testing.T) {
	problem := gallery.Elasticity3D(11, 1)
	solid := testmat.Generate(t, problem)
	n, _ := solid.Dims()
	d := problem.(gallery.Described).Describe(0, n)
	// Rollers fix one component of some nodes, which then have only two rows alike.
	onRollers := testmat.WithoutZeros(t, testmat.Fixed(t, solid, true, func(i int) bool { return i < 3*121 && i%3 == 1 }))
	for name, a := range map[string]*la.CSR{"whole": solid, "on rollers": onRollers} {
		rigid, translations := iterationsOfCG(t, a, d), iterationsOfCG(t, a, la.Description{BlockSize: 3})
		assert.Greater(t, iterationsOfCG(t, a, la.Description{BlockSize: 1}), translations*5/4, name)
		for _, run := range []int{1, 4, n} {
			number := testmat.InRuns(n, 3, run)
			b := testmat.Renumbered(t, a, number)
			assert.InDelta(t, translations, iterationsOfCG(t, b, la.Description{}), 3, "%s %d", name, run)
			for _, known := range []la.Description{
				{NearNullSpace: moved(d.SmoothVectors(n), number, 1)}, {Coordinates: moved(d.Coordinates, number, 3)},
			} {
				assert.InDelta(t, rigid, iterationsOfCG(t, b, known), 2, "%s %d", name, run)
			}
		}
		number := rand.New(rand.NewPCG(1, 1)).Perm(n)
		modes := la.Description{NearNullSpace: moved(d.SmoothVectors(n), number, 1)}
		assert.InDelta(t, rigid, iterationsOfCG(t, testmat.Renumbered(t, a, number), modes), 3, name)
	}
}

func TestTheCycleWithAddedUnknownsIsSymmetric(t *testing.T) {
	a := testmat.Fixed(t, testmat.Generate(t, gallery.Elasticity2D(10, 1)), true, func(i int) bool { return i < 20 && i%2 == 0 })
	a = testmat.Renumbered(t, testmat.WithoutZeros(t, a), testmat.InRuns(200, 2, 3))
	p := setUp(t, a, pc.Env{Symmetric: true}, nil)
	require.Greater(t, p.Stats().Levels[0].Unknowns, 200)
	m := matrixOf(t, p, 200, pc.Plain)
	pctest.RequireClose(t, m, m.T(), 1e-12)
	pctest.RequireClose(t, m, matrixOf(t, p, 200, pc.Transposed), 1e-12)
}

func TestAFlatAxisIsPassedOver(t *testing.T) {
	problem := gallery.Elasticity2D(30, 1)
	a, d := testmat.Generate(t, problem), problem.(gallery.Described).Describe(0, 1800)
	want := iterationsOfCG(t, a, d)
	d.Coordinates = [][]float64{d.Coordinates[0], make([]float64, 900), d.Coordinates[1]}
	assert.Equal(t, want, iterationsOfCG(t, a, d))
	assert.Greater(t, iterationsOfCG(t, a, la.Description{}), want*5/4)
}

// recorder keeps the first level's prolongation, and the matrix of the second.
type recorder struct{ p, coarse *la.CSR }

func (r *recorder) Coarsen(ctx context.Context, l *coarsen.Level) (coarsen.Coarsening, error) {
	c, err := coarsen.DefaultAggregation().Coarsen(ctx, l)
	switch l.Depth {
	case 0:
		r.p = c.P
	case 1:
		r.coarse = l.A
	}
	return c, err
}

func TestTheProductByNodesIsTheGalerkinProduct(t *testing.T) {
	for _, problem := range []gallery.Problem{gallery.Elasticity2D(9, 1), gallery.Elasticity3D(5, 1)} {
		a := testmat.ScaleRows(t, testmat.Generate(t, problem), func(i int) float64 { return 1 + float64(i%7)/9 })
		n, _ := a.Dims()
		for _, d := range []la.Description{{}, problem.(gallery.Described).Describe(0, n)} {
			r := new(recorder)
			setUp(t, a, pc.Env{Description: d}, func(c *amg.Config) { c.Coarsener, c.CoarseSize = r, 6 })
			p := mat.DenseCopyOf(r.p)
			pctest.RequireClose(t, times(p.T(), mat.DenseCopyOf(a), p), r.coarse, 1e-12)
		}
	}
}

func TestJumpsNeedNoTuning(t *testing.T) {
	for seed := range uint64(6) {
		assert.Less(t, iterationsOfCG(t, testmat.Generate(t, gallery.Reservoir(24, 7, seed)), la.Description{}), 18, seed)
	}
}

func TestAComplexFactorChangesNoCycle(t *testing.T) {
	a := testmat.Generate(t, gallery.Mesh2D(12, 1))
	want := matrixOf(t, setUp(t, testmat.TimesComplex(t, 1, a), pc.Env{}, nil), 288, pc.Plain)
	for _, z := range []complex128{1i, -0.6 + 0.8i} {
		got := matrixOf(t, setUp(t, testmat.TimesComplex(t, z, a), pc.Env{}, nil), 288, pc.Plain)
		ones, _ := la.Diagonal(slices.Repeat([]float64{1}, 144))
		pctest.RequireClose(t, want, times(got, mat.DenseCopyOf(testmat.TimesComplex(t, z, ones))), 1e-5)
	}
}

// inPlace counts the calls of Smooth.
type inPlace struct {
	pc.Smoother
	calls *int
}

func (s inPlace) Smooth(ctx context.Context, x, b []float64, form pc.Form) error {
	*s.calls++
	return s.Smoother.Smooth(ctx, x, b, form)
}

func TestASmootherStepsInPlace(t *testing.T) {
	a, calls := testmat.Generate(t, gallery.Poisson2D(12)), 0
	cycle := func(wrap func(pc.Preconditioner) pc.Preconditioner) []float64 {
		return pctest.Apply(t, setUp(t, a, pc.Env{}, func(c *amg.Config) {
			c.Steps, c.Undamped, c.MaxLevels = 2, true, 2
			c.NewSmoother = func() (pc.Preconditioner, error) {
				m, err := forwardSOR()
				return wrap(m), err
			}
		}), testmat.Vector(1, 144))
	}
	want := cycle(func(m pc.Preconditioner) pc.Preconditioner { return struct{ pc.Preconditioner }{m} })
	assert.InDeltaSlice(t, want, cycle(func(m pc.Preconditioner) pc.Preconditioner { return inPlace{m.(pc.Smoother), &calls} }), 1e-12)
	assert.Equal(t, 3, calls)
}
