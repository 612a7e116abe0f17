package matio_test

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

const (
	matClass = 1211216
	vecClass = 1211214
)

func petscPattern[I int32 | int64]() string {
	return big[I](matClass, 3, 3, 5, 2, 1, 2, 0, 2, 1, 0, 2)
}

func petscSample[I int32 | int64, V float32 | float64]() string {
	return petscPattern[I]() + big[V](4, -1.5, 5, 2, 6)
}

func petscVec[I int32 | int64, V float32 | float64](values ...V) string {
	return big(vecClass, I(len(values))) + big(values...)
}

func checkPETScSizes[I int32 | int64, V float32 | float64](t *testing.T) {
	matrix, b := petscSample[I, V](), petscVec[I, V](1, 2, 3)
	assert.Equal(t, sample, fullRows(readSystem(t, matrix).A))
	assert.Equal(t, [][]float64{{1, 2, 3}}, readVectors(t, b))
	assert.Equal(t, [][]float64{{1, 2, 3}}, readVectors(t, matrix+b))
	for _, content := range []string{matrix + b, b + matrix} {
		s := readSystem(t, content)
		assert.Equal(t, sample, fullRows(s.A))
		assert.Equal(t, [][]float64{{1, 2, 3}}, s.B)
		assert.Equal(t, matio.PETSc, s.Format)
	}

	f := openRows(t, tempFile(t, matrix+petscVec[I, V](9)+b))
	part, err := f.Rows(1, 3)
	require.NoError(t, err)
	assert.Equal(t, sample[1:], fullRows(part))
	vectors, err := f.Vectors(1, 3)
	require.NoError(t, err)
	assert.Equal(t, [][]float64{{2, 3}}, vectors)
}

func TestPETScSizesAreInferred(t *testing.T) {
	t.Run("32-bit single", checkPETScSizes[int32, float32])
	t.Run("32-bit double", checkPETScSizes[int32, float64])
	t.Run("64-bit single", checkPETScSizes[int64, float32])
	t.Run("64-bit double", checkPETScSizes[int64, float64])
}

func TestDoubleThatResemblesAClassIsADouble(t *testing.T) {
	want := []float64{1, math.Float64frombits(0x3ff00000<<32 | vecClass), 3}
	assert.Equal(t, [][]float64{want}, readVectors(t, petscVec[int32](want...)))
}

func TestVectorsAfterAPETScMatrix(t *testing.T) {
	matrix, b := petscSample[int32, float64](), petscVec[int32, float64](1, 2, 3)
	s := readSystem(t, matrix+b+petscVec[int32, float64](4, 5, 6))
	assert.Equal(t, [][]float64{{1, 2, 3}}, s.B)
	assert.Equal(t, [][]float64{{4, 5, 6}}, s.Guess)
	assert.Len(t, s.Notes, 1)

	s = readSystem(t, matrix+b+b+b)
	assert.Len(t, s.B, 3)
	assert.Empty(t, s.Guess)

	s = readSystem(t, matrix+petscVec[int32, float64](1)+matrix+b)
	assert.Len(t, s.B, 1)
	assert.Len(t, s.Notes, 2)
}

func TestPETScDenseMatrix(t *testing.T) {
	content := big[int32](matClass, 2, 3, -1) + big[float64](1, 2, 3, 4, 0, 6)
	assert.Equal(t, [][]float64{{1, 2, 3}, {4, 0, 6}}, fullRows(readSystem(t, content).A))
	assert.Equal(t, [][]float64{{1, 4}, {2, 0}, {3, 6}}, readVectors(t, content))
}

// readAllRows reads a file through OpenRows.
func readAllRows(path string) (*la.CSR, error) {
	f, err := matio.OpenRows(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	rows, _ := f.Dims()
	return f.Rows(0, rows)
}

func TestPETScRefusals(t *testing.T) {
	refusals := []refusal{
		{"complex", petscPattern[int32]() + big[float64](4, 0, 1, 1, 5, 0, 2, 0, 6, 0), matio.ErrUnsupported, 0, "complex"},
		{"row lengths", big[int32](matClass, 2, 2, 2, 1, 0, 0, 1) + big[float64](1, 1), matio.ErrMalformed, 0, "row lengths"},
		{"negative length", big[int32](matClass, 2, 2, 2, -1, 3, 0, 1) + big[float64](1, 1), matio.ErrMalformed, 0, "row lengths"},
		{"column out of range", big[int32](matClass, 1, 1, 1, 1, 1) + big[float64](1), la.ErrIndex, 0, "column indices"},
		{"NaN", big[int32](matClass, 1, 1, 1, 1, 0) + big(math.NaN()), la.ErrNotFinite, 0, "NaN"},
		{"stray bytes", petscSample[int32, float64]() + "junk", matio.ErrMalformed, 0, "no PETSc object"},
	}
	checkRefusals(t, refusals)
	for _, r := range refusals {
		_, err := readAllRows(tempFile(t, r.content))
		r.check(t, err)
	}
}

// The cut half way through the values has the length of a single-precision file.
func TestPETScFileCutAnywhereIsRefused(t *testing.T) {
	for _, whole := range []string{
		petscSample[int32, float64](),
		encoded(t, matio.PETSc, testmat.Random(t, 1, testmat.Shape{N: 8, PerRow: 3})),
	} {
		for length := range len(whole) {
			_, err := matio.Read(strings.NewReader(whole[:length]))
			require.Error(t, err, length)
			_, err = readAllRows(tempFile(t, whole[:length]))
			require.Error(t, err, length)
		}
	}
}

func openRows(t *testing.T, path string) *matio.RowFile {
	t.Helper()
	f, err := matio.OpenRows(path)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, f.Close()) })
	return f
}

func TestRowsCostOnlyTheirOwnMemory(t *testing.T) {
	const n = 100_000
	a := testmat.Random(t, 2, testmat.Shape{N: n, PerRow: 2})
	path := tempFile(t, encoded(t, matio.PETSc, a))
	var part *la.CSR
	cost := allocated(func() {
		var err error
		part, err = openRows(t, path).Rows(n-200, n-100)
		require.NoError(t, err)
	})
	assert.Less(t, cost, 200_000)
	rows, cols := part.Dims()
	require.Equal(t, [2]int{100, n}, [2]int{rows, cols})
	x := testmat.Vector(1, n)
	assert.Equal(t, testmat.Product(a, x)[n-200:n-100], testmat.Product(part, x))
}

func TestRowRanges(t *testing.T) {
	f := openRows(t, tempFile(t, petscSample[int32, float64]()))
	empty, err := f.Rows(3, 3)
	require.NoError(t, err)
	assert.Zero(t, empty.Stored())
	for _, r := range [][2]int{{-1, 1}, {2, 1}, {0, 4}} {
		_, err := f.Rows(r[0], r[1])
		assert.ErrorIs(t, err, la.ErrIndex)
		_, err = f.Vectors(r[0], r[1])
		assert.ErrorIs(t, err, la.ErrIndex)
	}
}

func TestOpenRowsLeavesOtherFilesToRead(t *testing.T) {
	for _, path := range []string{
		"-", t.TempDir(), tempFile(t, ""), tempFile(t, sampleMarket),
		tempFile(t, gzipped(t, petscSample[int32, float64]())), tempFile(t, petscVec[int32, float64](1)),
	} {
		_, err := matio.OpenRows(path)
		assert.ErrorIs(t, err, matio.ErrNotSeekable)
	}
	_, err := matio.OpenRows(filepath.Join(t.TempDir(), "missing"))
	require.Error(t, err)
	assert.NotErrorIs(t, err, matio.ErrNotSeekable)
}
