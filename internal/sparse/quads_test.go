package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/simd"
)

func TestQuadsMatchCompressedRows(t *testing.T) {
	const n = 5001
	rng := rand.New(rand.NewPCG(1, 4))
	for precision, tolerance := range map[Precision]float64{Double: 1e-12, Single: 1e-5} {
		for _, shape := range []Shape{Whole, Lower, Upper} {
			r := nodeMatrix(rng, n, 1, shape)
			for e := range r.Val {
				r.Val[e] *= float64(One(e%3 > 0))
			}
			m := r.InQuads(shape, WholeRows, precision, 3)
			require.Less(t, m.Entries(), len(r.Idx))
			x, got := normals(rng, n), normals(rng, n)
			want := floats.AddScaledTo(make([]float64, n), got, -2, plainProduct(&r, x))
			new(Multiplier).AddProduct(got, got, -2, &m, x, 3)
			require.True(t, floats.EqualApprox(want, got, tolerance))
			got = plainProduct(new(r.Transpose(n, 1)), x)
			m.SubtractTransposed(got, x)
			require.Less(t, MaxAbs(got), tolerance)
			if shape == Whole {
				continue
			}
			triangle := simd.QuadTriangle{Quads: m, Inverse: slices.Repeat([]float64{0.25}, n)}
			triangle.Solve(got, floats.AddScaledTo(want, plainProduct(&r, x), 4, x), 0, n)
			require.True(t, floats.EqualApprox(x, got, tolerance))
			triangle.SolveTransposed(floats.AddScaledTo(got, plainProduct(new(r.Transpose(n, 1)), x), 4, x), 0, n)
			require.True(t, floats.EqualApprox(x, got, tolerance))
		}
	}
}
