package survey_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/la/survey"
)

func surveyOf(t *testing.T, a la.Operator) *survey.Survey {
	s, err := survey.New(a, 2)
	require.NoError(t, err)
	return s
}

func size(a *la.CSR) int {
	n, _ := a.Dims()
	return n
}

func shuffled(n int) []int { return rand.New(rand.NewPCG(1, 1)).Perm(n) }

// shareFound returns the share of the nodes of a solid, under a numbering, that the survey has found exactly.
func shareFound(nodes survey.Nodes, number []int, size int) float64 {
	old, found := make([]int, len(number)), 0
	for i, k := range number {
		old[k] = i
	}
	for k := range nodes.Len() {
		node := nodes.At(k)
		if len(node) == size && !slices.ContainsFunc(node, func(i int32) bool { return old[i]/size != old[node[0]]/size }) {
			found++
		}
	}
	return float64(found*size) / float64(len(number))
}

func TestNodesAreFoundUnderAnyNumbering(t *testing.T) {
	solid := testmat.Generate(t, gallery.Elasticity3D(9, 1))
	rng := rand.New(rand.NewPCG(2, 2))
	thinned := testmat.Mapped(t, solid, size(solid), func(to *la.Triplets, i, j int, v float64) {
		if i/3 == j/3 || rng.IntN(60) > 0 {
			to.Add(i, j, v)
		}
	})
	for name, c := range map[string]struct {
		a         *la.CSR
		size      int
		irregular bool
	}{
		"plane":         {testmat.Generate(t, gallery.Elasticity2D(20, 1)), 2, true},
		"solid":         {solid, 3, true},
		"a few missing": {thinned, 3, true},
		"many missing":  {testmat.GridSolid(t, 8), 3, false},
	} {
		n := size(c.a)
		numberings := map[string][]int{"by nodes": testmat.InRuns(n, c.size, 1), "by components": testmat.InRuns(n, c.size, n)}
		if c.irregular {
			numberings["in runs"], numberings["shuffled"] = testmat.InRuns(n, c.size, 5), shuffled(n)
		}
		for how, number := range numberings {
			nodes := surveyOf(t, testmat.Renumbered(t, c.a, number)).Nodes(la.Description{})
			assert.Equal(t, c.size, nodes.Size, "%s %s", name, how)
			assert.Greater(t, shareFound(nodes, number, c.size), 0.93, "%s %s", name, how)
			assert.Equal(t, how == "by nodes", nodes.Consecutive, "%s %s", name, how)
			assert.Equal(t, how != "shuffled", nodes.Vector, "%s %s", name, how)
		}
	}
}

func TestScalarProblemsHaveNoNodes(t *testing.T) {
	problems := []gallery.Problem{gallery.Mesh2D(18, 1), gallery.Mesh3D(6, 1), gallery.Rotated2D(12, 0.1, 1), gallery.Stokes2D(12, 1)}
	for side := 5; side <= 14; side++ {
		problems = append(problems, gallery.Poisson2D(side), gallery.Poisson3D(side))
	}
	for k, p := range problems {
		a := testmat.Generate(t, p)
		nodes := surveyOf(t, a).Nodes(la.Description{})
		assert.Equal(t, [2]int{1, size(a)}, [2]int{nodes.Size, nodes.Len()}, k)
		assert.False(t, nodes.Vector, k)
	}
	for side := 5; side < 9; side++ {
		assert.Equal(t, 2, surveyOf(t, testmat.Generate(t, gallery.Elasticity2D(side, 1))).Nodes(la.Description{}).Size, side)
	}
}

func TestTheCellsOfADiscontinuousMethodAreNodesButNoVectors(t *testing.T) {
	grid := testmat.Generate(t, gallery.Mesh2D(12, 1))
	cells := testmat.Mapped(t, grid, 4*size(grid), func(to *la.Triplets, i, j int, v float64) {
		for k := range 16 {
			to.Add(4*i+k/4, 4*j+k%4, v+float64(k/4-k%4))
		}
	})
	nodes := surveyOf(t, cells).Nodes(la.Description{})
	assert.Equal(t, []int32{4, 5, 6, 7}, nodes.At(1))
	assert.False(t, nodes.Vector)
}

