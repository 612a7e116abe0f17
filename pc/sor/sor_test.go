package sor_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/sor"
)

func build(t *testing.T, config sor.Config) *sor.Preconditioner {
	t.Helper()
	p, err := sor.New(config)
	require.NoError(t, err)
	return p
}

// relax is SOR as textbooks give it, one unknown at a time.
func relax(a *la.CSR, b []float64, config sor.Config) []float64 {
	x := make([]float64, len(b))
	update := func(i int) { x[i] += config.Omega * (b[i] - testmat.Product(a, x)[i]) / a.At(i, i) }
	for range config.Iterations {
		for i := 0; i < len(b) && config.Sweep != sor.Backward; i++ {
			update(i)
		}
		for i := len(b) - 1; i >= 0 && config.Sweep != sor.Forward; i-- {
			update(i)
		}
	}
	return x
}

func TestContract(t *testing.T) {
	pctest.Contract(t, build(t, sor.DefaultConfig()))
	pctest.Contract(t, build(t, sor.Config{Omega: 1.2, Iterations: 3, Sweep: sor.Backward}))
}

func TestAgreesWithPointwiseRelaxation(t *testing.T) {
	a, b := testmat.Random(t, 1, testmat.Shape{N: 40, PerRow: 4, Decades: 1}), testmat.Vector(1, 40)
	for _, sweep := range []sor.Sweep{sor.Symmetric, sor.Forward, sor.Backward} {
		t.Run(sweep.String(), func(t *testing.T) {
			for _, config := range []sor.Config{{Omega: 1, Iterations: 1}, {Omega: 1.5, Iterations: 1}, {Omega: 0.7, Iterations: 3}} {
				config.Sweep = sweep
				p := build(t, config)
				require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
				require.InDeltaSlice(t, relax(a, b, config), pctest.Apply(t, p, b), 1e-12)
			}
		})
	}
}

func TestUnusableDiagonal(t *testing.T) {
	p := build(t, sor.Config{Omega: 1, Iterations: 1, Blocks: sor.Points})
	for diagonal, want := range map[float64]error{0: pc.ErrZeroPivot, 1e-320: la.ErrNotFinite} {
		err := p.Setup(t.Context(), testmat.Dense(t, []float64{1, 1}, []float64{1, diagonal}), pc.Env{})
		require.ErrorIs(t, err, want)
		require.ErrorContains(t, err, "row 1 ")
	}
}

func TestBadSettings(t *testing.T) {
	for _, config := range []sor.Config{
		{Iterations: 1}, {Omega: 2, Iterations: 1}, {Omega: math.NaN(), Iterations: 1}, {Omega: 1}, {Omega: 1, Iterations: 1, Sweep: 3},
	} {
		_, err := sor.New(config)
		require.ErrorIs(t, err, pc.ErrConfig, "%+v", config)
	}
}
