package factor

import (
	"context"

	"github.com/precon-go/precon/internal/poll"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// Relaxation returns the factors whose solve is one step of SOR from a zero
// guess: a sweep down the rows, one up them, or both in that order. With
// A = E+D+F, the two sweeps together invert (I+ωED⁻¹)·D·(I+ωD⁻¹F)/(ω(2−ω)).
func Relaxation(ctx context.Context, a *la.CSR, omega float64, down, up bool, env pc.Env) (*LU, error) {
	diagonal, meter := a.Diagonal(), poll.New(ctx)
	for i, d := range diagonal {
		if d == 0 {
			return nil, setting.Errorf("%w: row %d (counting from 0) has a zero on the diagonal; try "+env.MatchingOr("{pc_type psai}"), pc.ErrZeroPivot, i)
		}
	}
	n, weight := len(diagonal), omega
	if down && up {
		weight *= 2 - omega
	}
	f := &LU{lower: emptyRows(n, a.Stored()/2), upper: emptyRows(n, a.Stored()/2), inverse: make([]float64, n)}
	for i, d := range diagonal {
		idx, val := a.Row(i)
		if err := meter.Spend(len(idx)); err != nil {
			return nil, err
		}
		for e, j := range idx {
			if down && int(j) < i {
				f.lower.Idx, f.lower.Val = append(f.lower.Idx, j), append(f.lower.Val, omega*(val[e]/diagonal[j]))
			} else if up && int(j) > i {
				f.upper.Idx, f.upper.Val = append(f.upper.Idx, j), append(f.upper.Val, omega*(val[e]/d))
			}
		}
		f.lower.Ptr, f.upper.Ptr = append(f.lower.Ptr, len(f.lower.Idx)), append(f.upper.Ptr, len(f.upper.Idx))
		f.inverse[i] = weight / d
		if err := f.checkRow(i, env); err != nil {
			return nil, err
		}
	}
	return f, nil
}
