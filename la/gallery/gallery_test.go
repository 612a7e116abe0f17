package gallery_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

const n, h = 9, 0.1

// sample evaluates u on the grid.
func sample(dims int, u func(p [3]float64) float64) []float64 {
	values := make([]float64, int(math.Pow(n, float64(dims))))
	for i := range values {
		values[i] = u([3]float64{h * float64(1+i%n), h * float64(1+i/n%n), h * float64(1+i/n/n)})
	}
	return values
}

func TestDiffusionHasTheKnownEigenvector(t *testing.T) {
	for _, c := range []struct {
		problem gallery.Problem
		dims    int
		weights float64
	}{
		{gallery.Poisson2D(n), 2, 2}, {gallery.Poisson3D(n), 3, 3},
		{gallery.Aniso2D(n, 0.01), 2, 1.01}, {gallery.Aniso3D(n, 0.01), 3, 2.01},
	} {
		mode := sample(c.dims, func(p [3]float64) float64 {
			return math.Sin(math.Pi*p[0]) * math.Sin(math.Pi*p[1]) * math.Sin(math.Pi*p[2])
		})
		got := testmat.Product(testmat.Generate(t, c.problem), mode)
		floats.Scale(c.weights*(2-2*math.Cos(math.Pi*h)), mode)
		assert.InDeltaSlice(t, mode, got, 1e-14)
	}
}

func TestConvectionOfALinearFunctionIsTheWind(t *testing.T) {
	a := testmat.Generate(t, gallery.ConvDiff3D(n, 40))
	got := testmat.Product(a, sample(3, func(p [3]float64) float64 { return p[0] }))
	want := sample(3, func(p [3]float64) float64 { return 40 * h * h * 2 * (2*p[1] - 1) * (1 - (2*p[0]-1)*(2*p[0]-1)) })
	interior := 0
	for i := range got {
		if cols, _ := a.Row(i); len(cols) == 7 {
			assert.InDelta(t, want[i], got[i], 1e-13)
			interior++
		}
	}
	assert.Equal(t, 7*7*7, interior)
}

func TestBadSizesAreRefused(t *testing.T) {
	for _, size := range []int{0, -3, 2000, math.MaxInt} {
		_, err := gallery.Assemble(gallery.Poisson3D(size))
		require.ErrorIs(t, err, la.ErrShape)
	}
	_, err := gallery.Poisson2D(3).Rows(2, 10)
	assert.ErrorIs(t, err, la.ErrIndex)
}
