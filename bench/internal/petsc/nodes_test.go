package petsc_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/bench/internal/petsc"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

// PETSc's SOR takes rows with one pattern together, and these are the nodes.
func TestRelaxationByNodesMatchesPETSc(t *testing.T) {
	if os.Getenv("PRECON_PEERS") == "" {
		t.Skip("PRECON_PEERS is not set, so PETSc is not run")
	}
	dir := t.TempDir()
	peer := petsc.Peer{Driver: systemDriver(t, dir), Ranks: 1, Timeout: time.Minute}
	defer peer.Close()
	for size, problem := range map[int]gallery.Problem{2: gallery.Elasticity2D(12, 1), 3: gallery.Elasticity3D(6, 1)} {
		a, file := testmat.Generate(t, problem), filepath.Join(dir, fmt.Sprint(size, ".petsc"))
		b := testmat.Vector(1, la.GlobalSize(a))
		require.NoError(t, petsc.WriteSystem(file, a, b))
		for _, name := range []string{"pbjacobi", "sor", "sor -pc_sor_forward"} {
			opts := "-ksp_type gmres -ksp_gmres_restart 300 -ksp_pc_side right -ksp_rtol 1e-6 -pc_type " + name
			want, err := peer.Run(t.Context(), petsc.Request{File: file, Options: fmt.Sprint(opts, " -matload_block_size ", size)})
			require.NoError(t, err)
			s, err := precon.New(fmt.Sprint(opts, " -mat_block_size ", size))
			require.NoError(t, err)
			require.NoError(t, s.Setup(t.Context(), a))
			got, err := s.Solve(t.Context(), make([]float64, len(b)), b)
			require.NoError(t, err)
			assert.InDelta(t, want.Iterations, got.Iterations, 1, "%s with %d unknowns at a node", name, size)
		}
	}
}
