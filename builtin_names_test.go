package precon_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
)

func setUpWith(t *testing.T, r *precon.Registry, opts string, a la.Operator) *precon.Solver {
	t.Helper()
	s, err := r.New(opts)
	require.NoError(t, err, opts)
	require.NoError(t, s.Setup(t.Context(), a), opts)
	return s
}

func TestBuiltInsKeepTheirPartsWhenAPluginTakesTheName(t *testing.T) {
	r := precon.NewRegistry()
	for _, name := range []string{"builtin_gs", "lu", "GS", "cholesky", "builtin_lu"} {
		require.NoError(t, r.RegisterPreconditioner(name, "a user's own", func(*precon.Builder) (precon.Preconditioner, error) {
			return pc.None{}, nil
		}))
	}
	b := testmat.Vector(1, 900)
	for _, problem := range []gallery.Problem{gallery.Poisson2D(30), gallery.ConvDiff2D(30, 10)} {
		a := testmat.Generate(t, problem)
		for _, opts := range []string{"", "-pc_type amg", "-pc_type gamg"} {
			want, s := requireSolves(t, setUp(t, opts, a), a, b), setUpWith(t, r, opts, a)
			assert.Equal(t, want, requireSolves(t, s, a, b), opts)
			assert.Equal(t, want, requireSolves(t, setUpWith(t, r, s.Choice(), a), a, b), s.Choice())
		}
		assert.Equal(t, pc.None{}, setUpWith(t, r, "-pc_type lu", a).Preconditioner())
		assert.Greater(t, requireSolves(t, setUpWith(t, r, "-pc_type amg -mg_levels_pc_type gs", a), a, b).Iterations,
			requireSolves(t, setUpWith(t, r, "-pc_type amg", a), a, b).Iterations, "a user who names it gets the plugin")
	}
}

func TestAStepWithItsOwnStoppingRuleGivesAWarning(t *testing.T) {
	regular := testmat.Scaled(testmat.Generate(t, gallery.Poisson2D(30)), 1e3)
	for rule, a := range map[string]*la.CSR{
		"-ksp_rtol 0.1": regular, "-ksp_atol 1": regular,
		"-ksp_constant_null_space -pc_type lu -pc_factor_shift_type nonzero": neumann(t, 30),
		"-ksp_pc_side left -ksp_norm_type preconditioned":                    testmat.Dirichlet(t, 30, 1e-5, 1).A,
	} {
		r := precon.NewRegistry()
		require.NoError(t, r.RegisterStep(auto.Step{Suits: auto.Assembled, Order: 1, Options: "-ksp_type bcgs -pc_type ilu " + rule}))
		x, b := make([]float64, 900), testmat.Vector(1, 900)
		result, err := setUpWith(t, r, "", a).Solve(t.Context(), x, b)
		require.NoError(t, err, rule)
		require.Greater(t, testmat.Residual(a, x, b), 1e-7, rule)
		assert.True(t, warns(result, "its own stopping rule"), rule)

		_, override, _ := strings.Cut(result.Warnings[len(result.Warnings)-1], "override it with ")
		result, err = setUpWith(t, r, override, a).Solve(t.Context(), x, b)
		assert.False(t, warns(result, "its own stopping rule"), rule)
		assert.Equal(t, err == nil, testmat.Residual(a, x, b) <= 1e-8, rule)
	}
}
