package gs

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
)

// relax is Gauss-Seidel as textbooks give it, on the rows in the given order.
func relax(a *la.CSR, x, b []float64, order []int) {
	for _, i := range order {
		residual := b[i]
		a.DoRowNonZero(i, func(_, j int, v float64) { residual -= v * x[j] })
		x[i] += residual / a.At(i, i)
	}
}

func evenThenOdd(b blocks) (order []int) {
	for parity := range 2 {
		for block := parity; block < b.count; block += 2 {
			for i, hi := b.bounds(block); i < hi; i++ {
				order = append(order, i)
			}
		}
	}
	return order
}

// withLongRows returns a banded matrix with rows of many lengths, stored zeros and identity rows.
func withLongRows(t *testing.T) *la.CSR {
	const n = 4001
	entries, rng := la.NewTriplets(n, n), rand.New(rand.NewPCG(1, 1))
	for i := range n {
		entries.Add(i, i, 20)
		for range rng.IntN(60) {
			entries.Add(i, min(max(i+rng.IntN(801)-400, 0), n-1), float64(rng.IntN(5)-2)/7)
		}
	}
	return testmat.Assemble(t, entries)
}

func TestSweepsAgreeWithPointwiseRelaxation(t *testing.T) {
	for name, c := range map[string]struct {
		a      *la.CSR
		blocks int
	}{
		"one row":   {testmat.Dense(t, []float64{2}), 1},
		"random":    {testmat.Random(t, 1, testmat.Shape{N: 43, PerRow: 9}), 1},
		"dense row": {testmat.Arrow(t, 301), 1},
		"2D":        {testmat.Generate(t, gallery.ConvDiff2D(181, 300)), 8},
		"long rows": {withLongRows(t), 4},
		"3D":        {testmat.Generate(t, gallery.ConvDiff3D(23, 30)), 4},
	} {
		for _, form := range []pc.Form{pc.Plain, pc.Transposed} {
			p, a := new(Preconditioner), c.a
			require.NoError(t, p.Setup(t.Context(), a, pc.Env{Threads: 3}))
			require.Equal(t, c.blocks, p.blocks.count, name)
			if form == pc.Transposed {
				a = a.Transpose()
			}
			n, _ := a.Dims()
			b, want, order := testmat.Vector(1, n), make([]float64, n), evenThenOdd(p.blocks)
			x, residual := slices.Repeat([]float64{math.NaN()}, n), slices.Repeat([]float64{math.NaN()}, n)
			same := func(want, got []float64) {
				require.Less(t, floats.Distance(want, got, 2), 1e-13*floats.Norm(want, 2)+1e-14, name)
			}

			p.SmoothBefore(x, residual, b, form)
			relax(a, want, b, order)
			same(want, x)
			same(floats.SubTo(make([]float64, n), b, testmat.Product(a, x)), residual)

			p.SmoothAfter(x, residual, b, form)
			slices.Reverse(order)
			relax(a, want, b, order)
			same(want, x)
			require.NoError(t, form.Apply(t.Context(), p, x, b))
			same(want, x)
		}
	}
}

func TestAZeroOnTheDiagonalIsRefused(t *testing.T) {
	p := new(Preconditioner)
	err := p.Setup(t.Context(), testmat.Dense(t, []float64{1, 1}, []float64{1, 0}), pc.Env{Description: la.Description{BlockSize: 1}})
	require.ErrorIs(t, err, pc.ErrZeroPivot)
	require.ErrorContains(t, err, "row 1")
	require.ErrorIs(t, p.Apply(t.Context(), make([]float64, 2), make([]float64, 2)), pc.ErrNotSetUp)
}
