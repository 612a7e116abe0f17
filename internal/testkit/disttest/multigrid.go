package disttest

import (
	"github.com/stretchr/testify/assert"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/amg"
)

func (r rank) multigrid() {
	mesh, wind := testmat.Generate(r.T, gallery.Mesh2D(56, 1)), testmat.Generate(r.T, gallery.ConvDiff2D(50, 300))
	const cg = "-pc_type amg -ksp_type cg -pc_gamg_process_eq_limit 60 "
	for _, opts := range []string{
		"", "-pc_amg_type classical", "-pc_amg_type classical -pc_amg_splitting pmis -pc_mg_cycle_type w",
		"-mg_levels_pc_type static", "-mg_levels_ksp_type chebyshev -mg_levels_pc_type jacobi", "-pc_mg_levels 2",
	} {
		r.nearlySerial(mesh, cg+opts)
	}
	r.nearlySerial(wind, "-pc_type amg -ksp_type bcgs")
	r.nearlySerial(wind, "-pc_type amg -ksp_type bicg -pc_gamg_process_eq_limit 20")
	r.nearlySerial(testmat.Generate(r.T, gallery.Poisson2D(6)), cg)
	r.solves(mesh, cg+"-pc_amg_reorder false -pc_amg_type classical")
	r.solves(wind, "-pc_type gs -ksp_type bicg")
	r.describedMultigrid(gallery.Elasticity2D(36, 1), cg, 22)
	r.describedMultigrid(gallery.Elasticity2D(36, 1), cg+"-pc_amg_type classical", 25)
	r.describedMultigrid(gallery.Neumann2D(50, 1e4, 1), cg+"-pc_gamg_reuse_interpolation", 20)
	r.describedMultigrid(gallery.Neumann2D(50, 1e4, 1), cg+"-mg_levels_pc_type static", 20)
	r.givenProlongation()
	// These divisions cut nodes in two.
	solid := testmat.Generate(r.T, gallery.Elasticity3D(9, 1))
	r.nearlySerial(solid, cg)
	r.nearlySerial(testmat.Renumbered(r.T, solid, testmat.InRuns(3*729, 3, 4)), cg)
	r.nearlySerial(testmat.GridSolid(r.T, 9), cg)

	s, _, _, _ := r.solves(testmat.Generate(r.T, gallery.Poisson2D(300)), "")
	assert.Contains(r, s.Choice(), "-ksp_type cg -pc_type amg")

	s, _, _, _ = r.solves(testmat.Generate(r.T, gallery.TaylorHood3D(12)), "")
	assert.Contains(r, s.Choice(), "-pc_type fieldsplit", s.Explanation())
	replaced := testmat.Fixed(r.T, testmat.Generate(r.T, gallery.Poisson3D(24)), false, func(i int) bool { return i%40 == 0 })
	s, _, _, _ = r.solves(replaced, "")
	assert.Regexp(r, "-ksp_type cg.*-ksp_simplify", s.Choice())

	m, _, _ := r.spread(testmat.Generate(r.T, gallery.Stokes2D(24, 1)))
	_, err := r.setUp("-pc_type amg", m)
	assert.ErrorContains(r, err, "cannot divide by the diagonal")
}

func (r rank) nearlySerial(a *la.CSR, opts string) {
	s, got, _, _ := r.solves(a, opts)
	serial, err := r.setUp(opts, a)
	assert.NoError(r, err, opts)
	n, _ := a.Dims()
	want, err := serial.Solve(r.Context(), make([]float64, n), testmat.RowSums(a))
	assert.NoError(r, err, opts)
	assert.LessOrEqual(r, got.Iterations, want.Iterations*13/10+1, opts)
	multigrid, _ := pc.As[*amg.Preconditioner](s.Preconditioner())
	levels := multigrid.Stats().Levels
	assert.GreaterOrEqual(r, levels[0].Entries, a.NNZ(), opts)
	assert.Equal(r, 1, levels[len(levels)-1].Processes, opts)
}

// describedMultigrid sets up twice, and solves within so many iterations.
func (r rank) describedMultigrid(p gallery.Problem, opts string, most int) {
	a := testmat.Generate(r.T, p)
	n, _ := a.Dims()
	lo, hi := dist.SplitNodes(r.Comm, n, 2)
	rows, err := p.Rows(lo, hi)
	assert.NoError(r, err)
	m, err := dist.NewMatrix(r.Comm, rows)
	assert.NoError(r, err)
	s, err := precon.New(opts + " -threads 1")
	assert.NoError(r, err)
	for range 2 {
		assert.NoError(r, s.SetupDescribed(r.Context(), m, m, p.(gallery.Described).Describe(lo, hi)), opts)
	}
	x, b := make([]float64, hi-lo), testmat.Product(a, testmat.Vector(1, n))
	result, err := s.Solve(r.Context(), x, b[lo:hi])
	assert.NoError(r, err, opts)
	assert.LessOrEqual(r, result.Iterations, most, opts)
	if whole := m.GatherVector(x); r.Rank() == 0 {
		assert.LessOrEqual(r, testmat.Residual(a, whole, b), 1.001e-8, opts)
	}
}

// givenProlongation gets the same map as in one process, since neither P nor Jacobi depends on the division.
func (r rank) givenProlongation() {
	a, entries := testmat.Generate(r.T, gallery.ConvDiff2D(12, 5)), la.NewTriplets(144, 48)
	for i := range 144 {
		entries.Add(i, i/3, 0.75)
		entries.Add(i, (i/3+17)%48, 0.25)
	}
	p := testmat.Assemble(r.T, entries)
	own := p
	if r.Rank() != r.Size()-1 {
		own = testmat.Assemble(r.T, la.NewTriplets(0, 48))
	}
	const opts = "-pc_type amg -mg_levels_pc_type jacobi"
	m, lo, hi := r.spread(a)
	s, err := r.setUp(opts, m, precon.WithProlongations(own))
	assert.NoError(r, err)
	serial, err := r.setUp(opts, a, precon.WithProlongations(p))
	assert.NoError(r, err)
	x, want, got := testmat.Vector(1, 144), make([]float64, 144), make([]float64, hi-lo)
	for _, form := range []pc.Form{pc.Plain, pc.Transposed} {
		assert.NoError(r, form.Apply(r.Context(), serial.Preconditioner(), want, x))
		assert.NoError(r, form.Apply(r.Context(), s.Preconditioner(), got, x[lo:hi]))
		assert.InDeltaSlice(r, want[lo:hi], got, 1e-12)
	}
}
