package petsc_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/bench/internal/petsc"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
)

// iterationsOn solves on ranks that are goroutines, with the rows divided as PETSc divides them.
func iterationsOn(t *testing.T, ranks int, a *la.CSR, b []float64, opts string) (iterations int) {
	launch.Loopback(ranks, func(c dist.Comm) {
		var op la.Operator = a
		var err error
		if ranks > 1 {
			op, err = dist.Scatter(c, a)
		}
		s, newErr := precon.New(opts)
		if !assert.NoError(t, cmp.Or(err, newErr), opts) || !assert.NoError(t, s.Setup(t.Context(), op), opts) {
			return
		}
		lo, hi := dist.Split(c, len(b))
		result, err := s.Solve(t.Context(), make([]float64, hi-lo), b[lo:hi])
		if assert.NoError(t, err, opts) && c.Rank() == 0 {
			iterations = result.Iterations
		}
	})
	return iterations
}

func TestSplitsSchwarzAndMINRESMatchPETSc(t *testing.T) {
	if os.Getenv("PRECON_PEERS") == "" {
		t.Skip("PRECON_PEERS is not set, so PETSc is not run")
	}
	dir := t.TempDir()
	driver := systemDriver(t, dir)
	const (
		common     = " -ksp_rtol 1e-8 -ksp_atol 0 -ksp_divtol 1e8 -ksp_max_it 2000"
		gmres      = " -ksp_type fgmres -ksp_gmres_restart 200 -ksp_pc_side right -ksp_norm_type unpreconditioned"
		minres     = " -ksp_type minres -ksp_pc_side left -ksp_norm_type preconditioned"
		split      = "-pc_type fieldsplit -pc_fieldsplit_block_size 3"
		schur      = split + " -pc_fieldsplit_0_fields 0,1 -pc_fieldsplit_1_fields 2 -pc_fieldsplit_type schur"
		components = " -pc_fieldsplit_0_fields 0 -pc_fieldsplit_1_fields 1 -pc_fieldsplit_2_fields 2"
		once       = " -fieldsplit_0_ksp_type preonly -fieldsplit_1_ksp_type preonly"
		// These give PETSc point methods, and an orthogonal basis.
		asPrecon = " -mat_no_inode -ksp_gmres_cgs_refinement_type refine_always"
		selfp    = " -pc_fieldsplit_schur_precondition selfp"
	)
	type comparison struct {
		problem gallery.Problem
		ranks   int
		opts    string
	}
	// All sizes divide into whole nodes on three ranks.
	stokes, solid := gallery.Stokes2D(18, 1), gallery.Elasticity3D(6, 1)
	flow, laplace := gallery.ConvDiff2D(36, 100), gallery.Poisson2D(36)
	cases := []comparison{
		{stokes, 1, "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point" + selfp + once + gmres},
		{stokes, 1, "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point -fieldsplit_0_pc_type lu -fieldsplit_1_ksp_rtol 1e-11" + gmres},
		{stokes, 1, schur + selfp + once +
			" -pc_fieldsplit_schur_fact_type diag -fieldsplit_0_pc_type lu -fieldsplit_1_pc_type jacobi" + minres},
		{stokes, 3, schur + selfp + once + " -pc_fieldsplit_schur_fact_type diag" + minres},
		{laplace, 1, "-pc_type jacobi" + minres}, {laplace, 1, "-pc_type icc" + minres},
		{gallery.Helmholtz2D(30, 12, 1), 1, "-pc_type none" + minres},
		{laplace, 3, "-pc_type asm -pc_asm_type basic -sub_pc_type lu" + minres},
	}
	for _, ranks := range []int{1, 3} {
		for _, kind := range []string{"additive", "multiplicative", "symmetric_multiplicative"} {
			cases = append(cases, comparison{solid, ranks, split + components + " -pc_fieldsplit_type " + kind + gmres})
		}
		for _, factors := range []string{"diag", "lower", "upper", "full"} {
			opts := schur + once + gmres + " -pc_fieldsplit_schur_fact_type " + factors
			cases = append(cases, comparison{stokes, ranks, opts + selfp}, comparison{solid, ranks, opts})
			if ranks == 1 {
				cases = append(cases, comparison{stokes, ranks, opts + selfp + " -fieldsplit_0_pc_type lu -fieldsplit_1_pc_type lu"})
			}
		}
		for _, kind := range []string{"restrict", "basic"} {
			for overlap, solver := range []string{"ilu", "ilu", "lu"} {
				cases = append(cases, comparison{flow, ranks, fmt.Sprintf("-pc_type asm -pc_asm_blocks 6 -mat_partitioning_type current "+
					"-pc_asm_type %s -pc_asm_overlap %d -sub_pc_type %s", kind, overlap, solver) + gmres})
			}
		}
	}
	peers := map[int]*petsc.Peer{}
	for _, ranks := range []int{1, 3} {
		peers[ranks] = &petsc.Peer{Driver: driver, Ranks: ranks, Timeout: time.Minute}
		defer peers[ranks].Close()
	}
	equal := 0
	for i, c := range cases {
		a, file := testmat.Generate(t, c.problem), filepath.Join(dir, fmt.Sprint(i, ".petsc"))
		n, _ := a.Dims()
		b := testmat.Vector(1, n)
		require.NoError(t, petsc.WriteSystem(file, a, b))
		want, err := peers[c.ranks].Run(t.Context(), petsc.Request{File: file, Options: c.opts + common + asPrecon})
		if !assert.NoError(t, err) || !assert.Positive(t, want.Reason, c.opts) {
			continue
		}
		got := iterationsOn(t, c.ranks, a, b, c.opts+common)
		assert.InDelta(t, want.Iterations, got, max(1, 0.05*float64(want.Iterations)), "on %d: %s", c.ranks, c.opts)
		equal += sparse.One(got == want.Iterations)
	}
	t.Logf("%d runs compared, %d with equal counts", len(cases), equal)
}
