package la_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

func TestTripletsAgreeWithDense(t *testing.T) {
	testmat.Property(t, func(rt *rapid.T) {
		rows, cols := rapid.IntRange(1, 9).Draw(rt, "rows"), rapid.IntRange(1, 9).Draw(rt, "cols")
		entries, dense := la.NewTriplets(rows, cols), mat.NewDense(rows, cols, nil)
		for range rapid.IntRange(0, 60).Draw(rt, "count") {
			i, j := rapid.IntRange(0, rows-1).Draw(rt, "i"), rapid.IntRange(0, cols-1).Draw(rt, "j")
			v := rapid.Float64Range(-5, 5).Draw(rt, "v")
			entries.Add(i, j, v)
			dense.Set(i, j, dense.At(i, j)+v)
		}
		a := testmat.Assemble(t, entries)
		require.True(rt, mat.Equal(dense, a))
		require.True(rt, mat.Equal(dense.T(), a.Transpose()))
		require.InDelta(rt, mat.Norm(dense, 1), a.Norm1(), 1e-12)
		require.Equal(rt, mat.Equal(dense, dense.T()), a.IsSymmetric(0))
		if n := min(rows, cols); n > 1 {
			require.True(rt, mat.Equal(dense.Slice(1, n, 1, n), a.Block(1, n)))
		}
	})
}

func TestBadArraysAreRefused(t *testing.T) {
	for name, c := range map[string]struct {
		ptr  []int
		idx  []int32
		val  []float64
		is   error
		says string
	}{
		"short pointers":   {[]int{0, 1}, []int32{0}, []float64{1}, la.ErrShape, "row pointers"},
		"short values":     {[]int{0, 1, 1}, []int32{0}, nil, la.ErrShape, "values"},
		"one-based":        {[]int{1, 1, 1}, []int32{0}, []float64{1}, la.ErrIndex, "from 1"},
		"pointer too far":  {[]int{0, 5, 1}, []int32{0}, []float64{1}, la.ErrIndex, "row 0"},
		"column too large": {[]int{0, 0, 1}, []int32{2}, []float64{1}, la.ErrIndex, "row 1 has column 2"},
		"negative column":  {[]int{0, 0, 1}, []int32{-1}, []float64{1}, la.ErrIndex, "outside"},
		"unsorted":         {[]int{0, 2, 2}, []int32{1, 0}, []float64{1, 1}, la.ErrIndex, "sort"},
		"NaN":              {[]int{0, 0, 2}, []int32{0, 1}, []float64{1, math.NaN()}, la.ErrNotFinite, "row 1, column 1"},
	} {
		_, err := la.NewCSR(2, 2, c.ptr, c.idx, c.val)
		assert.ErrorIs(t, err, c.is, name)
		assert.ErrorContains(t, err, c.says, name)
	}
	outside := la.NewTriplets(2, 2)
	outside.Add(0, 2, 1)
	_, err := outside.CSR()
	assert.ErrorIs(t, err, la.ErrIndex)
	_, err = la.NewTriplets(-1, 2).CSR()
	assert.ErrorIs(t, err, la.ErrShape)
}

func TestProductIsRightAndIndependentOfThreads(t *testing.T) {
	for _, a := range []*la.CSR{testmat.Random(t, 1, testmat.Shape{N: 30_001, PerRow: 6}), testmat.Arrow(t, 40_003), testmat.Arrow(t, 1)} {
		n, _ := a.Dims()
		x, want := testmat.Vector(1, n), make([]float64, n)
		a.ApplyThreads(want, x, 1)
		require.True(t, floats.EqualApprox(testmat.Product(a, x), want, 1e-11))
		for _, threads := range []int{2, 7} {
			got := testmat.Vector(2, n)
			a.ApplyThreads(got, x, threads)
			assert.True(t, slices.Equal(want, got))
		}
		assert.Panics(t, func() { a.Apply(want, x[1:]) })
	}
}

func TestPackedProductIsRightAndIndependentOfThreads(t *testing.T) {
	// A grid with some ragged rows and a rectangular piece of one cover all kinds of slice.
	ragged := la.NewTriplets(29*29*29, 29*29*29)
	testmat.Generate(t, gallery.ConvDiff3D(29, 50)).DoNonZero(ragged.Add)
	for i := 5; i < 29*29*29; i += 101 {
		for j := range 40 {
			ragged.Add(i, j*j, 1)
		}
	}
	piece, err := gallery.ConvDiff2D(90, 50).Rows(3, 7001)
	require.NoError(t, err)
	// A solid has nodes, and the last two have stored zeros in short rows and in long ones.
	zeros := testmat.Fixed(t, testmat.Generate(t, gallery.Mesh3D(18, 1)), true, func(i int) bool { return i%4 == 0 })
	uncoupled := testmat.Mapped(t, testmat.Generate(t, gallery.Elasticity3D(13, 1)), 3*2197, func(to *la.Triplets, i, j int, v float64) {
		to.Add(i, j, v*float64(1-min(1, (i+2*j)%3)))
	})
	for _, a := range []*la.CSR{testmat.Assemble(t, ragged), piece, testmat.Generate(t, gallery.Elasticity3D(10, 1)), zeros, uncoupled} {
		rows, cols := a.Dims()
		packed, x, want := la.Pack(a, 3), testmat.Vector(1, cols), testmat.Vector(2, rows)
		require.NotSame(t, a, packed)
		packed.ApplyThreads(want, x, 1)
		require.True(t, floats.EqualApprox(testmat.Product(a, x), want, 1e-12))
		for _, threads := range []int{2, 7} {
			got := testmat.Vector(3, rows)
			packed.ApplyThreads(got, x, threads)
			assert.True(t, slices.Equal(want, got))
			many := [][]float64{got, slices.Clone(x[:rows]), slices.Clone(x[:rows])}
			la.ApplyMany(many, packed, [][]float64{testmat.Vector(4, cols), x, x}, threads)
			assert.True(t, slices.Equal(want, many[2]))
		}
	}
	scattered := testmat.Random(t, 1, testmat.Shape{N: 2000, PerRow: 5})
	assert.Same(t, scattered, la.Pack(scattered, 1))
}

