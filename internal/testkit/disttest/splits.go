package disttest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stretchr/testify/assert"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/options"
)

func (r rank) splits(convection, laplace *la.CSR) {
	r.matchesSerial(convection, "-ksp_type idrs -ksp_idrs_s 2 -pc_type psai")
	r.matchesSerial(laplace, "-ksp_type minres -pc_type jacobi")
	// A block that reaches everything is the whole matrix.
	r.matchesSerial(convection, "-pc_type asm -pc_asm_local_blocks 2 -pc_asm_overlap 1000 -sub_pc_type lu")
	for _, opts := range []string{"-ksp_type bicg -pc_asm_overlap 2", "-ksp_type cg -pc_asm_local_blocks 2 -sub_pc_type icc"} {
		r.solves(laplace, "-pc_type asm "+opts)
	}

	r.scatteredBlocks()

	stokes := testmat.Generate(r.T, gallery.Stokes2D(7, 1))
	const split = "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point -fieldsplit_ksp_type preonly "
	for _, opts := range []string{"selfp -pc_fieldsplit_schur_fact_type upper", "sai -schur_pc_type static -schur_drop none"} {
		r.matchesSerial(stokes, split+"-fieldsplit_pc_type static -fieldsplit_drop none -pc_fieldsplit_schur_precondition "+opts)
	}
	r.matchesSerial(testmat.WithMultipliers(r.T, testmat.ZeroRowSums(r.T, gallery.Poisson2D(7)), 7),
		split+"-pc_fieldsplit_type augmented -fieldsplit_0_pc_type lu -fieldsplit_1_pc_type jacobi")
	r.solves(stokes, "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point")
	r.solves(stokes, split+"-pc_fieldsplit_schur_precondition selfp -fieldsplit_0_pc_type amg -fieldsplit_1_pc_type jacobi")

	m, lo, hi := r.spread(stokes)
	mass := precon.WithSchurMatrix(testmat.Generate(r.T, gallery.Poisson2D(7)))
	s, err := r.setUp(split, m, mass)
	assert.NoError(r, err)
	_, err = s.Solve(r.Context(), make([]float64, hi-lo), testmat.RowSums(stokes)[lo:hi])
	assert.NoError(r, err)

	r.nestedSplits(stokes)

	m, _, _ = r.spread(laplace)
	_, err = r.setUp(split, m)
	assert.ErrorContains(r, err, "no saddle point")
	if _, err = r.setUp(fmt.Sprint("-pc_type asm -pc_asm_blocks ", max(1, r.Size()-1)), m); r.Size() > 1 {
		assert.ErrorContains(r, err, "processes needs one")
	}
}

// scatteredBlocks has a numbering that leaves each rank's own block nearly diagonal.
func (r rank) scatteredBlocks() {
	a := testmat.Transport(r.T, 50, false)
	m, lo, hi := r.spread(a)
	s, err := r.setUp("-ksp_type gmres -pc_type asm -sub_pc_factor_mat_ordering_type downwind", m)
	if !assert.NoError(r, err) {
		return
	}
	x, b := make([]float64, hi-lo), testmat.Vector(1, la.GlobalSize(a))[lo:hi]
	for _, call := range []precon.Call{{}, {Transpose: true}} {
		result, err := s.SolveWith(r.Context(), x, b, call)
		assert.NoError(r, err)
		assert.LessOrEqual(r, result.Iterations, 2*r.Size(), "the wind passes each block about once")
	}
}

// nestedSplits has ranks that lack whole fields, and one with no rows.
func (r rank) nestedSplits(stokes *la.CSR) {
	const (
		schur = "-pc_type fieldsplit -pc_fieldsplit_type schur -pc_fieldsplit_schur_precondition selfp -fieldsplit_ksp_type preonly "
		named = "-mat_field_ranges :20,20:40,40: -mat_field_names ux,uy,p -pc_fieldsplit_0_fields ux,uy "
		inner = "-fieldsplit_0_pc_type fieldsplit -fieldsplit_0_fieldsplit_ux_pc_type jacobi -fieldsplit_0_fieldsplit_uy_pc_type static " +
			"-fieldsplit_0_fieldsplit_uy_drop none -fieldsplit_0_fieldsplit_uy_ksp_reuse_preconditioner "
		bySign = "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point "
	)
	cavity := testmat.Cavity(r.T, 5, 1)
	r.matchesSerial(cavity, schur+named+inner+"-fieldsplit_p_pc_type jacobi")
	r.solves(cavity, bySign+"-fieldsplit_1_ksp_constant_null_space -pc_fieldsplit_schur_precondition a11 -fieldsplit_1_pc_type none")
	r.matchesSerial(testmat.Shifted(r.T, cavity, -0.1), bySign+"-pc_fieldsplit_schur_precondition a11 -fieldsplit_ksp_type preonly "+
		"-fieldsplit_pc_type jacobi -ksp_gmres_restart 100")

	labels := filepath.Join(r.TempDir(), "labels.txt")
	assert.NoError(r, os.WriteFile(labels, []byte(strings.Repeat("5\n5\n9\n", la.GlobalSize(stokes)/3)), 0o600))
	labels = string(r.AllToAll(slices.Repeat([][]byte{[]byte(labels)}, r.Size()))[0]) // all name the file of rank 0
	r.matchesSerial(stokes, schur+"-fieldsplit_pc_type static -fieldsplit_drop none -mat_field_labels "+options.Quote(labels))

	m, _, _ := r.spread(cavity)
	_, err := r.setUp(bySign+"-pc_fieldsplit_schur_precondition a11", m)
	assert.ErrorContains(r, err, "own block is zero")
	_, err = r.setUp(schur+named+"-fieldsplit_0_mat_block_size 40", m)
	if r.Size() > 1 {
		assert.ErrorContains(r, err, "each process must hold whole nodes")
	}
}
