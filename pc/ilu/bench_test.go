package ilu_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/ilu"
)

// onGrids runs body with ILU(0) set up on a small and on a large 7-point matrix.
func onGrids(b *testing.B, body func(b *testing.B, p *ilu.Preconditioner, a *la.CSR)) {
	for _, side := range []int{10, 100} {
		b.Run(fmt.Sprint("n=", side*side*side), func(b *testing.B) {
			a := testmat.Generate(b, gallery.ConvDiff3D(side, 100))
			p, err := ilu.New(ilu.DefaultConfig())
			require.NoError(b, err)
			require.NoError(b, p.Setup(b.Context(), a, pc.Env{}))
			body(b, p, a)
		})
	}
}

func BenchmarkSetup(b *testing.B) {
	onGrids(b, func(b *testing.B, p *ilu.Preconditioner, a *la.CSR) {
		for b.Loop() {
			require.NoError(b, p.Setup(b.Context(), a, pc.Env{}))
		}
	})
}

func BenchmarkApply(b *testing.B) {
	onGrids(b, func(b *testing.B, p *ilu.Preconditioner, a *la.CSR) {
		x := testmat.RowSums(a)
		y := make([]float64, len(x))
		for b.Loop() {
			if err := p.Apply(b.Context(), y, x); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func BenchmarkThresholdSetup(b *testing.B) {
	a := testmat.Generate(b, gallery.ConvDiff3D(30, 100))
	p, err := ilu.NewThreshold(ilu.DefaultThresholdConfig())
	require.NoError(b, err)
	for b.Loop() {
		require.NoError(b, p.Setup(b.Context(), a, pc.Env{}))
	}
}