func TestSpaceIsRightAndIndependentOfThreads(t *testing.T) {
	for _, n := range []int{0, 5, 2048, 70_001} {
		ys, terms, want := make([][]float64, 19), make([]la.Term, 20), testmat.Vector(99, n)
		floats.Scale(-2, want)
		for i := range ys {
			ys[i] = testmat.Vector(uint64(i), n)
			terms[i+1] = la.Term{Scale: float64(i), Vec: ys[i]}
			floats.AddScaled(want, float64(i), ys[i])
		}
		var first []float64
		for _, threads := range []int{1, 2, 7} {
			x, dots := testmat.Vector(99, n), make([]float64, len(ys))
			terms[0] = la.Term{Scale: -2, Vec: x}
			la.NewSpace(threads, nil).CombineDots(x, terms, dots, ys...)
			require.True(t, floats.EqualApprox(want, x, 1e-12))
			for i, y := range ys {
				require.InDelta(t, floats.Dot(want, y), dots[i], 1e-7)
			}
			if first == nil {
				first = slices.Concat(x, dots)
			}
			assert.True(t, slices.Equal(first, append(x, dots...)))
		}
	}
}

func TestSweepEqualsItsTwoUpdates(t *testing.T) {
	const n = 9001
	ys, terms := make([][]float64, 11), make([]la.Term, 11)
	for i := range ys {
		ys[i] = testmat.Vector(uint64(i), n)
		terms[i] = la.Term{Scale: float64(i), Vec: ys[i]}
	}
	var vectors [4][]float64
	var dots [4][11]float64
	for i := range vectors {
		vectors[i] = make([]float64, n)
	}
	space := la.NewSpace(2, nil)
	space.CombineDots(vectors[0], terms[:3], dots[0][:], ys...)
	space.CombineDots(vectors[1], terms, dots[1][:], vectors[0])
	space.Sweep(la.Update{Dst: vectors[2], Terms: terms[:3], Dots: dots[2][:], With: ys},
		la.Update{Dst: vectors[3], Terms: terms, Dots: dots[3][:], With: vectors[2:3]})
	assert.Equal(t, vectors[:2], vectors[2:])
	assert.Equal(t, dots[:2], dots[2:])
}

func TestNormNeitherOverflowsNorUnderflows(t *testing.T) {
	space := la.NewSpace(1, nil)
	for _, scale := range []float64{1e-305, 1e-160, 1, 1e160, 1e305} {
		assert.InEpsilon(t, 5*scale, space.Norm([]float64{3 * scale, -4 * scale}), 1e-15)
		assert.Equal(t, -1, la.FirstNotFinite([]float64{scale}))
	}
	assert.Equal(t, 3000, la.FirstNotFinite(append(make([]float64, 3000), math.Inf(-1))))
}

// opaque has entries only through its iterator.
type opaque struct{ *la.CSR }

func (opaque) At(_, _ int) float64 { panic("the iterator should be used") }

func TestFromMatrixTakesAnyGonumMatrix(t *testing.T) {
	data := testmat.Vector(1, 16)
	for _, m := range []mat.Matrix{
		mat.NewDense(2, 8, data), mat.NewDense(2, 8, data).T(), mat.NewSymDense(4, data), mat.NewTriDense(4, mat.Lower, data),
		mat.NewBandDense(4, 5, 1, 2, data), mat.NewBandDense(4, 5, 1, 2, data).T(), mat.NewSymBandDense(8, 1, data),
		mat.NewDiagDense(16, data),
		mat.NewTridiag(4, data[:3], data[3:7], data[7:10]), mat.NewVecDense(16, data),
	} {
		a, err := la.FromMatrix(m)
		require.NoError(t, err)
		assert.True(t, mat.Equal(m, a), "%T", m)
	}
	arrow := testmat.Arrow(t, 5)
	a, err := la.FromMatrix(mat.Transpose{Matrix: opaque{arrow}})
	require.NoError(t, err)
	assert.True(t, mat.Equal(arrow.T(), a))
}

func TestVecDataSharesMemory(t *testing.T) {
	v := mat.NewVecDense(3, nil)
	data, err := la.VecData(v)
	require.NoError(t, err)
	data[2] = 7
	assert.Equal(t, 7.0, v.AtVec(2))

	var column mat.VecDense
	column.ColViewOf(mat.NewDense(3, 3, nil), 1)
	_, err = la.VecData(&column)
	assert.ErrorIs(t, err, la.ErrShape)
}

func TestIsRealFormNeedsEveryBlockToBeAComplexNumber(t *testing.T) {
	form := testmat.TimesComplex(t, 2-1i, testmat.Random(t, 1, testmat.Shape{N: 9, PerRow: 2}))
	assert.True(t, form.IsRealForm())
	assert.True(t, testmat.Dense(t, []float64{0, -3}, []float64{3, 0}).IsRealForm(), "zeros need not be stored")
	assert.False(t, testmat.Dense(t, []float64{1, 0}, []float64{3, 1}).IsRealForm())
	assert.False(t, testmat.Dense(t, []float64{1}).IsRealForm())
	for e := range form.Stored() {
		changed := form.CloneValues()
		_, _, values := changed.Arrays()
		values[e]++
		assert.False(t, changed.IsRealForm(), e)
	}
}
