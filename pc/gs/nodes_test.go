package gs

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
)

// relaxNodes solves for a whole node when the order comes to its first row.
func relaxNodes(t *testing.T, a *la.CSR, size int, x, b []float64, order []int) {
	for _, first := range order {
		if first%size != 0 {
			continue
		}
		residual := slices.Clone(b[first:][:size])
		for k := range residual {
			a.DoRowNonZero(first+k, func(_, j int, v float64) { residual[k] -= v * x[j] })
		}
		var step mat.VecDense
		require.NoError(t, step.SolveVec(a.Block(first, first+size), mat.NewVecDense(size, residual)))
		floats.Add(x[first:][:size], step.RawVector().Data)
	}
}

func TestSweepsAgreeWithRelaxationByNodes(t *testing.T) {
	ring, _ := pctest.Chain(t, slices.Repeat([]int{5}, 12), false)
	for name, c := range map[string]struct {
		a            *la.CSR
		size, blocks int
	}{
		"a zero diagonal":   {ring, 5, 1},
		"cancelled entries": {testmat.GridSolid(t, 5), 3, 1},
		"imaginary":         {testmat.TimesComplex(t, 1i, testmat.Generate(t, gallery.ConvDiff2D(64, 30))), 2, 4},
	} {
		for trial := range 4 {
			p, a, form, tolerance := &Preconditioner{Single: trial > 1}, c.a, pc.Form(trial%2), [2]float64{1e-13, 1e-6}[trial/2]
			require.NoError(t, p.Setup(t.Context(), a, pc.Env{Threads: 3}))
			require.Equal(t, c.blocks, p.blocks.count, name)
			if form == pc.Transposed {
				a = a.Transpose()
			}
			n, _ := a.Dims()
			b, order := testmat.Vector(1, n), evenThenOdd(p.blocks)
			want, x, residual := make([]float64, n), make([]float64, n), make([]float64, n)
			same := func(want, got []float64) {
				require.Less(t, floats.Distance(want, got, 2), tolerance*floats.Norm(want, 2), name)
			}
			p.SmoothBefore(x, residual, b, form)
			relaxNodes(t, a, c.size, want, b, order)
			same(want, x)
			same(floats.SubTo(make([]float64, n), b, testmat.Product(a, x)), residual)

			p.SmoothAfter(x, residual, b, form)
			slices.Reverse(order)
			relaxNodes(t, a, c.size, want, b, order)
			same(want, x)
		}
	}
}

func TestEntriesBeyondSinglePrecisionStayInDouble(t *testing.T) {
	a := testmat.Generate(t, gallery.Elasticity2D(6, 1))
	b := testmat.Vector(1, 72)
	for _, scale := range []float64{1e-60, 1e60} {
		p, exact := &Preconditioner{Single: true}, new(Preconditioner)
		require.NoError(t, p.Setup(t.Context(), testmat.Scaled(a, scale), pc.Env{}))
		require.NoError(t, exact.Setup(t.Context(), a, pc.Env{}))
		got := pctest.Apply(t, p, b)
		floats.Scale(scale, got)
		require.InDeltaSlice(t, pctest.Apply(t, exact, b), got, 1e-12)
	}
}
