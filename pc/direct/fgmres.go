package direct

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
)

const (
	// mostSteps bounds a cycle.
	mostSteps = 24
	// cycleReduction is as far as a cycle goes. Its rounding errors are those of the residual that it starts from,
	// so a second cycle on the true residual is needed for the rest.
	cycleReduction = 1e-8
)

// fgmres is Saad's flexible GMRES (1993) for W·A·x = W·b, where W divides each row by its size. It
// must be flexible, as rounding makes a solve in single precision vary. With zₖ = M·W⁻¹·vₖ it builds
//
//	W·A·Z = V·H,   and x = Z·y for the y that minimises ‖β·e₁ − H·y‖.
//
// The caller applies M and A, so that several iterations can share them.
type fgmres struct {
	x, b, sizes []float64
	goal        accuracy
	// target is the norm of the residual to end at.
	target    float64
	restarted bool
	// v and z keep their storage from one solve to the next.
	v, z [][]float64
	// Givens rotations (c, s) turn H into the triangle r, by columns, and e₁ into g.
	r     [][mostSteps + 1]float64
	c, s  [mostSteps]float64
	g     [mostSteps + 1]float64
	beta  float64
	steps int
	// broken says that a step has overflowed or added nothing.
	broken bool
}

// start leaves x zero if b is, and not finite if b is not.
func (it *fgmres) start(x, b, sizes []float64, goal accuracy) {
	it.x, it.b, it.sizes, it.goal, it.restarted, it.target = x, b, sizes, goal, false, 0
	it.startCycle(b)
	it.target = goal.reduction * it.beta
	for i := range x {
		x[i] = 0 * it.beta
	}
}

// restart is given the product with A. It aims no lower than the residual that the rounding of x alone would leave.
func (it *fgmres) restart(multiply func(dst, x []float64)) {
	roundingErrors, residual := it.z[0], it.image()
	for i, v := range it.x {
		roundingErrors[i] = 0x1p-52 * sparse.Noise(i) * v
	}
	multiply(residual, roundingErrors)
	floats.Div(residual, it.sizes)
	it.target = max(it.target, floats.Norm(residual, 2))
	multiply(residual, it.x)
	floats.SubTo(residual, it.b, residual)
	it.restarted = true
	it.startCycle(residual)
}

func (it *fgmres) startCycle(residual []float64) {
	it.steps, it.g[0] = 0, 1
	it.beta = floats.Norm(floats.DivTo(it.vector(&it.v, 0), residual, it.sizes), 2)
	it.broken = !(it.beta > 0 && it.beta <= math.MaxFloat64)
	it.extendBasis(it.beta)
}

func (it *fgmres) vector(list *[][]float64, k int) []float64 {
	if k == len(*list) {
		*list = append(*list, mem.Make[float64](len(it.x)))
	}
	return (*list)[k]
}

// extendBasis normalises the latest vₖ, and sets zₖ = W⁻¹·vₖ.
func (it *fgmres) extendBasis(norm float64) {
	if it.cycleHasEnded() {
		return
	}
	v, z := it.v[it.steps], it.vector(&it.z, it.steps)
	for i, size := range it.sizes {
		v[i] /= norm
		z[i] = v[i] * size
	}
}

func (it *fgmres) cycleHasEnded() bool {
	return it.broken || it.steps == it.goal.steps || math.Abs(it.g[it.steps]) <= max(it.target/it.beta, cycleReduction)
}

// direction is the vector to apply M to, in place, and image the one for its product with A.
func (it *fgmres) direction() []float64 { return it.z[it.steps] }
func (it *fgmres) image() []float64     { return it.vector(&it.v, it.steps+1) }

// step follows those two.
func (it *fgmres) step() {
	k, w := it.steps, it.image()
	if k == len(it.r) {
		it.r = append(it.r, [mostSteps + 1]float64{})
	}
	floats.Div(w, it.sizes)
	// Modified Gram-Schmidt.
	h := &it.r[k]
	for j, v := range it.v[:k+1] {
		h[j] = simd.Dot(w, v)
		simd.Axpy(w, -h[j], v)
	}
	norm := math.Sqrt(simd.Dot(w, w))
	for j := range k {
		h[j], h[j+1] = it.c[j]*h[j]+it.s[j]*h[j+1], it.c[j]*h[j+1]-it.s[j]*h[j]
	}
	diagonal := math.Hypot(h[k], norm)
	if it.broken = !(diagonal > 0 && diagonal <= math.MaxFloat64); it.broken {
		return
	}
	it.c[k], it.s[k], h[k] = h[k]/diagonal, norm/diagonal, diagonal
	it.g[k], it.g[k+1] = it.c[k]*it.g[k], -it.s[k]*it.g[k]
	it.steps++
	it.extendBasis(norm)
}

// finishCycle adds Z·y to x, and reports whether another cycle should follow.
func (it *fgmres) finishCycle() (again bool) {
	y := it.g
	for k := it.steps - 1; k >= 0; k-- {
		y[k] /= it.r[k][k]
		for j := range k {
			y[j] -= it.r[k][j] * y[k]
		}
		simd.Axpy(it.x, it.beta*y[k], it.z[k])
	}
	return !it.restarted && it.steps > 0 && it.goal.reduction < cycleReduction
}
