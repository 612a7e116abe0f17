package disttest

import (
	"github.com/stretchr/testify/assert"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
)

// solve returns the local part of x, and the rows that it stands for.
func (r rank) solve(opts string, sys testmat.System) (x []float64, lo, hi int, result precon.Result, err error) {
	m, lo, hi := r.spread(sys.A)
	s, err := r.setUp(opts, m)
	assert.NoError(r, err, opts)
	x = make([]float64, hi-lo)
	result, err = s.Solve(r.Context(), x, sys.B[lo:hi])
	return x, lo, hi, result, err
}

func (r rank) scaledRows() {
	for _, sys := range []testmat.System{testmat.Penalty(r.T, 10, 1e30), testmat.Dirichlet(r.T, 10, 1, 1e-12)} {
		want := sys.Solution(r.T)
		for _, opts := range []string{"", "-ksp_type cg -pc_type jacobi -ksp_norm_type scaled"} {
			x, lo, hi, _, err := r.solve(opts, sys)
			assert.NoError(r, err, opts)
			assert.InDeltaSlice(r, want[lo:hi], x, 1e-6, opts)
		}
		const explicit = "-ksp_type gmres -pc_type jacobi -ksp_error_estimate"
		_, _, _, got, _ := r.solve(explicit, sys)
		serial, _ := r.setUp(explicit, sys.A)
		expected, _ := serial.Solve(r.Context(), make([]float64, 100), sys.B)
		assert.InEpsilonSlice(r, []float64{expected.ScaledResidual, expected.ErrorEstimate},
			[]float64{got.ScaledResidual, got.ErrorEstimate}, 1e-6)
		assert.Equal(r, expected.Warnings, got.Warnings)
	}
	_, _, _, _, err := r.solve("-ksp_rtol 1e-8", testmat.Dirichlet(r.T, 10, 1, 2e11))
	assert.ErrorContains(r, err, "x is accurate")
}

func (r rank) singularSystems() {
	grid, empty := testmat.ZeroRowSums(r.T, gallery.Poisson2D(5)), testmat.Dense(r.T, []float64{0})
	grounded := testmat.Generate(r.T, gallery.Poisson2D(4))
	for _, a := range []*la.CSR{grid, testmat.BlockDiagonal(r.T, grid, grounded, grid, testmat.ZeroRowSums(r.T, gallery.Poisson2D(2)))} {
		sys := testmat.System{A: a, B: testmat.Vector(1, len(a.Diagonal()))}
		want := sys.LeastSquares(r.T)
		for _, opts := range []string{"", "-ksp_type cg -pc_type jacobi"} {
			_, _, _, result, err := r.solve(opts, sys)
			assert.Equal(r, ksp.DivergedInconsistent, result.Reason, opts)
			assert.ErrorContains(r, err, "b sums to", opts)

			x, lo, hi, result, err := r.solve(opts+" -ksp_constant_null_space", sys)
			assert.NoError(r, err, opts)
			assert.InDeltaSlice(r, want[lo:hi], x, 1e-6, opts)
			assert.InDelta(r, testmat.Residual(a, want, sys.B), result.RemovedFromRHS, 1e-7, opts)
		}
	}
	_, _, _, result, _ := r.solve("", testmat.System{A: testmat.ZeroRowSums(r.T, gallery.ConvDiff3D(5, 20)), B: testmat.Vector(1, 125)})
	assert.Equal(r, ksp.DivergedInconsistent, result.Reason)

	_, _, _, _, err := r.solve("", testmat.System{A: testmat.BlockDiagonal(r.T, grounded, empty), B: append(testmat.Vector(1, 16), 0)})
	assert.NoError(r, err)
}

func (r rank) singularSystemsWithComponents() {
	grid := testmat.ZeroRowSums(r.T, gallery.Poisson2D(6))
	for _, a := range []*la.CSR{testmat.Cavity(r.T, 5, 1), testmat.BlockDiagonal(r.T, testmat.Cavity(r.T, 3, 1), grid)} {
		sys := testmat.System{A: a, B: testmat.Vector(1, la.GlobalSize(a))}
		const opts = "-ksp_type minres -pc_type none"
		_, _, _, _, err := r.solve(opts, sys)
		assert.ErrorContains(r, err, "b is incompatible")
		x, lo, hi, _, err := r.solve(opts+" -ksp_constant_null_space", sys)
		assert.NoError(r, err)
		assert.InDeltaSlice(r, sys.LeastSquares(r.T)[lo:hi], x, 1e-5)
	}

	// The ranks need not hold whole nodes.
	sys := testmat.System{A: testmat.TimesComplex(r.T, 1+0.5i, grid), B: testmat.Vector(1, 72)}
	x, lo, hi, _, err := r.solve("-ksp_type bcgs -pc_type jacobi -ksp_constant_null_space", sys)
	assert.NoError(r, err)
	assert.InDeltaSlice(r, sys.LeastSquares(r.T)[lo:hi], x, 1e-6)

	weak, want := testmat.Shifted(r.T, testmat.BlockDiagonal(r.T, grid, grid), 1e-9), testmat.Vector(1, 72)
	x, lo, hi, _, err = r.solve("-ksp_type cg -pc_type jacobi", testmat.System{A: weak, B: testmat.Product(weak, want)})
	assert.NoError(r, err)
	assert.InDeltaSlice(r, want[lo:hi], x, 1e-3)
}

func (r rank) disagreementIsAnError(a *la.CSR) {
	if r.Size() == 1 {
		return
	}
	m, _, _ := r.spread(a)
	setUp := func(common, last string) error {
		if r.Rank() == r.Size()-1 {
			common += " " + last
		}
		_, err := r.setUp(common, m)
		return err
	}
	assert.ErrorContains(r, setUp("", "-ksp_rtol 1e-3"), "-ksp_rtol 0.001")
	for _, last := range []string{"-pc_type jacobi", "-ksp_gmres_restart 7", "-pc_psai_epsilon 0.1", "-ksp_type bcgs"} {
		assert.ErrorIs(r, setUp("-pc_type psai", last), dist.ErrDisagree, last)
	}
	assert.NoError(r, setUp("-pc_type bjacobi", "-ksp_history -pc_bjacobi_blocks 2 -sub_pc_type sor -sub_pc_sor_its 2"))

	typed, err := ksp.New(ksp.GMRES{Restart: 5 + r.Rank()}, nil, ksp.DefaultSettings())
	assert.NoError(r, err)
	assert.ErrorIs(r, typed.Setup(r.Context(), m), dist.ErrDisagree)
}

// ownOperator is a user's type that can show its entries.
type ownOperator struct {
	la.Distributed
	entries *dist.Matrix
}

func (o ownOperator) DistributedEntries() *dist.Matrix { return o.entries }

func (r rank) ownOperatorLosesNothing(a *la.CSR) {
	const opts = "-pc_type psai"
	_, want, lo, hi := r.solves(a, opts)
	m, _, _ := r.spread(a)
	s, err := r.setUp(opts, ownOperator{m, m})
	assert.NoError(r, err)
	got, err := s.Solve(r.Context(), make([]float64, hi-lo), testmat.RowSums(a)[lo:hi])
	assert.NoError(r, err)
	assert.Equal(r, want, got)
}