func TestTheDescriptionWins(t *testing.T) {
	s := surveyOf(t, testmat.Generate(t, gallery.Elasticity3D(4, 1)))
	assert.Equal(t, []int32{2, 3}, s.Nodes(la.Description{BlockSize: 2}).At(1))
	assert.Equal(t, 1, s.Nodes(la.Description{BlockSize: 1}).Size)
	assert.Equal(t, 3, s.Nodes(la.Description{}).Size)
}

func TestASecondFieldKeepsItsIdentityRows(t *testing.T) {
	for _, compliance := range []float64{0, 1e-9} {
		for _, sign := range []float64{1, -1} {
			a, first := testmat.Porous(t, 7, compliance)
			a = testmat.Fixed(t, testmat.Scaled(a, sign), true, func(i int) bool { return i < 30 || i >= size(a)-5 })
			s := surveyOf(t, a)
			unknowns, found := s.SecondField()
			assert.True(t, found)
			assert.Len(t, unknowns, size(a)-first)
			assert.Equal(t, first, unknowns[0])
			assert.Len(t, s.IdentityRows(), 35)
			assert.Equal(t, []int32{9, 10, 11, int32(first + 1)}, s.Nodes(la.Description{}).At(3))
		}
	}
	negative := testmat.Scaled(testmat.Generate(t, gallery.Poisson2D(9)), -1)
	for _, a := range []*la.CSR{
		testmat.Fixed(t, negative, false, func(i int) bool { return i < 9 }), testmat.Dense(t, []float64{0, 1}, []float64{1, 0}),
	} {
		_, found := surveyOf(t, a).SecondField()
		assert.False(t, found)
	}
}

func TestDegreesOfSymmetry(t *testing.T) {
	a := testmat.Generate(t, gallery.Mesh2D(15, 1))
	edge := func(i int) bool { return i%17 == 0 }
	spoilt := func(by float64) *la.CSR {
		b := a.Clone()
		_, values := b.Row(100)
		values[0], values[len(values)-1] = values[0]+by, values[len(values)-1]+by
		return b
	}
	for k, c := range []struct {
		a    *la.CSR
		want survey.Symmetry
	}{
		{a, survey.Symmetric}, {spoilt(1e-15), survey.Symmetric}, {spoilt(1e-8), survey.NearlySymmetric},
		{spoilt(1e-3), survey.Nonsymmetric},
		{testmat.Fixed(t, a, true, edge), survey.Symmetric}, {testmat.Fixed(t, a, false, edge), survey.SymmetricAfterElimination},
		{testmat.Fixed(t, spoilt(1e-3), false, edge), survey.Nonsymmetric}, {testmat.Penalty(t, 9, 1e30).A, survey.Symmetric},
	} {
		assert.Equal(t, c.want, surveyOf(t, c.a).Symmetry(), k)
		assert.Equal(t, c.want == survey.Symmetric, c.a.IsNearlySymmetric(), k)
	}
}

func TestZerosNumberingAndEntries(t *testing.T) {
	a := testmat.Generate(t, gallery.Poisson2D(90))
	s := surveyOf(t, testmat.Fixed(t, a, false, func(i int) bool { return i == 100 }))
	zeros, stored := s.StoredZeros()
	assert.Equal(t, [2]int{4, a.Stored()}, [2]int{zeros, stored})
	assert.False(t, s.IsScattered())
	assert.False(t, s.IsOf(a))
	assert.True(t, surveyOf(t, testmat.Renumbered(t, a, shuffled(size(a)))).IsScattered())
	assert.Equal(t, survey.Signs{Positive: 1, Negative: 1, Zero: 1, EmptyRows: 1},
		surveyOf(t, testmat.Dense(t, []float64{1, 0, 0, 0}, []float64{0, -1, 0, 0}, []float64{1, 0, 0, 0}, make([]float64, 4))).Diagonal())
	_, err := survey.New(la.Func(2, nil), 1)
	assert.ErrorIs(t, err, la.ErrNoEntries)
}

