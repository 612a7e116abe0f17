//go:build unix

package matio_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la/matio"
)

func modeOf(t *testing.T, path string) fs.FileMode {
	t.Helper()
	info, err := os.Lstat(path)
	require.NoError(t, err)
	return info.Mode()
}

func TestPermissionsAreKept(t *testing.T) {
	for _, mode := range []fs.FileMode{0o600, 0o666} {
		path := tempFile(t, "old")
		require.NoError(t, os.Chmod(path, mode))
		require.NoError(t, matio.WriteVectorsFile(path, []float64{1}))
		assert.Equal(t, mode, modeOf(t, path))
	}
}

func TestReadOnlyFileIsNotReplaced(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("root may write any file")
	}
	path := tempFile(t, "old")
	require.NoError(t, os.Chmod(path, 0o400))
	_, err := matio.Create(path)
	assert.ErrorIs(t, err, fs.ErrPermission)
}

func TestLinksAreFollowed(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(dir, "real"), 0o700))
	link := filepath.Join(dir, "link")
	require.NoError(t, os.Symlink("real/target", link))
	for range 2 { // the target is missing, and then it exists
		require.NoError(t, matio.WriteFile(link, testmat.Dense(t, sample...)))
		assert.Equal(t, fs.ModeSymlink, modeOf(t, link).Type())
		assertAlone(t, filepath.Join(dir, "real", "target"), sampleMarket)
	}
}

func TestPipeIsWrittenDirectly(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, unix.Mkfifo(path, 0o600))
	_, err := matio.OpenRows(path)
	require.ErrorIs(t, err, matio.ErrNotSeekable)

	a := testmat.Dense(t, sample...)
	written := make(chan error)
	go func() { written <- matio.WriteFile(path, a) }()
	assert.Equal(t, sampleMarket, contentOf(t, path))
	require.NoError(t, <-written)
	assert.Equal(t, fs.ModeNamedPipe, modeOf(t, path).Type())
}
