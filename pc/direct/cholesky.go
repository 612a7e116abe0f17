package direct

import (
	"cmp"
	"context"
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/pc/internal/frontal"
	"github.com/precon-go/precon/pc/internal/simplicial"
	"github.com/precon-go/precon/setting"
)

// NewCholesky returns a solver for a symmetric matrix, with both triangles stored, that is positive
// or negative definite. It takes half the work and memory of LU. The error wraps [pc.ErrConfig].
func NewCholesky(config Config) (*Solver, error) { return newSolver(&cholesky, config) }

// cholesky is ±S·A·S = L·Lᵀ. Rounding can leave the last pivot of a large singular matrix well below zero.
var cholesky = method{
	symmetric: true, system: definiteSystem, negligible: 1e-8,
	simplicial: simplicial.Cholesky, double: frontal.Cholesky[float64]{}, single: frontal.Cholesky[float32]{},
}

// definiteSystem scales the diagonal to about 1.
func definiteSystem(ctx context.Context, a *la.CSR, _ *analysis, env pc.Env) (*system, error) {
	var indefinite error
	sys, err := symmetricSystem(ctx, a, env.ThreadCount(), func(diagonal []float64) scales {
		if indefinite = checkOneSign(diagonal); indefinite != nil {
			// The advice depends on whether the matrix is symmetric, which takes scales to judge.
			return indefiniteScales(a, diagonal)
		}
		s := scales{diagonal, mem.Make[float64](len(diagonal))}
		for i, d := range diagonal {
			s.col[i] = elimination.ScaleFor(math.Sqrt(math.Abs(d)))
			s.row[i] = math.Copysign(s.col[i], d)
		}
		return s
	})
	return sys, cmp.Or(err, indefinite)
}

func checkOneSign(diagonal []float64) error {
	for i, d := range diagonal {
		if d == 0 {
			return indefiniteError(i, "its diagonal entry is zero")
		}
		if d > 0 != (diagonal[0] > 0) {
			return indefiniteError(i, "its diagonal entry has another sign than that of row 0")
		}
	}
	return nil
}

func indefiniteError(row int, finding string) error {
	return setting.Errorf("%w: in row %d (counting from 0), %s; use {pc_type ldl}", pc.ErrIndefinite, row, finding)
}
