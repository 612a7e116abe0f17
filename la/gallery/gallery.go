// Package gallery generates model problems on the unit square or cube, with n points
// a side. The finite-difference ones have zero Dirichlet boundaries, are numbered with
// x varying fastest and are scaled by h². The others vary with a seed.
//
// A [Problem] can produce any range of its rows, so that each process of a
// distributed run builds only its own.
package gallery

import (
	"fmt"
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/la"
)

// Problem is a square matrix that is generated on demand.
type Problem interface {
	// Size returns the number of unknowns, or an error if the problem's
	// parameters are invalid.
	Size() (int, error)
	// Rows returns rows [lo, hi) as a matrix with Size columns. A row must not
	// depend on the range that it is asked for in.
	Rows(lo, hi int) (*la.CSR, error)
}

// Assemble returns the whole matrix of p.
func Assemble(p Problem) (*la.CSR, error) {
	n, err := p.Size()
	if err != nil {
		return nil, err
	}
	return p.Rows(0, n)
}

// Poisson2D returns the five-point Laplacian.
func Poisson2D(n int) Problem { return Aniso2D(n, 1) }

// Poisson3D returns the seven-point Laplacian.
func Poisson3D(n int) Problem { return Aniso3D(n, 1) }

// Aniso2D returns −u_xx − ratio·u_yy.
func Aniso2D(n int, ratio float64) Problem { return grid{n: n, dims: 2, ratio: ratio} }

// Aniso3D returns −u_xx − u_yy − ratio·u_zz.
func Aniso3D(n int, ratio float64) Problem { return grid{n: n, dims: 3, ratio: ratio} }

// ConvDiff2D returns −Δu + peclet·w·∇u with first-order upwinding. The wind
// w = (2y(1−x²), −2x(1−y²)), in coordinates mapped to [−1, 1], recirculates, so
// the coefficients differ from row to row.
func ConvDiff2D(n int, peclet float64) Problem { return grid{n: n, dims: 2, ratio: 1, peclet: peclet} }

// ConvDiff3D is [ConvDiff2D] on the cube, with the third wind component
// z(x²−y²) + 1/2.
func ConvDiff3D(n int, peclet float64) Problem { return grid{n: n, dims: 3, ratio: 1, peclet: peclet} }

type grid struct {
	n, dims       int
	ratio, peclet float64
}

func (g grid) Size() (int, error) {
	size := math.Pow(float64(g.n), float64(g.dims))
	if g.n < 1 || size > la.MaxDim {
		return 0, fmt.Errorf("%w: a %d-dimensional grid cannot have %d points a side: it needs 1 to %d unknowns",
			la.ErrShape, g.dims, g.n, la.MaxDim)
	}
	return int(math.Round(size)), nil
}

func (g grid) Rows(lo, hi int) (*la.CSR, error) {
	size, err := g.Size()
	if err != nil {
		return nil, err
	}
	if err := checkRange(lo, hi, size, 2*g.dims+1); err != nil {
		return nil, err
	}
	most := (hi - lo) * (2*g.dims + 1)
	ptr, idx, val := mem.Make[int](hi - lo + 1)[:1], mem.Make[int32](most)[:0], mem.Make[float64](most)[:0]
	stride := [3]int{1, g.n, g.n * g.n}
	for row := lo; row < hi; row++ {
		at := [3]int{row % g.n, row / g.n % g.n, row / stride[2]}
		below, centre, above := g.stencil(at)
		for d := g.dims - 1; d >= 0; d-- {
			if at[d] > 0 {
				idx, val = append(idx, int32(row-stride[d])), append(val, below[d])
			}
		}
		idx, val = append(idx, int32(row)), append(val, centre)
		for d := range g.dims {
			if at[d] < g.n-1 {
				idx, val = append(idx, int32(row+stride[d])), append(val, above[d])
			}
		}
		ptr = append(ptr, len(idx))
	}
	return la.NewCSR(hi-lo, size, ptr, idx, val)
}

// stencil returns the weights of a point and of its neighbours on each axis.
func (g grid) stencil(at [3]int) (below [3]float64, centre float64, above [3]float64) {
	h := 1 / float64(g.n+1)
	x, y, z := 2*h*float64(at[0]+1)-1, 2*h*float64(at[1]+1)-1, 2*h*float64(at[2]+1)-1
	wind := [3]float64{2 * y * (1 - x*x), -2 * x * (1 - y*y), z*(x*x-y*y) + 0.5}
	for d := range g.dims {
		diffusion := 1.0
		if d == g.dims-1 {
			diffusion = g.ratio
		}
		flow := g.peclet * h * wind[d]
		below[d], above[d] = -diffusion-max(flow, 0), -diffusion+min(flow, 0)
		centre -= below[d] + above[d]
	}
	return below, centre, above
}
