package direct

import (
	"context"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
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
