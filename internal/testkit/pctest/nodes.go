package pctest

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// Chain returns a matrix whose nodes have the given sizes and form a ring, and the unknowns of each node in
// the order of their first. The diagonal blocks dominate, but in a node of several unknowns the diagonal
// itself is zero. With shuffle, the unknowns are numbered at random.
func Chain(t *testing.T, sizes []int, shuffle bool) (a *la.CSR, nodes [][]int) {
	t.Helper()
	n, rng := 0, rand.New(rand.NewPCG(1, 2))
	for _, size := range sizes {
		n += size
	}
	numbers := rng.Perm(n)
	if !shuffle {
		slices.Sort(numbers)
	}
	for _, size := range sizes {
		nodes, numbers = append(nodes, slices.Sorted(slices.Values(numbers[:size]))), numbers[size:]
	}
	entries := la.NewTriplets(n, n)
	for k, node := range nodes {
		coupled := slices.Concat(node, nodes[(k+1)%len(nodes)], nodes[(k+len(nodes)-1)%len(nodes)])
		for r, i := range node {
			for _, j := range coupled {
				v := rng.Float64() - 0.5
				if j == node[(r+1)%len(node)] {
					v = 8
				} else if j == i {
					v = 0
				}
				entries.Add(i, j, v)
			}
		}
	}
	slices.SortFunc(nodes, func(a, b []int) int { return a[0] - b[0] })
	return testmat.Assemble(t, entries), nodes
}

// RequireTranspose checks that y·Mx = Mᵀy·x for a preconditioner that is set up, and that neither product allocates.
func RequireTranspose(t *testing.T, p pc.Preconditioner, n int) {
	t.Helper()
	ctx, x, y, transposed := t.Context(), testmat.Vector(2, n), testmat.Vector(3, n), make([]float64, n)
	require.NoError(t, pc.ApplyTranspose(ctx, p, transposed, y))
	require.InDelta(t, floats.Dot(y, Apply(t, p, x)), floats.Dot(transposed, x), 1e-9)
	require.Zero(t, testmat.Allocations(func() { _, _ = p.Apply(ctx, y, x), pc.ApplyTranspose(ctx, p, y, x) }))
}
