package matio_test

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

const peerSize = 40

// startPeer moves to an empty folder and returns the path of a peer's source.
func startPeer(t *testing.T, source string) string {
	if os.Getenv("PRECON_PEERS") != "1" {
		t.Skip("set PRECON_PEERS=1 to exchange files with SciPy and PETSc")
	}
	path, err := filepath.Abs(filepath.Join("testdata", source))
	require.NoError(t, err)
	t.Chdir(t.TempDir())
	return path
}

func run(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput()
	require.NoError(t, err, "%s: %s", name, out)
	return string(out)
}

func readBack(t *testing.T, name string) *la.CSR {
	t.Helper()
	a, err := matio.ReadFile(name)
	require.NoError(t, err)
	return a
}

func glob(t *testing.T, pattern string, count int) []string {
	names, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.Len(t, names, count)
	return names
}

func TestSciPyExchange(t *testing.T) {
	script := startPeer(t, "scipy_peer.py")
	a := testmat.Random(t, 1, testmat.Shape{N: peerSize, PerRow: 4, Decades: 12})
	b := [][]float64{testmat.Vector(1, peerSize), testmat.Vector(2, peerSize)}
	copy(b[0], awkwardValues)
	require.NoError(t, matio.WriteFile("a.mtx", a))
	require.NoError(t, matio.WriteFile("a.mtx.gz", a))
	for _, name := range []string{"b.mtx", "b.npy", "b.csv"} {
		require.NoError(t, matio.WriteVectorsFile(name, b...))
	}

	// Debian installs SciPy for its own Python, which may not be first in PATH.
	run(t, cmp.Or(os.Getenv("PRECON_PYTHON"), "/usr/bin/python3"), script)

	for _, name := range glob(t, "matrix_*", 11) {
		assert.Equal(t, fingerprint(a), fingerprint(readBack(t, name)), name)
	}
	for _, name := range glob(t, "vectors_*", 8) {
		back := readVectors(t, contentOf(t, name))
		require.Len(t, back, len(b), name)
		for j := range b {
			assert.Equal(t, bitsOf(b[j]), bitsOf(back[j]), name)
		}
	}
	symmetric, skew, single := readBack(t, "symmetric.mtx"), readBack(t, "skew.mtx"), readBack(t, "single.npz")
	blocks := readBack(t, "blocks.npz")
	for i := range peerSize {
		for j := range peerSize {
			require.Equal(t, a.At(i, j)+a.At(j, i), symmetric.At(i, j))
			require.Equal(t, a.At(i, j)-a.At(j, i), skew.At(i, j))
			require.Equal(t, float64(float32(a.At(i, j))), single.At(i, j))
			require.Equal(t, a.At(i, j), blocks.At(i, j))
		}
	}
}

func TestPETScExchange(t *testing.T) {
	source := startPeer(t, "petsc_peer.c")
	flags := strings.Fields(run(t, "pkg-config", "--cflags", "--libs", "PETSc"))
	run(t, "mpicc", append([]string{"-o", "peer", source}, flags...)...)

	a, x := testmat.Random(t, 1, testmat.Shape{N: peerSize, PerRow: 4}), testmat.Vector(1, peerSize)
	in := create(t, "in.petsc")
	require.NoError(t, in.WriteMatrix(a))
	require.NoError(t, in.WriteVectors(x))
	require.NoError(t, in.Commit())

	// One process needs no launcher, which Open MPI would otherwise start.
	t.Setenv("OMPI_MCA_ess_singleton_isolated", "1")
	run(t, "./peer")

	s := readSystem(t, contentOf(t, "out.petsc"))
	assert.Equal(t, fingerprint(a), fingerprint(s.A))
	require.Len(t, s.B, 1)
	assert.InDeltaSlice(t, testmat.Product(a, x), s.B[0], 1e-13)
	assert.Equal(t, fingerprint(a), fingerprint(readBack(t, "dense.petsc")))
}
