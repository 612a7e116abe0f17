package matio_test

import (
	"fmt"
	"io/fs"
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

// summary is what independent readers report of a file.
type summary struct {
	rows, cols, nonzeros int
	norm, weightedSum    float64
}

func expectedSummaries(t *testing.T) map[string]summary {
	lines := strings.Split(strings.TrimSpace(contentOf(t, testmat.DataPath(t, "formats", "expected.tsv"))), "\n")
	summaries := map[string]summary{}
	for _, line := range lines[1:] {
		var name string
		var s summary
		_, err := fmt.Sscan(line, &name, &s.rows, &s.cols, &s.nonzeros, &s.norm, &s.weightedSum)
		require.NoError(t, err)
		summaries[name] = s
	}
	require.NotEmpty(t, summaries)
	return summaries
}

func (want summary) check(t *testing.T, a *la.CSR) {
	rows, cols := a.Dims()
	assert.Equal(t, []int{want.rows, want.cols, want.nonzeros}, []int{rows, cols, a.NNZ()})
	sum := 0.0
	for i := range rows {
		idx, val := a.Row(i)
		for k, v := range val {
			sum += math.Abs(v)*float64(i+1) + v*float64(idx[k]+1)/2
		}
	}
	assert.InEpsilon(t, want.norm, a.Norm1(), 1e-9)
	assert.InEpsilon(t, want.weightedSum, sum, 1e-9)
}

func readPublic(t *testing.T, name string) *matio.System {
	t.Helper()
	s, err := matio.ReadSystemFile(testmat.DataPath(t, name))
	require.NoError(t, err)
	return s
}

// eachPublicFile runs test for each file under dir, with its relative name.
func eachPublicFile(t *testing.T, dir string, test func(t *testing.T, name, path string)) {
	root := testmat.DataPath(t, dir)
	require.NoError(t, filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() && filepath.Ext(path) != ".tsv" {
			name := filepath.ToSlash(path[len(root)+1:])
			t.Run(name, func(t *testing.T) { test(t, name, path) })
		}
		return err
	}))
}

func TestPublicFilesMatchIndependentReaders(t *testing.T) {
	for name, want := range expectedSummaries(t) {
		t.Run(name, func(t *testing.T) { want.check(t, readPublic(t, "formats/"+name).A) })
	}
}

// The files that independent readers reject have a clean twin, values worked
// out from their text, or a cause for refusal.
func TestOtherPublicFiles(t *testing.T) {
	const fast = "mm/fast_matrix_market/"
	twins := map[string]string{
		fast + "nist_ex1_more_freeformat.mtx":                     "formats/" + fast + "nist_ex1.mtx",
		fast + "windows_lineendings_nist_ex1_more_freeformat.mtx": "formats/" + fast + "nist_ex1.mtx",
		fast + "permissive_banner_leading_spaces_eye3.mtx":        "formats/" + fast + "eye3.mtx",
		fast + "permissive_banner_one_percent_eye3.mtx":           "formats/" + fast + "eye3.mtx",
		fast + "windows_newlines.mtx":                             "formats/" + fast + "eye3.mtx",
		"mm/no-banner/jpwh_991.mtx":                               "matrices/suite/jpwh_991.mtx",
	}
	values := map[string][][]float64{
		fast + "permissive_lines_indented.mtx": {{1}},
		"hb/SuperLU.rua": {{19, 0, 21, 21, 0}, {12, 21, 0, 0, 0}, {0, 12, 16, 0, 0},
			{0, 0, 0, 5, 21}, {12, 12, 0, 0, 18}},
	}
	vectors := map[string][]float64{
		fast + "vector_array.mtx": {101, 202, 0, 404}, fast + "vector_coordinate.mtx": {101, 202, 0, 404},
		fast + "vector_coordinate_dupes.mtx": {101, 202, 0, 404}, "petsc/tiny_system_x0": {1, 1, 1, 1},
	}
	causes := map[string]string{
		"hb/lap_25.pse": "elemental", "petsc/spd-real-int32-float128": "quadruple", "mm/no-banner/nos3.mtx": "symmetric or triangular",
		"mm/suitesparse/comments_west0067.mtx": "not finite", "mm/suitesparse/skew_fp64.mtx": "not finite",
	}
	summaries := expectedSummaries(t)
	eachPublicFile(t, "formats", func(t *testing.T, name, path string) {
		a, err := matio.ReadFile(path)
		switch _, summarised := summaries[name]; {
		case summarised:
			require.NoError(t, err)
		case twins[name] != "":
			require.NoError(t, err)
			assert.Equal(t, fingerprint(readPublic(t, twins[name]).A), fingerprint(a))
		case values[name] != nil:
			require.NoError(t, err)
			assert.Equal(t, values[name], fullRows(a))
		case vectors[name] != nil:
			assert.Equal(t, [][]float64{vectors[name]}, readVectors(t, contentOf(t, path)))
		case name == "hb/nos1.rsa": // its exponents have no letter
			require.NoError(t, err)
			assert.Equal(t, []float64{1017, 1.6e5, 1.2288e9, 6.4e6},
				[]float64{float64(a.NNZ()), a.At(0, 0), a.At(235, 235), a.At(236, 236)})
		case causes[name] != "":
			assert.ErrorContains(t, err, causes[name])
		default:
			assert.ErrorContains(t, err, "values are complex")
			assert.Regexp(t, `complex|\.cua$`, name+strings.ToLower(strings.SplitN(contentOf(t, path), "\n", 2)[0]))
		}
	})
}

func TestPublicMatricesLoad(t *testing.T) {
	eachPublicFile(t, "matrices", func(t *testing.T, name, path string) {
		if strings.HasPrefix(name, "rhs/") {
			assert.Len(t, readVectors(t, contentOf(t, path)), 1)
			return
		}
		assert.NoError(t, readPublic(t, "matrices/"+name).A.CheckNoEmptyLine())
	})
}

func TestEmbeddedRightHandSidesMatchTheCollection(t *testing.T) {
	for _, name := range []string{"sherman1", "sherman2", "sherman4", "sherman5", "fidap036"} {
		want := readVectors(t, contentOf(t, testmat.DataPath(t, "matrices", "rhs", name+"_b.mtx")))
		assert.Equal(t, want, readPublic(t, "formats/hb/"+name+".rua").B, name)
	}
}
