package matching

import (
	"context"
	"math"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// Rough is a quick matching for a factorisation that pivots. It looks only at the binary exponents
// of the entries as scaled, and favours the diagonal by so many of them. It returns the row of each
// column, and multiplies colScale by powers of two that make each matched entry about the largest of its row.
func Rough(ctx context.Context, a *sparse.Rows, rowScale, colScale []float64, favour float64) (rowOf []int32, err error) {
	costs := sparse.Empty(a.Len(), len(a.Idx))
	for i, scale := range rowScale {
		idx, val := a.Row(i)
		for e, j := range idx {
			if val[e] != 0 {
				exponent := int(math.Float64bits(val[e]*scale*colScale[j]) >> 52 & 0x7ff)
				costs.Add(j, float64(1023-exponent)-favour*float64(sparse.One(int(j) == i)))
			}
		}
		costs.EndRow()
	}
	s, err := assign(pc.NewMeter(ctx), &costs, searchEffort(len(costs.Idx)))
	if err != nil {
		return nil, err
	}
	// Along a chain of entries the duals can grow without bound.
	const widest = 300
	for j, dual := range s.colDual {
		if scale := math.Ldexp(colScale[j], int(max(-widest, min(widest, dual)))); scale > 0 && scale <= math.MaxFloat64 {
			colScale[j] = scale
		}
	}
	return s.rowOf, nil
}
