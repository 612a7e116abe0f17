package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheErrorFallsWithTheSquareOfTheMeshSize(t *testing.T) {
	var errs []float64
	for _, cells := range []int{16, 32} {
		m := newMesh(cells)
		u, err := solve(t.Context(), m, "")
		require.NoError(t, err)
		errs = append(errs, largestError(m, u))
	}
	assert.InDelta(t, 4, errs[0]/errs[1], 0.6)
}
