package amg

import (
	"context"
	"math"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// On the coarse levels of a singular A, rounding turns each zero eigenvalue into a
// tiny one of either sign. A shift makes the sign safe, and enlarging one diagonal
// entry for each such eigenvalue keeps the cycle from amplifying by its inverse.

// roundingShift, times the finest diagonal, is more than the rounding errors of the Galerkin products.
const roundingShift = 0x1p-48

// mass is the finest diagonal as restricted to a level. Its product with
// roundingShift is the size below which that level's entries mean nothing.
type mass []float64

func (m mass) restricted(t *transfer) mass {
	coarse := make([]float64, t.columns.Size())
	t.restrict(coarse, m)
	return t.own(coarse)
}

// repairDiagonal enlarges the entries that are no more than rounding, as comes of an empty
// column of P or of a floating part that has shrunk to a point. Every row stores its own.
func (m mass) repairDiagonal(rows sparse.Rows, first int) {
	const margin = 16
	for i, size := range m {
		idx, val := rows.Row(i)
		for e, j := range idx {
			if int(j) == first+i && math.Abs(val[e]) <= margin*roundingShift*math.Abs(size) && sparse.MaxAbs(val) == math.Abs(val[e]) {
				val[e] = size + float64(sparse.One(size == 0))
			}
		}
	}
}

// setUpPinned sets the coarse solver up, after doubling a diagonal entry for each
// null vector that inverse iteration finds. That makes it a generalised inverse.
func (m mass) setUpPinned(ctx context.Context, solver pc.Preconditioner, a *la.CSR, env pc.Env) (pinned *la.CSR, err error) {
	// The gain is about the shift over the least eigenvalue. A pin would hide an eigenvalue that is A's own from the
	// cycle, and leave x wrong along its vector. Only a null space that the solver projects out makes that harmless.
	const mostPins = 12
	nullGain := 0.3
	if env.Description.IsSingular() {
		nullGain = 0.01
	}
	a, env.Reused = a.CloneValues(), false
	probe, z := make([]float64, len(m)), make([]float64, len(m))
	for i, size := range m {
		probe[i] = roundingShift * math.Abs(size) * (1 + sparse.Noise(i)/2)
	}
	for pins := 0; ; pins++ {
		if err := solver.Setup(ctx, a, env); err != nil || pins == mostPins {
			return a, err
		}
		if err := solver.Apply(ctx, z, probe); err != nil {
			return a, err
		}
		largest := 0
		for i, v := range z {
			if math.Abs(v) > math.Abs(z[largest]) {
				largest = i
			}
		}
		if !(math.Abs(z[largest]) > nullGain) {
			return a, nil
		}
		idx, val := a.Row(largest)
		for e, j := range idx {
			val[e] *= float64(1 + sparse.One(int(j) == largest))
		}
	}
}
