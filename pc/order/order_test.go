package order_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/order"
)

// permutation orders a, and checks that the result names each unknown once.
func permutation(t *testing.T, o order.Ordering, a *la.CSR) []int32 {
	t.Helper()
	p, err := o.Permutation(t.Context(), a)
	require.NoError(t, err)
	n, _ := a.Dims()
	require.True(t, slices.Equal(sparse.Identity(n), slices.Sorted(slices.Values(p))))
	return p
}

// fill plays the elimination game on the graph of A+Aᵀ and counts the edges
// that it adds. With no order given, it takes a vertex of exactly least degree.
func fill(a *la.CSR, p []int32) (added int) {
	n, _ := a.Dims()
	adjacent := make([]map[int]bool, n)
	for v := range adjacent {
		adjacent[v] = map[int]bool{}
	}
	join := func(v, w int) bool {
		if v == w || adjacent[v][w] {
			return false
		}
		adjacent[v][w], adjacent[w][v] = true, true
		return true
	}
	a.DoNonZero(func(i, j int, _ float64) { join(i, j) })
	for k := range n {
		pivot := -1
		for v := range adjacent {
			if adjacent[v] != nil && (pivot < 0 || len(adjacent[v]) < len(adjacent[pivot])) {
				pivot = v
			}
		}
		if p != nil {
			pivot = int(p[k])
		}
		for v := range adjacent[pivot] {
			delete(adjacent[v], pivot)
			for w := range adjacent[pivot] {
				if join(v, w) {
					added++
				}
			}
		}
		adjacent[pivot] = nil
	}
	return added
}

func TestAnyPatternGetsAPermutation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 600 {
		n := trial % 60
		entries := la.NewTriplets(n, n)
		for range rng.IntN(6*n + 1) {
			entries.Add(rng.IntN(n), rng.IntN(n), 1)
		}
		a := testmat.Assemble(t, entries)
		require.True(t, slices.IsSorted(permutation(t, order.Natural, a)))
		permutation(t, order.RCM, a)
		require.Equal(t, permutation(t, order.AMD, a), permutation(t, order.AMD, a.Transpose()))
	}
}

func TestRCMRecoversTheBandOfAShuffledGrid(t *testing.T) {
	const side = 20
	place := rand.New(rand.NewPCG(2, 1)).Perm(side * side)
	entries := la.NewTriplets(side*side, side*side)
	testmat.Generate(t, gallery.Poisson2D(side)).DoNonZero(func(i, j int, v float64) { entries.Add(place[i], place[j], v) })
	a := testmat.Assemble(t, entries)
	p := permutation(t, order.RCM, a)
	a.DoNonZero(func(i, j int, _ float64) {
		require.LessOrEqual(t, slices.Index(p, int32(i))-slices.Index(p, int32(j)), side+1)
	})
}

func TestATreeGetsNoFill(t *testing.T) {
	const n = 300
	rng := rand.New(rand.NewPCG(3, 1))
	entries := la.NewTriplets(n, n)
	for v := 1; v < n; v++ {
		entries.Add(v, rng.IntN(v), 1)
	}
	a := testmat.Assemble(t, entries)
	require.Zero(t, fill(a, permutation(t, order.AMD, a)))
	require.Zero(t, fill(a, permutation(t, order.RCM, a)))
}

func TestAMDFillsLikeExactMinimumDegree(t *testing.T) {
	for _, a := range []*la.CSR{
		testmat.Generate(t, gallery.Poisson2D(25)),
		testmat.Generate(t, gallery.Poisson3D(8)),
		testmat.Random(t, 1, testmat.Shape{N: 300, PerRow: 2}),
	} {
		require.LessOrEqual(t, float64(fill(a, permutation(t, order.AMD, a))), 1.1*float64(fill(a, nil)))
	}
}

func TestAMDPutsADenseRowLast(t *testing.T) {
	p := permutation(t, order.AMD, testmat.Arrow(t, 200000))
	require.Zero(t, p[len(p)-1])
}

func TestErrors(t *testing.T) {
	a := testmat.Arrow(t, 10)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, o := range []order.Ordering{order.RCM, order.AMD} {
		_, err := o.Permutation(cancelled, a)
		require.ErrorIs(t, err, context.Canceled)
		_, err = o.Permutation(t.Context(), testmat.Dense(t, []float64{1, 2}))
		require.ErrorIs(t, err, la.ErrShape)
	}
	_, err := order.Ordering(6).Permutation(t.Context(), a)
	require.ErrorIs(t, err, pc.ErrConfig)
}

func TestDownwindFollowsAWindThatGoesRound(t *testing.T) {
	const side = 60
	a := testmat.Transport(t, side, true)
	place, againstTheOrder := sparse.Inverse(permutation(t, order.Downwind, a), 0), 0
	a.DoNonZero(func(i, j int, v float64) { againstTheOrder += sparse.One(place[j] > place[i] && v < -0.1) })
	require.Less(t, againstTheOrder, side*side/4, "a random order has about as many as there are cells")
}

func TestString(t *testing.T) {
	for o, want := range []string{"natural", "rcm", "amd", "nd", "auto", "downwind", "Ordering(6)"} {
		require.Equal(t, want, order.Ordering(o).String())
	}
}

func BenchmarkPermutation(b *testing.B) {
	a := testmat.Generate(b, gallery.Poisson3D(46))
	for _, o := range []order.Ordering{order.RCM, order.AMD} {
		b.Run(o.String(), func(b *testing.B) {
			for b.Loop() {
				_, err := o.Permutation(b.Context(), a)
				require.NoError(b, err)
			}
		})
	}
}
