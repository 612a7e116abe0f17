package sparse_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/sparse"
)

func TestHeapAgreesWithASortedList(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var heap sparse.Heap[float64]
	var sorted []int32
	for range 5000 {
		if len(sorted) == 0 || rng.IntN(9) < 5 {
			index := rng.Int32N(100)
			heap.Push(float64(index)/2, index)
			sorted = append(sorted, index)
			slices.Sort(sorted)
			continue
		}
		key, index := heap.Pop()
		require.Equal(t, sorted[0], index)
		require.Equal(t, float64(index)/2, key)
		sorted = sorted[1:]
		require.Equal(t, len(sorted), heap.Len())
	}
	heap.Clear()
	require.Zero(t, heap.Len())
}