// findings has what must not depend on the number of processes.
func findings(s *survey.Survey) string {
	nodes := s.Nodes(la.Description{})
	_, found := s.SecondField()
	zeros, stored := s.StoredZeros()
	return fmt.Sprint(nodes.Size, nodes.Vector, found, zeros, stored, s.Symmetry(), s.Diagonal(), s.IsComplex())
}

func TestRanksFindWhatOneProcessDoes(t *testing.T) {
	solid := testmat.Generate(t, gallery.Elasticity3D(7, 1))
	for k, a := range []*la.CSR{
		solid, testmat.Renumbered(t, solid, testmat.InRuns(size(solid), 3, 4)), testmat.GridSolid(t, 6),
		testmat.Fixed(t, solid, false, func(i int) bool { return i >= size(solid)-12 }),
		testmat.Generate(t, gallery.Stokes2D(9, 1)), testmat.Generate(t, gallery.ConvDiff2D(12, 9)),
		testmat.TimesComplex(t, 1i, testmat.Generate(t, gallery.Poisson2D(9))),
	} {
		serial := surveyOf(t, a)
		want := findings(serial)
		second, _ := serial.SecondField()
		launch.Loopback(4, func(c dist.Comm) {
			// The third process has no rows.
			cuts := []int{0, size(a) / 18 * 6, size(a) / 12 * 6, size(a) / 12 * 6, size(a)}
			lo, hi := cuts[c.Rank()], cuts[c.Rank()+1]
			ptr, idx, val := a.Arrays()
			own := slices.Clone(ptr[lo : hi+1])
			for i := range own {
				own[i] -= ptr[lo]
			}
			rows, err := la.NewCSR(hi-lo, size(a), own, idx[ptr[lo]:ptr[hi]], val[ptr[lo]:ptr[hi]])
			assert.NoError(t, err)
			m, err := dist.NewMatrix(c, rows)
			assert.NoError(t, err)
			s := surveyOf(t, m)
			assert.Equal(t, want, findings(s), k)
			local, _ := s.SecondField()
			for i := range hi - lo {
				assert.Equal(t, slices.Contains(second, lo+i), slices.Contains(local, i))
				assert.Equal(t, slices.Contains(serial.IdentityRows(), lo+i), slices.Contains(s.IdentityRows(), i))
			}
		})
	}
}

func Example() {
	a, _ := gallery.Assemble(gallery.Elasticity3D(6, 1))
	s, _ := survey.New(a, 0)
	nodes := s.Nodes(la.Description{})
	fmt.Println(nodes.Len(), "nodes of", nodes.Size, "unknowns;", s.Symmetry())
	// Output: 216 nodes of 3 unknowns; symmetric
}

func TestASimplifiedMatrixKeepsTheNodes(t *testing.T) {
	a := testmat.Generate(t, gallery.TaylorHood3D(3))
	original, withoutZeros := surveyOf(t, a), testmat.WithoutZeros(t, a)
	simplified, err := original.OfSimplified(withoutZeros)
	require.NoError(t, err)
	assert.Equal(t, original.Nodes(la.Description{}), simplified.Nodes(la.Description{}))
	assert.NotEqual(t, original.Nodes(la.Description{}), surveyOf(t, withoutZeros).Nodes(la.Description{}))
	zeros, _ := simplified.StoredZeros()
	assert.Zero(t, zeros)
	_, err = original.OfSimplified(testmat.Arrow(t, 3))
	assert.ErrorIs(t, err, la.ErrShape)
}

func TestTheHalvesOfAGridAreNoComponents(t *testing.T) {
	for _, p := range []gallery.Problem{gallery.Poisson2D(200), gallery.Rotated2D(200, 1e-3, 1)} {
		assert.Equal(t, 1, surveyOf(t, testmat.Generate(t, p)).Nodes(la.Description{}).Size)
	}
}
