package la_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

// smallIntegers makes sums exact, and makes terms cancel and stored zeros occur.
func smallIntegers(t testing.TB, rng *rand.Rand, rows, cols, perRow int) *la.CSR {
	entries := la.NewTriplets(rows, cols)
	for range rows * perRow {
		entries.Add(rng.IntN(rows), rng.IntN(cols), float64(rng.IntN(5)-2))
	}
	return testmat.Assemble(t, entries)
}

// requireEqual also checks that got keeps the rules of a CSR.
func requireEqual(t require.TestingT, want mat.Matrix, got *la.CSR, err error) {
	require.NoError(t, err)
	rows, cols := got.Dims()
	ptr, idx, val := got.Arrays()
	_, err = la.NewCSR(rows, cols, ptr, idx, val)
	require.NoError(t, err)
	require.True(t, mat.Equal(want, got))
}

func dense(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

func TestAlgebraAgreesWithDenseMatrices(t *testing.T) {
	testmat.Property(t, func(rt *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 0))
		n, m, perRow := 1+rng.IntN(70), 1+rng.IntN(70), rng.IntN(5)
		a, other, p := smallIntegers(t, rng, n, n, perRow), smallIntegers(t, rng, n, n, 2), smallIntegers(t, rng, n, m, 2)

		product, err := la.NewMul(a, p, 0)
		requireEqual(rt, dense(a, p), product.Matrix(), err)
		galerkin, err := la.NewPtAP(a, p, 0)
		requireEqual(rt, dense(p.T(), a, p), galerkin.Matrix(), err)
		newA, newP := a.Clone(), p.CloneValues()
		for _, matrix := range []*la.CSR{newA, newP} {
			_, _, values := matrix.Arrays()
			for e := range values {
				values[e] = float64(rng.IntN(7))
			}
		}
		requireEqual(rt, dense(newA, newP), product.Matrix(), product.Update(newA, newP))
		requireEqual(rt, dense(newP.T(), newA, newP), galerkin.Matrix(), galerkin.Update(newA, newP))

		want := mat.NewDense(n, n, nil)
		want.Apply(func(i, j int, _ float64) float64 { return 2*a.At(i, j) - 3*other.At(i, j) }, want)
		sum, err := la.Add(2, a, -3, other, 0)
		requireEqual(rt, want, sum, err)

		want = mat.DenseCopyOf(a)
		for i := range n {
			want.Set(i, i, want.At(i, i)+0.5)
		}
		shifted, err := la.Shift(a, 0.5, 0)
		requireEqual(rt, want, shifted, err)

		rows, cols := append(rng.Perm(n), 0)[rng.IntN(n):], rng.Perm(m)[rng.IntN(m):]
		want = mat.NewDense(len(rows), len(cols), nil)
		want.Apply(func(r, c int, _ float64) float64 { return p.At(rows[r], cols[c]) }, want)
		part, err := p.Submatrix(rows, cols, 0)
		requireEqual(rt, want, part, err)

		var top, bottom, whole mat.Dense
		top.Augment(a, p)
		bottom.Augment(p.T(), mat.NewDense(m, m, nil))
		whole.Stack(&top, &bottom)
		saddle, err := la.FromBlocks([][]*la.CSR{{a, p}, {p.Transpose(), nil}}, 0)
		requireEqual(rt, &whole, saddle, err)

		left, right := make([]float64, n), slices.Repeat([]float64{0.25}, m)
		for i := range left {
			left[i] = float64(i)
		}
		want = dense(mat.NewDiagDense(n, left), p, mat.NewDiagDense(m, right))
		requireEqual(rt, want, p, p.Scale(left, right, 0))
	})
}

func TestLargeProductsHaveTheSameBitsOnAnyThreads(t *testing.T) {
	// Rows that grow along the matrix defeat the estimate of its size.
	const n = 20_000
	rng, growing := rand.New(rand.NewPCG(1, 1)), la.NewTriplets(n, n)
	for i := range n {
		for range 1 + 400*(i/(n-20)) {
			growing.Add(i, rng.IntN(n), rng.NormFloat64())
		}
	}
	x := testmat.Vector(1, n)
	for _, a := range []*la.CSR{testmat.Random(t, 1, testmat.Shape{N: n, PerRow: 3}), testmat.Assemble(t, growing)} {
		p := testmat.Random(t, 2, testmat.Shape{N: n, PerRow: 1})
		want, err := la.PtAP(a, p, 1)
		require.NoError(t, err)
		assert.InDeltaSlice(t, testmat.Product(p.Transpose(), testmat.Product(a, testmat.Product(p, x))), testmat.Product(want, x), 1e-9)
		for _, threads := range []int{1, 2, 7} {
			got, err := la.NewPtAP(a, p, threads)
			require.NoError(t, err)
			assert.Equal(t, want, got.Matrix())
			require.NoError(t, got.Update(a, p))
			assert.Equal(t, want, got.Matrix())
		}
	}
}

