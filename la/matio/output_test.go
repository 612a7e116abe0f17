package matio_test

import (
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

func create(t *testing.T, path string) *matio.Output {
	t.Helper()
	o, err := matio.Create(path)
	require.NoError(t, err)
	t.Cleanup(o.Abort)
	return o
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(content)
}

// assertAlone checks the content of path, and that nothing lies beside it.
func assertAlone(t *testing.T, path, want string) {
	t.Helper()
	assert.Equal(t, want, contentOf(t, path))
	files, err := os.ReadDir(filepath.Dir(path))
	require.NoError(t, err)
	assert.Len(t, files, 1)
}

func TestNameChoosesFormat(t *testing.T) {
	a := testmat.Dense(t, sample...)
	for name, want := range map[string]matio.Format{
		"a.mtx": matio.MatrixMarket, "a": matio.MatrixMarket, "a.txt": matio.MatrixMarket, "a.mtx.gz": matio.MatrixMarket,
		"a.petsc": matio.PETSc, "a.BIN": matio.PETSc, "a.dat.gz": matio.PETSc,
	} {
		path := filepath.Join(t.TempDir(), name)
		require.NoError(t, matio.WriteFile(path, a))
		s, err := matio.ReadSystemFile(path)
		require.NoError(t, err)
		assert.Equal(t, want, s.Format, name)
		assert.Equal(t, sample, fullRows(s.A))
		assert.Equal(t, strings.HasSuffix(name, ".gz"), strings.HasPrefix(contentOf(t, path), "\x1f\x8b"), name)
	}
	for _, name := range []string{"a.rua", "a.RSA.gz", "a.rb", "a.npz", "a.npy", "a.tar.gz", "a.mtx.xz"} {
		path := filepath.Join(t.TempDir(), name)
		assert.ErrorIs(t, matio.WriteFile(path, a), matio.ErrUnsupported, name)
		assert.NoFileExists(t, path)
	}
}

func TestFileIsReplacedOnlyByCommit(t *testing.T) {
	path := tempFile(t, "old")
	o := create(t, path)
	require.NoError(t, o.WriteMatrix(testmat.Dense(t, sample...)))
	assert.Equal(t, "old", contentOf(t, path))
	require.NoError(t, o.Commit())
	o.Abort()
	assert.ErrorIs(t, o.Commit(), fs.ErrClosed)
	assertAlone(t, path, sampleMarket)
}

func TestFailedWriteIsNeverCommitted(t *testing.T) {
	path := tempFile(t, "old")
	assert.ErrorIs(t, matio.WriteVectorsFile(path, []float64{math.NaN()}), la.ErrNotFinite)
	assertAlone(t, path, "old")

	o := create(t, path)
	require.NoError(t, o.WriteMatrix(testmat.Dense(t, sample...)))
	assert.ErrorIs(t, o.WriteVectors([]float64{1, 2, 3}), matio.ErrUnsupported)
	assert.ErrorIs(t, o.Commit(), matio.ErrUnsupported)
	assertAlone(t, path, "old")
}

func TestAbortDuringAWrite(t *testing.T) {
	path := tempFile(t, "old")
	o := create(t, path)
	started, committed := make(chan struct{}), make(chan error)
	go func() {
		_, err := o.Write([]byte("new"))
		close(started)
		for err == nil {
			_, err = o.Write([]byte("more"))
		}
		committed <- o.Commit()
	}()
	<-started
	o.Abort()
	assertAlone(t, path, "old")
	assert.ErrorIs(t, <-committed, fs.ErrClosed)
	assertAlone(t, path, "old")
}

func TestUnwritableDestinationIsFoundAtOnce(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{"", dir, filepath.Join(dir, "missing", "x.mtx"),
		filepath.Join(tempFile(t, ""), "x.mtx"), filepath.Join(dir, strings.Repeat("x", 300))} {
		_, err := matio.Create(path)
		assert.ErrorContains(t, err, "cannot write "+path)
	}
}

func TestVectorsFollowAPETScMatrix(t *testing.T) {
	path := filepath.Join(t.TempDir(), "system.petsc")
	o := create(t, path)
	require.NoError(t, o.WriteMatrix(testmat.Dense(t, sample...)))
	require.NoError(t, o.WriteVectors([]float64{1, 2, 3}))
	require.NoError(t, o.Commit())
	assertAlone(t, path, petscSample[int32, float64]()+petscVec[int32, float64](1, 2, 3))
}

func TestStandardOutputIsWrittenDirectly(t *testing.T) {
	path := tempFile(t, "old\n")
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	require.NoError(t, err)
	defer func(saved *os.File) { os.Stdout = saved }(os.Stdout)
	os.Stdout = file
	for _, name := range []string{"-", path} {
		require.NoError(t, matio.WriteFile(name, testmat.Dense(t, sample...)))
	}
	require.NoError(t, file.Close())
	assertAlone(t, path, "old\n"+sampleMarket+sampleMarket)
}
