package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestBothStacksAgreeAndKeepTheirIterationsOnAFinerGrid(t *testing.T) {
	var counts []int
	for _, cells := range []int{30, 90} {
		f, err := newFlow(cells)
		require.NoError(t, err)
		x, y := make([]float64, len(f.b)), make([]float64, len(f.b))
		result, err := f.fromOptions(t.Context(), x)
		require.NoError(t, err)
		typed, err := f.fromParts(t.Context(), y)
		require.NoError(t, err)
		assert.Equal(t, result.Iterations, typed.Iterations)
		assert.InDeltaSlice(t, x, y, 1e-6)
		counts = append(counts, result.Iterations)
	}
	assert.Less(t, 2*counts[1], 3*counts[0])
}
