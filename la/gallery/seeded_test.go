package gallery_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la/gallery"
)

func TestSeededProblemsHaveTheirInertia(t *testing.T) {
	for name, c := range map[string]struct {
		make           func(seed uint64) gallery.Problem
		negative, zero int
	}{
		"mesh2d":       {make: func(s uint64) gallery.Problem { return gallery.Mesh2D(9, s) }},
		"mesh3d":       {make: func(s uint64) gallery.Problem { return gallery.Mesh3D(5, s) }},
		"elasticity2d": {make: func(s uint64) gallery.Problem { return gallery.Elasticity2D(7, s) }},
		"elasticity3d": {make: func(s uint64) gallery.Problem { return gallery.Elasticity3D(4, s) }},
		"reservoir":    {make: func(s uint64) gallery.Problem { return gallery.Reservoir(5, 6, s) }},
		"rotated":      {make: func(s uint64) gallery.Problem { return gallery.Rotated2D(9, 1e-3, s) }},
		"graph":        {make: func(s uint64) gallery.Problem { return gallery.Graph(10, s) }},
		"neumann":      {make: func(s uint64) gallery.Problem { return gallery.Neumann2D(12, 1e4, s) }, zero: 1},
		"stokes":       {make: func(s uint64) gallery.Problem { return gallery.Stokes2D(6, s) }, negative: 36},
		// Only the lowest mode, with k² = 2π², lies below any k within a quarter of 5.6.
		"helmholtz": {make: func(s uint64) gallery.Problem { return gallery.Helmholtz2D(12, 5.6, s) }, negative: 1},
	} {
		a := testmat.Generate(t, c.make(1))
		require.True(t, a.IsNearlySymmetric(), name)
		assert.NotEqual(t, a, testmat.Generate(t, c.make(2)), name)

		var eigen mat.EigenSym
		require.True(t, eigen.Factorize(mat.NewSymDense(len(a.Diagonal()), mat.DenseCopyOf(a).RawMatrix().Data), false))
		values := eigen.Values(nil)
		tiny := 1e-13 * slices.Max(values)
		assert.Equal(t, c.negative, floats.Count(func(v float64) bool { return v < -tiny }, values), name)
		assert.Equal(t, c.zero, floats.Count(func(v float64) bool { return math.Abs(v) <= tiny }, values), name)
	}
}

// Linear elements reproduce linear fields only on a mesh whose simplices fit together.
func TestElasticMeshesPassThePatchTest(t *testing.T) {
	const side = 6
	for _, p := range []gallery.Problem{gallery.Elasticity2D(side, 3), gallery.Elasticity3D(side, 3)} {
		a := testmat.Generate(t, p)
		n := len(a.Diagonal())
		d := p.(gallery.Described).Describe(0, n)
		require.NoError(t, d.Validate(n))
		distance := func(i, axis int) float64 { return math.Round(d.Coordinates[axis][i/d.BlockSize]) }
		for _, rigid := range d.SmoothVectors(n) {
			for i, force := range testmat.Product(a, rigid) {
				assert.True(t, distance(i, 0) == 0 || math.Abs(force) < 1e-12)
			}
		}
		stretch := make([]float64, n)
		for i := range stretch {
			stretch[i] = float64(1+i%d.BlockSize) * d.Coordinates[i%d.BlockSize][i/d.BlockSize]
		}
		for i, force := range testmat.Product(a, stretch) {
			inner := true
			for axis := range d.BlockSize {
				inner = inner && distance(i, axis) > 0 && distance(i, axis) < side-1
			}
			assert.True(t, !inner || math.Abs(force) < 1e-12)
		}
	}
}

func TestSeededProblemsAreAsHardAsTheySay(t *testing.T) {
	diagonal := testmat.Generate(t, gallery.Reservoir(30, 7, 1)).Diagonal()
	assert.Greater(t, slices.Max(diagonal)/slices.Min(diagonal), 1e6)

	hub, _ := testmat.Generate(t, gallery.Graph(100, 1)).Row(0)
	assert.Greater(t, len(hub), 500)

	near := 0
	testmat.Generate(t, gallery.Mesh2D(100, 1)).DoNonZero(func(i, j int, _ float64) {
		if j > i && j < i+200 {
			near++
		}
	})
	assert.Less(t, near, 2000, "the numbering has no locality")
}
