package ilu_test

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
	"github.com/precon-go/precon/pc/balance"
	"github.com/precon-go/precon/pc/ilu"
	"github.com/precon-go/precon/pc/order"
)

func byThreshold(t *testing.T, config ilu.ThresholdConfig) *ilu.Preconditioner {
	t.Helper()
	p, err := ilu.NewThreshold(config)
	require.NoError(t, err)
	return p
}

// denseThreshold returns the product of the ILUT factors, without pivoting.
func denseThreshold(a *la.CSR, config ilu.ThresholdConfig) *mat.Dense {
	lu := mat.DenseCopyOf(a)
	n, _ := a.Dims()
	for i := range n {
		row := lu.RawRowView(i)
		norm := floats.Norm(row, math.Inf(1))
		for k := range i {
			if math.Abs(row[k]) <= config.DropTol*norm {
				row[k] = 0
			}
			floats.AddScaled(row[k+1:], -row[k]/lu.At(k, k), lu.RawRowView(k)[k+1:])
		}
		for j := i + 1; j < n; j++ {
			if math.Abs(row[j]) <= config.DropTol*min(norm, math.Abs(row[i])) {
				row[j] = 0
			}
		}
		keepLargest(row[:i], config.MaxPerRow)
		keepLargest(row[i+1:], config.MaxPerRow)
		for k := range i {
			row[k] /= lu.At(k, k)
		}
	}
	return pctest.Product(lu)
}

func keepLargest(part []float64, most int) {
	original := slices.Clone(part)
	for j, v := range original {
		if most > 0 && floats.Count(func(w float64) bool { return math.Abs(w) > math.Abs(v) }, original) >= most {
			part[j] = 0
		}
	}
}

func TestThresholdAgreesWithDenseElimination(t *testing.T) {
	for seed := range uint64(5) {
		a := testmat.Random(t, seed, testmat.Shape{N: 60, PerRow: 4, Decades: 1})
		for _, config := range []ilu.ThresholdConfig{{DropTol: 0.1}, {DropTol: 1e-3}, {MaxPerRow: 3}, {DropTol: 0.01, MaxPerRow: 1}} {
			want := pctest.Inverse(t, denseThreshold(a, config))
			pctest.RequireClose(t, want, pctest.Dense(t, byThreshold(t, config), a), 1e-11)
		}
	}
}

func TestNoDroppingInvertsAMatrixWithAZeroDiagonal(t *testing.T) {
	for seed := range uint64(10) {
		a := testmat.Random(t, seed, testmat.Shape{N: 50, PerRow: int(seed % 5), Shuffle: true})
		for _, ordering := range orderings {
			p := byThreshold(t, ilu.ThresholdConfig{Ordering: ordering})
			pctest.RequireClose(t, pctest.Inverse(t, a), pctest.Dense(t, p, a), 1e-9)
			require.Empty(t, p.Summary().Warnings)
		}
	}
}

func TestAVanishingPivotIsReplaced(t *testing.T) {
	a := testmat.Dense(t, []float64{1, 2}, []float64{2, 4})
	p := byThreshold(t, ilu.ThresholdConfig{DropTol: 0.01})
	want := pctest.Inverse(t, mat.NewDense(2, 2, []float64{1, 2, 2, 4.04}))
	pctest.RequireClose(t, want, pctest.Dense(t, p, a), 1e-12)
	require.Len(t, p.Summary().Warnings, 1)
	require.Contains(t, p.Summary().Warnings[0], "row 1 ")
}

func TestBalancedCompleteFactorsSolveHardMatrices(t *testing.T) {
	for _, name := range []string{
		"suite/west0479", "suite/mahindas", "suite/bayer10", "suite/circuit_1", "suite/rajat12", "suite/e05r0500",
		"suite/lns_3937", "paper/fidap024", "paper/sherman2",
	} {
		t.Run(name, func(t *testing.T) {
			a, err := matio.ReadFile(testmat.DataPath(t, "matrices", filepath.FromSlash(name)+".mtx"))
			require.NoError(t, err)
			p := balance.New(byThreshold(t, ilu.ThresholdConfig{Ordering: order.AMD}), balance.DefaultConfig())
			require.Less(t, pctest.Residual(t, p, a), 1e-8)
		})
	}
}
