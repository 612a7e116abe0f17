package disttest

import (
	"context"
	"strings"

	"github.com/stretchr/testify/assert"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
)

func (r rank) directSolvers(convection, laplace *la.CSR) {
	r.solvesDirectly(convection, "-ksp_type preonly -pc_type lu")
	r.solvesDirectly(laplace, "-ksp_type cg -pc_type cholesky")
	r.solvesDirectly(laplace, "-ksp_type preonly -pc_type ldl -pc_precision single")
	r.solvesDirectly(testmat.Dense(r.T, []float64{2}), "-ksp_type preonly -pc_type lu")

	// With exact solvers for both fields, and the exact Schur complement, one iteration is enough.
	_, result, _, _ := r.solves(testmat.Generate(r.T, gallery.Stokes2D(5, 1)), "-ksp_type fgmres -pc_type fieldsplit "+
		"-pc_fieldsplit_detect_saddle_point -pc_fieldsplit_schur_fact_type full -pc_fieldsplit_schur_precondition selfp "+
		"-fieldsplit_0_ksp_type preonly -fieldsplit_0_pc_type cholesky -fieldsplit_1_pc_type lu -fieldsplit_1_ksp_rtol 1e-12")
	assert.Equal(r, 1, result.Iterations)
	r.notesGathering(result, "field 0: ", "field 1: ")
	_, result, _, _ = r.solves(laplace, "-pc_type composite -pc_composite_pcs jacobi,lu")
	r.notesGathering(result, "composite part 1: ")
	_, result, _, _ = r.solves(laplace, "-pc_type amg -pc_gamg_coarse_eq_limit 100 -mg_levels_pc_type lu")
	r.notesGathering(result, "multigrid level 0: ")
	for _, opts := range []string{"-pc_type amg", "-pc_type bjacobi -sub_pc_type lu"} {
		_, result, _, _ = r.solves(laplace, opts)
		r.notesGathering(result)
	}

	_, result, _, _ = r.solves(testmat.Generate(r.T, gallery.Plate2D(20)), "")
	r.notesGathering(result, "")

	r.singularFactors()
	r.directErrors(laplace)
}

// notesGathering checks that the parts with these labels, and no others, say that they have gathered their matrix.
func (r rank) notesGathering(result precon.Result, labels ...string) {
	var found []string
	for _, note := range result.Notes {
		if label, _, says := strings.Cut(note, "the matrix was gathered"); says {
			found = append(found, label)
		}
	}
	if r.Size() == 1 {
		labels = nil
	}
	assert.Equal(r, labels, found)
}

func (r rank) solvesDirectly(a *la.CSR, opts string) {
	s, result, lo, hi := r.solves(a, opts)
	assert.Equal(r, 1, result.Iterations, opts)
	r.notesGathering(result, "")

	want := testmat.Vector(2, la.GlobalSize(a))
	x := make([]float64, hi-lo)
	result, err := s.SolveTranspose(r.Context(), x, testmat.Product(a.Transpose(), want)[lo:hi])
	assert.NoError(r, err, opts)
	assert.InDeltaSlice(r, want[lo:hi], x, 1e-10, opts)
	r.notesGathering(result, "")
}

func (r rank) singularFactors() {
	grid := testmat.ZeroRowSums(r.T, gallery.Poisson2D(5))
	sys := testmat.System{A: grid, B: testmat.Vector(1, 25)}
	m, _, _ := r.spread(grid)
	for _, name := range []string{"lu", "cholesky", "ldl"} {
		opts := "-ksp_type preonly -pc_type " + name
		_, err := r.setUp(opts, m)
		assert.ErrorIs(r, err, la.ErrSingular, opts)
		assert.ErrorIs(r, err, pc.ErrZeroPivot, opts)
		assert.ErrorContains(r, err, "use -ksp_constant_null_space", opts)

		x, lo, hi, result, err := r.solve(opts+" -ksp_constant_null_space", sys)
		assert.NoError(r, err, opts)
		assert.Empty(r, result.Warnings, opts)
		assert.InDeltaSlice(r, sys.LeastSquares(r.T)[lo:hi], x, 1e-10, opts)
	}

	// Only the factors can show that this b is outside the range, since the null vectors are no constants.
	const shifted = "-ksp_type preonly -pc_type lu -pc_factor_shift_type nonzero"
	dependent := testmat.Dense(r.T, []float64{1, 2, 0}, []float64{2, 4, 0}, []float64{0, 0, 1})
	_, _, _, result, err := r.solve(shifted, testmat.System{A: dependent, B: []float64{1, 1, 1}})
	assert.Equal(r, ksp.DivergedInconsistent, result.Reason)
	assert.ErrorContains(r, err, "the factorisation found a null space of dimension 1")
	r.notesGathering(result, "")
	_, _, _, result, err = r.solve(shifted, testmat.System{A: dependent, B: []float64{1, 2, 1}})
	assert.NoError(r, err)
	assert.Contains(r, strings.Join(result.Warnings, ""), "one of many solutions")

	m, lo, hi := r.spread(dependent)
	s, err := precon.New("-ksp_type preonly -pc_type lu")
	assert.NoError(r, err)
	assert.NoError(r, s.SetupDescribed(r.Context(), m, m, la.Description{NullSpace: [][]float64{[]float64{2, -1, 0}[lo:hi]}}))
	x := make([]float64, hi-lo)
	_, err = s.Solve(r.Context(), x, []float64{5, 10, 3}[lo:hi])
	assert.NoError(r, err)
	assert.InDeltaSlice(r, []float64{1, 2, 3}[lo:hi], x, 1e-12)

	isolated := testmat.BlockDiagonal(r.T, testmat.Generate(r.T, gallery.Poisson2D(4)), testmat.Dense(r.T, []float64{0}))
	r.solves(isolated, "-ksp_type preonly -pc_type lu -ksp_allow_isolated")
}

func (r rank) directErrors(laplace *la.CSR) {
	m, _, _ := r.spread(laplace)
	_, err := r.setUp("-pc_type ksp -ksp_type fgmres -ksp_pc_type lu -ksp_pc_factor_max_memory 1K", m)
	assert.ErrorIs(r, err, pc.ErrTooLarge)
	assert.ErrorContains(r, err, "raise -ksp_pc_factor_max_memory")

	indefinite, _, _ := r.spread(testmat.Dense(r.T, []float64{1, 2}, []float64{2, 1}))
	_, err = r.setUp("-pc_type cholesky", indefinite)
	assert.ErrorIs(r, err, pc.ErrIndefinite)

	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	if r.Rank() == r.Size()-1 {
		cancel()
	}
	s, err := precon.New("-pc_type lu")
	assert.NoError(r, err)
	assert.ErrorIs(r, s.Preconditioner().Setup(ctx, m, pc.Env{}), context.Canceled)
}
