package sor

import (
	"context"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/factor"
	"github.com/precon-go/precon/setting"
)

// stepFactors returns the factors whose solve is one step from a zero guess. With
// A = E+D+F, the two sweeps together invert (I+ωED⁻¹)·D·(I+ωD⁻¹F)/(ω(2−ω)).
func (c Config) stepFactors(ctx context.Context, a sparse.Rows, env pc.Env) (*factor.LU, error) {
	diagonal, meter := make([]float64, a.Len()), pc.NewMeter(ctx)
	for i := range diagonal {
		idx, val := a.Row(i)
		diagonal[i] = sparse.EntryAt(idx, val, i)
	}
	if i := slices.Index(diagonal, 0); i >= 0 {
		return nil, setting.Errorf("%w: row %d (counting from 0) has a zero on the diagonal; try "+env.MatchingOr("{pc_type psai}"),
			pc.ErrZeroPivot, i)
	}
	n, weight := len(diagonal), c.Omega
	if c.Sweep == Symmetric {
		weight *= 2 - c.Omega
	}
	lower, upper, inverse := sparse.Empty(n, len(a.Idx)/2), sparse.Empty(n, len(a.Idx)/2), make([]float64, n)
	for i, d := range diagonal {
		idx, val := a.Row(i)
		if err := meter.Spend(len(idx)); err != nil {
			return nil, err
		}
		for e, j := range idx {
			if int(j) < i && c.Sweep != Backward {
				lower.Add(j, c.Omega*(val[e]/diagonal[j]))
			} else if int(j) > i && c.Sweep != Forward {
				upper.Add(j, c.Omega*(val[e]/d))
			}
		}
		lower.EndRow()
		upper.EndRow()
		inverse[i] = weight / d
	}
	return factor.FromTriangles(lower, upper, inverse, env)
}

// sweep relaxes the unknowns of A·x = b in place, from the first to the last or back.
func sweep(a *la.CSR, omega float64, x, b []float64, backward bool) {
	i, step := 0, 1
	if backward {
		i, step = len(x)-1, -1
	}
	for range x {
		idx, val := a.Row(i)
		residual, diagonal := b[i], 0.0
		for e, j := range idx {
			residual -= val[e] * x[j]
			if int(j) == i {
				diagonal = val[e]
			}
		}
		x[i] += residual * (omega / diagonal)
		i += step
	}
}