func TestAlgebraRefusesBadOperands(t *testing.T) {
	a, wide := testmat.Dense(t, []float64{1, 2}, []float64{0, 1e200}), testmat.Dense(t, []float64{1, 2, 3})
	failure := func(_ *la.CSR, err error) error { return err }
	product, err := la.NewMul(wide.Transpose(), wide, 0)
	require.NoError(t, err)
	for want, errs := range map[error][]error{
		la.ErrShape: {
			failure(la.Mul(a, wide, 0)), failure(la.PtAP(wide, wide.Transpose(), 0)),
			failure(la.Add(1, a, 1, wide, 0)), failure(la.Shift(wide, 1, 0)),
			failure(la.FromBlocks([][]*la.CSR{{a, wide}}, 0)), failure(la.FromBlocks([][]*la.CSR{{a, nil}}, 0)),
			failure(la.FromBlocks(nil, 0)),
			a.Scale(make([]float64, 3), nil, 0), product.Update(wide.Transpose(), testmat.Dense(t, []float64{1, 0, 3})),
			a.AddElement([]int{0}, []int{0}, nil), a.ZeroRows([]int{0}, 1, nil, make([]float64, 2)),
		},
		la.ErrIndex: {
			failure(a.Submatrix([]int{2}, nil, 0)), failure(a.Submatrix(nil, []int{1, 1}, 0)),
			a.AddElement([]int{0, 1}, []int{0}, []float64{5, 5}), a.ZeroRowsColumns([]int{0, 2}, 1, nil, nil),
		},
		la.ErrNotFinite: {failure(la.Mul(a, a, 0)), a.Scale([]float64{1, math.NaN()}, nil, 0),
			a.AddElement([]int{0}, []int{0}, []float64{math.Inf(1)})},
	} {
		for k, err := range errs {
			assert.ErrorIs(t, err, want, k)
		}
	}
	assert.Equal(t, testmat.Dense(t, []float64{1, 2}, []float64{0, 1e200}), a, "a refusal changes nothing")
}

func TestReassemblyEqualsAFreshOneAndAllocatesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	elements := [][]int{{0, 1, 2}, {2, -1, 7}, {3, 3}, rng.Perm(30)}
	values, entries := testmat.Vector(1, 900), la.NewTriplets(30, 30)
	for _, nodes := range elements {
		entries.AddElement(nodes, nodes, values[:len(nodes)*len(nodes)])
	}
	want := testmat.Assemble(t, entries)
	a, x, b := want.Clone(), testmat.Vector(2, 30), testmat.Vector(3, 30)
	var err error
	assert.Zero(t, testmat.Allocations(func() {
		err = a.ZeroRowsColumns([]int{1, 5}, 1, x, b)
		a.Zero()
		for _, nodes := range elements {
			err = cmp.Or(err, a.AddElement(nodes, nodes, values[:len(nodes)*len(nodes)]))
		}
	}))
	requireEqual(t, want, a, err)
}

func TestDirichletHelpersHoldTheValuesAndKeepTheOtherEquations(t *testing.T) {
	original := testmat.System{A: testmat.Generate(t, gallery.Poisson2D(6)), B: testmat.Vector(1, 36)}
	fixed, given := []int{35, 0, 7, 8, 7}, testmat.Vector(2, 36)
	for symmetric, impose := range map[bool]func(*la.CSR, []int, float64, []float64, []float64) error{
		false: (*la.CSR).ZeroRows, true: (*la.CSR).ZeroRowsColumns,
	} {
		sys := testmat.System{A: original.A.Clone(), B: slices.Clone(original.B)}
		require.NoError(t, impose(sys.A, fixed, 4, given, sys.B))
		assert.Equal(t, symmetric, sys.A.IsSymmetric(0))
		x := sys.Solution(t)
		for i, product := range testmat.Product(original.A, x) {
			if slices.Contains(fixed, i) {
				assert.InDelta(t, given[i], x[i], 1e-13)
			} else {
				assert.InDelta(t, original.B[i], product, 1e-13)
			}
		}
	}
}

func TestRestrictKeepsNodesWhereItCan(t *testing.T) {
	d := la.Description{
		BlockSize: 3, Coordinates: [][]float64{{10, 20, 30}}, NullSpace: [][]float64{{0, 1, 2, 3, 4, 5, 6, 7, 8}},
		Fields: []la.Field{{Name: "u", Indices: []int{0, 1, 3, 4, 6, 7}}, {Name: "p", Indices: []int{2, 5, 8}}},
	}
	require.NoError(t, d.Validate(9))
	assert.Equal(t, la.Description{
		BlockSize: 2, Coordinates: [][]float64{{30, 10}}, NearNullSpace: [][]float64{{6, 7, 0, 1}},
		Fields: []la.Field{{Name: "u", Indices: []int{2, 3, 0, 1}}, {Name: "p"}},
	}, d.Restrict(9, []int{6, 7, 0, 1}))

	cut := d.Restrict(9, []int{1, 2, 3, 4})
	assert.Equal(t, 1, cut.NodeSize())
	assert.Equal(t, [][]float64{{10, 10, 20, 20}}, cut.Coordinates)

	permuted := d.Restrict(9, []int{3, 4, 5, 0, 1, 2, 6, 7, 8})
	assert.Equal(t, [][]float64{{3, 4, 5, 0, 1, 2, 6, 7, 8}}, permuted.NullSpace)
	assert.Equal(t, 3, permuted.BlockSize)

	assert.ErrorIs(t, d.Validate(8), la.ErrShape)
	d.Fields[1].Indices[0] = 1
	assert.ErrorContains(t, d.Validate(9), `in the field "u" and again in "p"`)
}
