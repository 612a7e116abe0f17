package matio_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

const complexBanner = "%%MatrixMarket matrix coordinate complex "

// complexSamples returns files, by the 2×2 matrix that each holds.
func complexSamples(tb testing.TB) map[[2][2]complex128][]string {
	array := strings.Replace(complexBanner, "coordinate", "array", 1)
	byRow, byColumn := []float64{1, 2, 3, -4, 0, 5, 6, 0}, []float64{1, 2, 0, 5, 3, -4, 6, 0}
	npz := func(layout, data string, index ...member) string {
		return zipped(tb, append(index, member{"format.npy", npy("|S3", "", layout)}, indexMember("shape", 2, 2), member{"data.npy",
			data})...)
	}
	compressed := []member{indexMember("indptr", 0, 2, 4), indexMember("indices", 0, 1, 0, 1)}
	return map[[2][2]complex128][]string{
		{{1 + 2i, 3 - 4i}, {5i, 6}}: {
			complexBanner + "general\n2 2 5\n2 2 6 0\n1 1 1 1\n1 2 3 -4\n2 1 0 5\n1 1 0 1\n", array + "general\n2 2\n1 2\n0 5\n3 -4\n6 0\n",
			npy("<c16", "2, 2", little(byRow...)), npyInOrder("True", ">c8", "2, 2", big[float32](1, 2, 0, 5, 3, -4, 6, 0)),
			npz("csr", npy("<c16", "4,", little(byRow...)), compressed...), npz("csc", npy("<c16", "4,", little(byColumn...)),
				compressed...),
			npz("coo", npy("<c16", "4,", little(byRow...)), indexMember("row", 0, 0, 1, 1), indexMember("col", 0, 1, 0, 1)),
			big[int32](matClass, 2, 2, 4, 2, 2, 0, 1, 0, 1) + big(byRow...), big[int64](matClass, 2, 2, -1) + big(byRow...),
			hbTitle + "CUA 2 2 4\n(3I2) (4I2) (8F5.1)\n 1 3 5\n 1 2 1 2\n  1.0  2.0  0.0  5.0  3.0 -4.0  6.0  0.0\n",
		},
		{{1, 2 - 3i}, {2 + 3i, 4}}: {
			complexBanner + "hermitian\n2 2 3\n1 1 1 0\n2 1 2 3\n2 2 4 0\n", complexBanner +
				"hermitian\n2 2 3\n1 1 1 0\n1 2 2 -3\n2 2 4 0\n",
			array + "hermitian\n2 2\n1 0\n2 3\n4 0\n",
			hbTitle + "CHA 2 2 3\n(3I2) (4I2) (8F5.1)\n 1 3 4\n 1 2 2\n  1.0  0.0  2.0  3.0  4.0  0.0\n",
		},
		{{1i, 2 + 3i}, {2 + 3i, 0}}: {complexBanner + "symmetric\n2 2 2\n1 1 0 1\n2 1 2 3\n", array + "symmetric\n2 2\n0 1\n2 3\n0 0\n"},
		{{0, -2 - 3i}, {2 + 3i, 0}}: {complexBanner + "skew-symmetric\n2 2 1\n2 1 2 3\n", array + "skew-symmetric\n2 2\n2 3\n"},
	}
}

func readComplex(t *testing.T, content string) *matio.System {
	t.Helper()
	s, err := matio.ReadComplexSystem(strings.NewReader(content))
	require.NoError(t, err, "%q", content)
	return s
}

func TestComplexFilesGiveTheirMatrix(t *testing.T) {
	for want, files := range complexSamples(t) {
		for _, content := range files {
			s := readComplex(t, content)
			require.True(t, s.Complex)
			x, got := []complex128{1 + 7i, -2 + 3i}, make([]complex128, 2)
			s.A.Apply(la.Interleaved(got), la.Interleaved(x))
			assert.Equal(t, []complex128{want[0][0]*x[0] + want[0][1]*x[1], want[1][0]*x[0] + want[1][1]*x[1]}, got, "%q", content)

			var written strings.Builder
			require.NoError(t, matio.WriteComplex(&written, s.A))
			assert.Equal(t, fullRows(s.A), fullRows(readComplex(t, written.String()).A))

			if !strings.HasPrefix(content, hbTitle) {
				columns, err := matio.ReadComplexVectors(strings.NewReader(content))
				require.NoError(t, err)
				assert.Equal(t, [][]complex128{{want[0][0], want[1][0]}, {want[0][1], want[1][1]}}, columns, "%q", content)
			}
			_, err := matio.Read(strings.NewReader(content))
			assert.ErrorIs(t, err, matio.ErrUnsupported)
			assert.ErrorContains(t, err, "complex")
		}
	}
}

func TestComplexVectorsRoundTripAndRealOnesAreTaken(t *testing.T) {
	want := [][]complex128{{0.1 + 1e-300i, -2i}, {3, 1e300 + 1i/3}}
	var written strings.Builder
	require.NoError(t, matio.WriteComplexVectors(&written, matio.MatrixMarket, want...))
	got, err := matio.ReadComplexVectors(strings.NewReader(written.String()))
	require.NoError(t, err)
	assert.Equal(t, want, got)
	got, err = matio.ReadComplexVectors(strings.NewReader("1\n2\n"))
	require.NoError(t, err)
	assert.Equal(t, [][]complex128{{1, 2}}, got)

	s := readComplex(t, tarred(t, member{"p/p.mtx", banner + "2 2 2\n1 1 1\n2 2 3\n"}, member{"p/p_b.mtx", written.String()}))
	assert.True(t, s.Complex)
	assert.Equal(t, want[1], la.AsComplex(s.B[1]))
	assert.Equal(t, []float64{1, 1, 3, 3}, s.A.Diagonal())
	assert.ErrorIs(t, matio.WriteComplex(&written, readSystem(t, banner+"2 2 1\n1 1 1\n").A), la.ErrShape)
}

func TestComplexRefusals(t *testing.T) {
	for says, content := range map[string]string{
		"a real and an imaginary part": complexBanner + "general\n1 1 1\n1 1 1\n",
		"not finite":                   complexBanner + "general\n1 1 1\n1 1 1 nan\n",
		"both triangles":               complexBanner + "hermitian\n2 2 2\n1 2 1 1\n2 1 1 -1\n",
		"after 1 of the 2 entries":     "%%MatrixMarket matrix array complex general\n2 1\n1 2\n",
		// This is 4 in quadruple precision.
		"quadruple": big[int32](matClass, 1, 1, 1, 1, 0) + big[int64](0x4001<<48, 0),
	} {
		_, err := matio.ReadComplexSystem(strings.NewReader(content))
		assert.ErrorContains(t, err, says)
	}
}

func FuzzComplex(f *testing.F) {
	for _, files := range complexSamples(f) {
		for _, content := range files {
			f.Add(content)
		}
	}
	f.Fuzz(checkAnyInput)
}
