package gallery_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la/gallery"
)

// bubble samples x·y·(c−y)·z·(c−z) at the nodes of c³ cells of unit size. It is triquadratic, and zero on the walls.
func bubble(cells int) []float64 {
	side, c := 2*cells+1, float64(cells)
	u := make([]float64, side*side*side)
	for i := range u {
		x, y, z := float64(i%side)/2, float64(i/side%side)/2, float64(i/side/side)/2
		u[i] = x * y * (c - y) * z * (c - z)
	}
	return u
}

func TestQuadraticElementsGiveTheExactEnergyOfAQuadratic(t *testing.T) {
	const c = 3.0
	a, u := testmat.Generate(t, gallery.Quadratic3D(c)), bubble(c)
	// These are the integrals of (y·(c−y))² and of its derivative squared.
	squares, slopes := math.Pow(c, 5)/30, c*c*c/3
	assert.InEpsilon(t, c*squares*squares+2*(c*c*c/3)*slopes*squares, floats.Dot(u, testmat.Product(a, u)), 1e-12)
	assert.True(t, a.IsNearlySymmetric())
}

func TestTaylorHoodGivesTheExactOutflow(t *testing.T) {
	const c = 3.0
	a, u := testmat.Generate(t, gallery.TaylorHood3D(c)), bubble(c)
	require.True(t, a.IsNearlySymmetric())
	assert.Greater(t, a.Stored(), 3*a.NNZ())
	state := make([]float64, 3*len(u)+4*4*4)
	copy(state, u)
	// The pressure's shape functions sum to 1, so their rows sum to minus the flow through the open face.
	assert.InEpsilon(t, -math.Pow(c, 7)/36, floats.Sum(testmat.Product(a, state)[3*len(u):]), 1e-12)
}

func TestThePlateIsTheLaplacianTwice(t *testing.T) {
	laplacian, u := testmat.Generate(t, gallery.Poisson2D(7)), testmat.Vector(1, 49)
	want := testmat.Product(laplacian, testmat.Product(laplacian, u))
	assert.InDeltaSlice(t, want, testmat.Product(testmat.Generate(t, gallery.Plate2D(7)), u), 1e-12)
}
