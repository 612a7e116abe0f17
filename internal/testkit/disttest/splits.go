package disttest

import (
	"fmt"

	"github.com/stretchr/testify/assert"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
)

func (r rank) splits(convection, laplace *la.CSR) {
	r.matchesSerial(convection, "-ksp_type idrs -ksp_idrs_s 2 -pc_type psai")
	r.matchesSerial(laplace, "-ksp_type minres -pc_type jacobi")
	// A block that reaches everything is the whole matrix.
	r.matchesSerial(convection, "-pc_type asm -pc_asm_local_blocks 2 -pc_asm_overlap 1000 -sub_pc_type lu")
	for _, opts := range []string{"-ksp_type bicg -pc_asm_overlap 2", "-ksp_type cg -pc_asm_local_blocks 2 -sub_pc_type icc"} {
		r.solves(laplace, "-pc_type asm "+opts)
	}

	stokes := testmat.Generate(r.T, gallery.Stokes2D(7, 1))
	const split = "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point -fieldsplit_ksp_type preonly "
	for _, opts := range []string{"selfp -pc_fieldsplit_schur_fact_type upper", "sai -schur_pc_type static -schur_drop none"} {
		r.matchesSerial(stokes, split+"-fieldsplit_pc_type static -fieldsplit_drop none -pc_fieldsplit_schur_precondition "+opts)
	}
	r.solves(stokes, "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point")
	r.solves(stokes, split+"-pc_fieldsplit_schur_precondition selfp -fieldsplit_0_pc_type amg -fieldsplit_1_pc_type jacobi")

	m, lo, hi := r.spread(stokes)
	mass := precon.WithSchurMatrix(testmat.Generate(r.T, gallery.Poisson2D(7)))
	s, err := r.setUp(split, m, mass)
	assert.NoError(r, err)
	_, err = s.Solve(r.Context(), make([]float64, hi-lo), testmat.RowSums(stokes)[lo:hi])
	assert.NoError(r, err)

	m, _, _ = r.spread(laplace)
	_, err = r.setUp(split, m)
	assert.ErrorContains(r, err, "no saddle point")
	if _, err = r.setUp(fmt.Sprint("-pc_type asm -pc_asm_blocks ", max(1, r.Size()-1)), m); r.Size() > 1 {
		assert.ErrorContains(r, err, "processes needs one")
	}
}
