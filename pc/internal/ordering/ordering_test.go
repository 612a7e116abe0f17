package ordering

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

func graphOf(a *la.CSR) *Graph { return NewGraph(new(sparse.Of(a)), new(sparse.Of(a.Transpose()))) }

func ordered(t *testing.T, m Method, g *Graph, threads int) (*Tree, Method) {
	t.Helper()
	tree, used, err := m.Order(t.Context(), g, threads)
	require.NoError(t, err)
	require.True(t, slices.Equal(sparse.Identity(g.Len()), slices.Sorted(slices.Values(tree.Order))))
	return tree, used
}

// randomPattern has nodes of the given size, and often several parts and a few hubs.
func randomPattern(t *testing.T, rng *rand.Rand, nodes, size int) *la.CSR {
	entries := la.NewTriplets(nodes*size, nodes*size)
	reach := 1 + rng.IntN(nodes)
	for k := range rng.IntN(4 * nodes) {
		v := rng.IntN(nodes)
		w := min(nodes-1, v+rng.IntN(reach))
		if k%5 == 0 && nodes%3 == 0 {
			w = k % 3
		}
		for e := range size * size {
			entries.Add(v*size+e/size, w*size+e%size, 1)
			entries.Add(v*size+e/size, v*size+e%size, 1)
		}
	}
	return testmat.Assemble(t, entries)
}

// eliminate forms the pattern of L in full, and returns the parent and the count of each column.
func eliminate(a *la.CSR, order []int32) (parent, count []int32) {
	place, below := sparse.Inverse(order, 0), make([][]int32, len(order))
	a.DoNonZero(func(i, j int, _ float64) {
		if lo, hi := min(place[i], place[j]), max(place[i], place[j]); lo != hi {
			below[lo] = append(below[lo], hi)
		}
	})
	for _, rows := range below {
		slices.Sort(rows)
		rows = slices.Compact(rows)
		count, parent = append(count, int32(len(rows)+1)), append(parent, none)
		if len(rows) > 0 {
			parent[len(parent)-1], below[rows[0]] = rows[0], append(below[rows[0]], rows[1:]...)
		}
	}
	return parent, count
}

func TestTreesMatchSymbolicElimination(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 120 {
		a := randomPattern(t, rng, 1+rng.IntN(40+900*sparse.One(trial%4 == 0)), 1+trial%3)
		for m := range LeastWork + 1 {
			tree, _ := ordered(t, m, graphOf(a), 2)
			parent, count := eliminate(a, tree.Order)
			require.Equal(t, parent, tree.Parent)
			require.Equal(t, count, tree.Count)
			var entries, work float64
			for _, c := range count {
				entries, work = entries+float64(c), work+float64(c*c)
			}
			require.Equal(t, []float64{entries, work}, []float64{tree.Entries, tree.Work})
		}
	}
}

func TestDissectionBeatsMinimumDegreeIn3DOnAnyThreads(t *testing.T) {
	for _, p := range []gallery.Problem{gallery.Poisson3D(22), gallery.Mesh3D(20, 1), gallery.Elasticity3D(16, 1)} {
		g := graphOf(testmat.Generate(t, p))
		byDegree, _ := ordered(t, MinimumDegree, g, 1)
		dissected, _ := ordered(t, NestedDissection, g, 1)
		assert.Less(t, dissected.Work, 0.7*byDegree.Work)
		again, _ := ordered(t, NestedDissection, g, 5)
		assert.Equal(t, dissected, again)
	}
}

func TestLeastWorkSuitsTheGraph(t *testing.T) {
	for name, c := range map[string]struct {
		a    *la.CSR
		want Method
	}{
		"a large mesh":      {testmat.Generate(t, gallery.Poisson3D(28)), NestedDissection},
		"a small, dear one": {testmat.Generate(t, gallery.Elasticity3D(12, 1)), NestedDissection},
		"a small, flat one": {testmat.Generate(t, gallery.Poisson2D(50)), MinimumDegree},
		"an arrow":          {testmat.Arrow(t, 50_000), MinimumDegree},
	} {
		_, used := ordered(t, LeastWork, graphOf(c.a), 1)
		assert.Equal(t, c.want, used, name)
	}
}

func TestGuessIsOfTheRightSize(t *testing.T) {
	for _, p := range []gallery.Problem{gallery.Poisson2D(150), gallery.Mesh2D(150, 1), gallery.Poisson3D(28)} {
		a := testmat.Generate(t, p)
		tree, _ := ordered(t, LeastWork, graphOf(a), 1)
		entries, work, ok := Guess(new(sparse.Of(a)))
		assert.True(t, ok)
		assert.InDelta(t, 0, (work-tree.Work)/(work+tree.Work), 0.6, "within a factor of 4")
		assert.InDelta(t, 0, (entries-tree.Entries)/(entries+tree.Entries), 0.6)
	}
	_, _, ok := Guess(new(sparse.Of(testmat.Arrow(t, 1000))))
	assert.False(t, ok)
}

func TestTwinsAreFoundInAnyNumbering(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	nodes := testmat.Generate(t, gallery.Mesh2D(20, 1))
	entries, place := la.NewTriplets(1200, 1200), rng.Perm(1200)
	nodes.DoNonZero(func(v, w int, _ float64) {
		for e := range 9 {
			entries.Add(place[3*v+e/3], place[3*w+e%3], 1)
		}
	})
	a := testmat.Assemble(t, entries)
	assert.LessOrEqual(t, compress(graphOf(a)).Len(), 400)

	tree, _ := ordered(t, NestedDissection, graphOf(a), 1)
	parent, count := eliminate(a, tree.Order)
	assert.Equal(t, parent, tree.Parent)
	assert.Equal(t, count, tree.Count)
}
