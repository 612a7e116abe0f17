package direct

import (
	"context"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/pc/internal/frontal"
)

// NewLDL returns a solver for any symmetric matrix, with both triangles stored. It takes
// half the work and memory of LU, and finds the inertia. The error wraps [pc.ErrConfig].
func NewLDL(config Config) (*Solver, error) { return newSolver(&ldl, config) }

// ldl is S·A·S = L·D·Lᵀ, in the order of the pivots, which are the 1×1 and 2×2 blocks of D.
var ldl = method{
	symmetric: true, system: indefiniteSystem, careful: pivotedSystem, negligible: 1e-13,
	double: frontal.LDL[float64]{}, single: frontal.LDL[float32]{},
}

func indefiniteSystem(ctx context.Context, a *la.CSR, _ *analysis, env pc.Env) (*system, error) {
	var diagonal []float64
	sys, err := symmetricSystem(ctx, a, env.ThreadCount(), func(d []float64) scales {
		diagonal = d
		return indefiniteScales(a, d)
	})
	if err != nil {
		return nil, err
	}
	if sys.quasiDefinite = seemsQuasiDefinite(a, diagonal); !sys.quasiDefinite {
		sys.weak = findWeak(a, sys.scales)
	}
	return sys, nil
}

// pivotedSystem no longer takes the matrix for quasi-definite.
func pivotedSystem(a *la.CSR, first *system, _ int) *system {
	return &system{scales: first.scales, matrix: first.matrix, transposed: first.transposed, weak: findWeak(a, first.scales)}
}

// seemsQuasiDefinite looks for the form [H Bᵀ; B −G] with H and G positive definite, which has an LDLᵀ
// factorisation in any order (Vanderbei, 1995). It checks their 2×2 minors, and the set-up's trial solve the rest.
func seemsQuasiDefinite(a *la.CSR, diagonal []float64) bool {
	if len(diagonal) == 0 || slices.Contains(diagonal, 0) || slices.Min(diagonal) > 0 || slices.Max(diagonal) < 0 {
		return false
	}
	roots := mem.Make[float64](len(diagonal))
	for i, d := range diagonal {
		roots[i] = math.Copysign(math.Sqrt(math.Abs(d)), d)
		idx, val := a.Row(i)
		for e := 0; int(idx[e]) < i; e++ {
			if bound := roots[i] * roots[idx[e]]; math.Abs(val[e]) > bound && bound > 0 {
				return false
			}
		}
	}
	return true
}

// findWeak marks the rows whose scaled diagonal entry is too small for a pivot. It returns nil if there is none.
func findWeak(a *la.CSR, s scales) (weak []bool) {
	const least = 0.01
	for i, scale := range s.col {
		if math.Abs(a.At(i, i))*scale*scale < least {
			if weak == nil {
				weak = make([]bool, len(s.col))
			}
			weak[i] = true
		}
	}
	return weak
}

// indefiniteScales gives each row a largest entry of about 1, by the method of Bunch (1971):
//
//	sᵢ = 1 / max(√|aᵢᵢ|, maxⱼ sⱼ·|aᵢⱼ|), over the rows j that are already scaled.
//
// The rows of the main field go first, so that they get a unit diagonal whatever the units of the others.
func indefiniteScales(a *la.CSR, diagonal []float64) scales {
	rows, s := sparse.Of(a), mem.Make[float64](len(diagonal))
	stages, guessed := scalingStages(&rows, diagonal), false
	for stage := range lastStage + 1 {
		for i, d := range diagonal {
			if stages[i] != stage {
				continue
			}
			size := max(math.Sqrt(math.Abs(d)), largestScaled(&rows, i, s))
			if size == 0 {
				_, val := rows.Row(i)
				size, guessed = math.Sqrt(simd.Largest(val)), true
			}
			s[i] = scaleOrOne(size)
		}
	}
	if guessed {
		balance(&rows, s)
	}
	return scales{s, s}
}

func scaleOrOne(size float64) float64 {
	if size == 0 {
		return 1
	}
	return elimination.ScaleFor(size)
}

// Rows are scaled in stages, by their diagonal entries.
const (
	// The first stage has those with the commonest sign, unless they look like what rounding has left of a zero.
	firstStage uint8 = iota
	middleStage
	// The last stage has the zeros.
	lastStage
)

func scalingStages(a *sparse.Rows, diagonal []float64) []uint8 {
	const rounding = 1e-10
	surplus := 0
	for _, d := range diagonal {
		surplus += sparse.One(d > 0) - sparse.One(d < 0)
	}
	stages := make([]uint8, len(diagonal))
	for i, d := range diagonal {
		switch _, val := a.Row(i); {
		case d == 0:
			stages[i] = lastStage
		case d > 0 != (surplus >= 0) || math.Abs(d) < rounding*simd.Largest(val):
			stages[i] = middleStage
		}
	}
	return stages
}

// largestScaled returns maxⱼ sⱼ·|aᵢⱼ|.
func largestScaled(a *sparse.Rows, i int, s []float64) float64 {
	var largest uint64
	idx, val := a.Row(i)
	for e, j := range idx {
		largest = max(largest, magnitude(val[e]*s[j]))
	}
	return math.Float64frombits(largest)
}

// balance enlarges the scales of rows whose largest entry is well below 1. Only a row with a zero diagonal can be so.
func balance(a *sparse.Rows, s []float64) {
	for i := range s {
		if size := largestScaled(a, i, s); size > 0 && size*s[i] < 0.25 {
			s[i] = elimination.ScaleFor(size)
		}
	}
}
