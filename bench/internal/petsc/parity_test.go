package petsc_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/bench/internal/petsc"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la/matio"
)

func systemDriver(t *testing.T, dir string) *petsc.Driver {
	t.Helper()
	installed, err := petsc.System(t.Context())
	require.NoError(t, err)
	driver, err := installed.Build(t.Context(), dir)
	require.NoError(t, err)
	return driver
}

func TestAMissingPETScSaysHowToInstallOne(t *testing.T) {
	for _, dir := range []string{"", t.TempDir()} {
		_, err := petsc.At(t.Context(), dir)
		assert.ErrorContains(t, err, "micromamba create")
	}
}

// TestIterationCountsMatchPETSc gives both libraries the same option string.
func TestIterationCountsMatchPETSc(t *testing.T) {
	if os.Getenv("PRECON_PEERS") == "" {
		t.Skip("PRECON_PEERS is not set, so PETSc is not run")
	}
	paths, err := filepath.Glob(testmat.DataPath(t, "matrices", "paper", "*.mtx"))
	require.NoError(t, err)
	dir := t.TempDir()
	driver := systemDriver(t, dir)
	peer := petsc.Peer{Driver: driver, Ranks: 1, Timeout: time.Minute}
	defer peer.Close()

	const common = " -ksp_norm_type unpreconditioned -ksp_rtol 1e-8 -ksp_atol 0 -ksp_divtol 1e8 -ksp_max_it 400"
	var variants []string
	for _, method := range []string{"gmres", "fgmres"} {
		for _, name := range []string{"jacobi", "sor", "ilu", "ilu -pc_factor_levels 1", "bjacobi -pc_bjacobi_blocks 3"} {
			variants = append(variants, fmt.Sprintf("-ksp_type %s -ksp_gmres_restart 50 -ksp_pc_side right -pc_type %s", method, name))
		}
	}
	variants = append(variants, "-ksp_type cg -ksp_pc_side left -pc_type jacobi", "-ksp_type cg -ksp_pc_side left -pc_type icc")

	compared, equal := 0, 0
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".mtx")
		a, err := matio.ReadFile(path)
		require.NoError(t, err)
		b, file := testmat.RowSums(a), filepath.Join(dir, name+".petsc")
		require.NoError(t, petsc.WriteSystem(file, a, b))
		for _, opts := range variants {
			// With i-nodes, PETSc's SOR would silently become a block method.
			want, peerErr := peer.Run(t.Context(), petsc.Request{File: file, Options: opts + common + " -mat_no_inode"})
			s, err := precon.New(opts + common)
			require.NoError(t, err)
			setupErr := s.Setup(t.Context(), a)
			if peerErr != nil {
				// PETSc stops at a missing diagonal entry. Any other error of its own is this test's fault.
				assert.Contains(t, a.Diagonal(), 0.0, "%s %s: %v", name, opts, peerErr)
				continue
			}
			if want.Reason <= 0 || want.Iterations >= 300 || !assert.NoError(t, setupErr, "%s %s", name, opts) {
				continue
			}
			got, err := s.Solve(t.Context(), make([]float64, len(b)), b)
			assert.NoError(t, err, "%s %s", name, opts)
			assert.InDelta(t, want.Iterations, got.Iterations, max(1, 0.02*float64(want.Iterations)), "%s %s: PETSc %+v", name, opts, want)
			compared++
			if want.Iterations == got.Iterations {
				equal++
			}
		}
	}
	t.Logf("%d runs compared, %d with equal counts", compared, equal)
	assert.GreaterOrEqual(t, compared, 105, "PETSc 3.18 converges that often")
	assert.GreaterOrEqual(t, equal, 100)
}
