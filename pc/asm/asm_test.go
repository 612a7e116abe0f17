package asm_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/asm"
	"github.com/precon-go/precon/pc/direct"
)

func exactBlocks(t *testing.T, change func(*asm.Config)) *asm.Preconditioner {
	config := asm.DefaultConfig()
	config.NewSolver = func() (pc.Preconditioner, error) { return direct.NewLU(direct.DefaultConfig()) }
	change(&config)
	p, err := asm.New(config)
	require.NoError(t, err)
	return p
}

func TestTypesMatchTheirDefinitions(t *testing.T) {
	// Each block is two lines of the grid, and grows by one on either side.
	const side, n = 6, 36
	a := testmat.Generate(t, gallery.ConvDiff2D(side, 20))
	whole := mat.DenseCopyOf(a)
	for kind, overlap := range map[asm.Type]struct{ reads, writes bool }{
		asm.Restrict: {true, false}, asm.Basic: {true, true}, asm.Interpolate: {false, true}, asm.None: {false, false},
	} {
		want := mat.NewDense(n, n, nil)
		for first := 0; first < n; first += 2 * side {
			lo, hi := max(first-side, 0), min(first+3*side, n)
			inCore := func(i int) bool { return i >= first && i < first+2*side }
			inverse := pctest.Inverse(t, whole.Slice(lo, hi, lo, hi))
			for i := lo; i < hi; i++ {
				for j := lo; j < hi; j++ {
					if (overlap.writes || inCore(i)) && (overlap.reads || inCore(j)) {
						want.Set(i, j, want.At(i, j)+inverse.At(i-lo, j-lo))
					}
				}
			}
		}
		pctest.RequireClose(t, want, pctest.Dense(t, exactBlocks(t, func(c *asm.Config) { c.Type, c.Blocks = kind, 3 }), a), 1e-12)
	}
}

func TestBlocksOfAScatteredMeshStayCompact(t *testing.T) {
	a := testmat.Generate(t, gallery.Mesh2D(80, 1))
	entries := func(consecutive bool) int {
		p := exactBlocks(t, func(c *asm.Config) {
			c.Blocks, c.Consecutive = 4, consecutive
			c.NewSolver = func() (pc.Preconditioner, error) { return new(pc.Jacobi), nil }
		})
		require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
		return p.Summary().NNZ
	}
	assert.Less(t, entries(false), 80*80*5/4)
	assert.Greater(t, entries(true), 80*80*3)
}

func TestBadSettingsAreNamed(t *testing.T) {
	for says, config := range map[string]asm.Config{"-pc_asm_overlap is -1": {LocalBlocks: 1, Overlap: -1}, "at least one block": {}} {
		config.NewSolver = func() (pc.Preconditioner, error) { return pc.None{}, nil }
		_, err := asm.New(config)
		assert.ErrorIs(t, err, pc.ErrConfig)
		assert.ErrorContains(t, err, says)
	}
}
