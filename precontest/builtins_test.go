package precontest_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/precontest"
)

func TestBuiltinSolvers(t *testing.T) {
	r := precon.NewRegistry()
	caps := map[string]precontest.SolverCaps{
		"cg":         {Symmetric: true},
		"minres":     {Symmetric: true, NaturalNorm: true},
		"richardson": {Stationary: true},
		"chebyshev":  {Stationary: true},
		"preonly":    {Once: true},
	}
	variants := map[string]string{
		"gmres":      "-ksp_gmres_restart 3",
		"fgmres":     "-ksp_gmres_restart 3",
		"idrs":       "-ksp_idrs_s 1",
		"richardson": "-ksp_richardson_scale 0.8",
	}
	for _, name := range r.Solvers() {
		t.Run(name, func(t *testing.T) { precontest.Solver(t, r, "-ksp_type "+name, caps[name]) })
		if more, ok := variants[name]; ok {
			t.Run(name+more, func(t *testing.T) { precontest.Solver(t, r, "-ksp_type "+name+" "+more, caps[name]) })
		}
	}
}

// smoothing is a shell of any size that holds no state.
func smoothing(dst, x []float64) error {
	for i, v := range x {
		dst[i] = v + x[(i+1)%len(x)]/4
	}
	return nil
}

func TestBuiltinPreconditioners(t *testing.T) {
	r := precon.NewRegistry()
	caps := map[string]precontest.PreconditionerCaps{
		"fsai": {Symmetric: true}, "icc": {Symmetric: true}, "cholesky": {Symmetric: true}, "ldl": {Symmetric: true},
	}
	needs := map[string]string{"composite": " -pc_composite_pcs ilu,jacobi"}
	for _, name := range r.Preconditioners() {
		if name == "fieldsplit" {
			continue // the suite has no fields to give; see TestBuiltinFieldSplits
		}
		t.Run(name, func(t *testing.T) {
			precontest.Preconditioner(t, r, "-pc_type "+name+needs[name], caps[name], precon.WithShell(pc.Shell{ApplyFunc: smoothing}))
		})
	}
}

func TestSymmetricFactorsInSinglePrecision(t *testing.T) {
	for _, name := range []string{"cholesky", "ldl"} {
		precontest.Preconditioner(t, precon.NewRegistry(), "-pc_precision single -pc_type "+name,
			precontest.PreconditionerCaps{Symmetric: true})
	}
}

func TestBuiltinStacks(t *testing.T) {
	for name, opts := range map[string]string{
		"blocks":         "-pc_type bjacobi -pc_bjacobi_blocks 3 -sub_pc_type sor",
		"inner_solvers":  "-pc_type bjacobi -pc_bjacobi_blocks 2 -sub_ksp_type bcgs -sub_ksp_max_it 2",
		"multiplicative": "-pc_type composite -pc_composite_type multiplicative -pc_composite_pcs sor,jacobi",
		"polynomial": "-pc_type ksp -ksp_ksp_type chebyshev -ksp_ksp_norm_type none -ksp_ksp_max_it 3 -ksp_pc_type " +
			"sor -ksp_pc_sor_forward",
		"sweeps":        "-pc_type sor -pc_sor_its 2 -pc_sor_backward -pc_sor_omega 1.2",
		"multigrid":     "-pc_type amg -pc_gamg_coarse_eq_limit 5 -pc_mg_cycle_type w -mg_levels_pc_type static",
		"direct_blocks": "-pc_type bjacobi -pc_bjacobi_blocks 3 -sub_pc_type lu",
		"static_pivots": "-pc_type lu -pc_factor_column_pivot 0 -pc_factor_mat_ordering_type nd",
		"single_lu":     "-pc_type lu -pc_precision single",
		"schwarz":       "-pc_type asm -pc_asm_blocks 3 -pc_asm_overlap 2",
		"plain_schwarz": "-pc_type asm -pc_asm_blocks 4 -pc_asm_type basic -sub_pc_type lu",
		"pivoted":       "-pc_type ilut -pc_match",
		"matched":       "-pc_type static -pc_static_levels 1 -pc_match -pc_scale",
		"reordered":     "-pc_type ilu -pc_factor_levels 1 -pc_factor_mat_ordering_type rcm",
		"downwind":      "-pc_type ilu -pc_factor_mat_ordering_type downwind",
	} {
		t.Run(name, func(t *testing.T) {
			precontest.Preconditioner(t, precon.NewRegistry(), opts, precontest.PreconditionerCaps{})
		})
	}
}

// evenAndOdd gives a field split the fields that the suite's matrices lack.
type evenAndOdd struct{ pc.Preconditioner }

func (p evenAndOdd) Unwrap() pc.Preconditioner { return p.Preconditioner }

func (p evenAndOdd) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	n, _ := a.Dims()
	env.Description.Fields = make([]la.Field, 2)
	for i := range n {
		f := &env.Description.Fields[i%2]
		f.Indices = append(f.Indices, i)
	}
	return p.Preconditioner.Setup(ctx, a, env)
}

func TestBuiltinFieldSplits(t *testing.T) {
	r := precon.NewRegistry()
	require.NoError(t, r.RegisterPreconditioner("fields", "a field split", func(b *precon.Builder) (pc.Preconditioner, error) {
		return evenAndOdd{b.Preconditioner("in_", "fieldsplit")}, nil
	}))
	for _, opts := range []string{"additive", "symmetric_multiplicative", "schur", "augmented",
		"schur -in_fieldsplit_ksp_type preonly -in_pc_fieldsplit_schur_precondition sai"} {
		t.Run(opts, func(t *testing.T) {
			precontest.Preconditioner(t, r, "-pc_type fields -in_pc_fieldsplit_type "+opts, precontest.PreconditionerCaps{})
		})
	}
}

func TestBuiltinDropPolicies(t *testing.T) {
	r := precon.NewRegistry()
	for _, name := range r.DropPolicies() {
		t.Run(name, func(t *testing.T) { precontest.DropPolicy(t, r, "-drop "+name) })
	}
}

func TestBuiltinCoarseners(t *testing.T) {
	for _, name := range []string{"auto", "classical", "classical -pc_amg_splitting pmis", "aggregation",
		"aggregation -pc_gamg_agg_nsmooths 0"} {
		t.Run(name, func(t *testing.T) {
			precontest.Coarsener(t, precon.NewRegistry(), "-pc_amg_type "+name, precontest.CoarsenerCaps{})
		})
	}
}

func TestBuiltinOperators(t *testing.T) {
	r := precon.NewRegistry()
	for _, name := range r.Operators() {
		t.Run(name, func(t *testing.T) { precontest.Operator(t, r, "-problem "+name+" -n 10") })
	}
}
