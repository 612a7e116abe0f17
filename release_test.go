package precon_test

// testdata/v1 was written by the command at commit 0d23a30, which is version 1 of
// the stored formats. Never write those files again.

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/cmd/precon/cli"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/la/matio"
	"github.com/precon-go/precon/pc"
)

func released(name string) string { return filepath.Join("testdata", "v1", name) }

func TestFilesOfTheReleaseOpenWhole(t *testing.T) {
	a := testmat.Generate(t, gallery.ConvDiff2D(4, 30))
	for _, name := range []string{"a.mtx", "a.mtx.gz", "a.petsc", "a.petsc.gz"} {
		got, err := matio.ReadFile(released(name))
		require.NoError(t, err)
		assert.True(t, mat.EqualApprox(a, got, 1e-15), name)
		assert.Equal(t, a.Stored(), got.Stored(), name)
	}
	b := [][]float64{make([]float64, 16), make([]float64, 16)}
	for k := range 32 {
		b[k/16][k%16] = float64(k+1) / 7
	}
	built := setUp(t, "-pc_type psai -pc_match -pc_scale", a)
	m, err := pc.Matrix(built.Preconditioner())
	require.NoError(t, err)
	for _, extension := range []string{".mtx", ".petsc"} {
		got, err := matio.ReadVectorsFile(released("b" + extension))
		require.NoError(t, err)
		assert.Equal(t, b, got)

		x, err := matio.ReadVectorsFile(released("x" + extension))
		require.NoError(t, err)
		require.Len(t, x, 2)
		assert.Less(t, max(testmat.Residual(a, x[0], b[0]), testmat.Residual(a, x[1], b[1])), 1e-8)

		loaded := setUp(t, "-pc_load "+released("m"+extension), a)
		saved, err := pc.Matrix(loaded.Preconditioner())
		require.NoError(t, err)
		assert.True(t, mat.EqualApprox(m, saved, 1e-12))
		assert.Equal(t, requireSolves(t, built, a, b[0]).Iterations, requireSolves(t, loaded, a, b[0]).Iterations)
	}
}

func command(t *testing.T, line string) string {
	var stdout, stderr strings.Builder
	require.Zero(t, cli.Run(t.Context(), precon.Default(), strings.Fields(line), &stdout, &stderr), stderr.String())
	return stdout.String()
}

// fieldsOf lists the keys of a JSON object and of the objects in it, each with the first byte of its value.
func fieldsOf(text []byte, path string) (fields []string) {
	var object map[string]json.RawMessage
	if json.Unmarshal(text, &object) != nil {
		return nil
	}
	for key, value := range object {
		kind := strings.Map(func(r rune) rune {
			if r >= '0' && r <= '9' {
				return '0'
			}
			return r
		}, string(value[:1]))
		fields = append(append(fields, path+key+" "+kind), fieldsOf(value, path+key+".")...)
	}
	return fields
}

func TestOptionsAndJSONFieldsOfTheReleaseRemain(t *testing.T) {
	for name, line := range map[string]string{
		"report.json": "solve " + released("a.mtx") + " -rhs " + released("b.mtx") + " -pc_type psai -pc_match -pc_scale",
		"info.json":   "info " + released("a.mtx"),
	} {
		old, err := os.ReadFile(released(name))
		require.NoError(t, err)
		require.NotEmpty(t, fieldsOf(old, ""))
		assert.Subset(t, fieldsOf([]byte(command(t, line+" -json")), ""), fieldsOf(old, ""))
	}
	options, err := os.ReadFile(released("options.txt"))
	require.NoError(t, err)
	reference := command(t, "help -markdown")
	for option := range strings.Lines(string(options)) {
		assert.Contains(t, reference, "`"+strings.TrimSpace(option)+"`")
	}
}
