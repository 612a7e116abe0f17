package fieldsplit_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/fieldsplit"
	"github.com/precon-go/precon/pc/ilu"
)

// inBothForms sets up a new preconditioner on each of some ranks, and returns M and Mᵀ as it applies them.
func inBothForms(t *testing.T, ranks int, a *la.CSR, fresh func() pc.Preconditioner) (forms [2]*mat.Dense) {
	size, _ := a.Dims()
	forms = [2]*mat.Dense{mat.NewDense(size, size, nil), mat.NewDense(size, size, nil)}
	launch.Loopback(ranks, func(c dist.Comm) {
		var operator la.Operator = a
		lo, hi := dist.SplitNodes(c, size, 3)
		if ranks > 1 {
			operator, _ = dist.ScatterNodes(c, a, 3)
		}
		p := fresh()
		if !assert.NoError(t, p.Setup(t.Context(), operator, pc.Env{})) {
			return
		}
		for form, m := range forms {
			for j := range size {
				unit, column := make([]float64, size), make([]float64, hi-lo)
				unit[j] = 1
				assert.NoError(t, pc.Form(form).Apply(t.Context(), p, column, unit[lo:hi]))
				for i, v := range column {
					m.Set(lo+i, j, v)
				}
			}
		}
	})
	return forms
}

// twoSteps is neither exact nor symmetric, and multiplies by its operator, which may be S.
func twoSteps(int) (pc.Preconditioner, error) {
	blocks, err := pc.NewBlockJacobi(2, func() (pc.Preconditioner, error) { return ilu.New(ilu.DefaultConfig()) })
	if err != nil {
		return nil, err
	}
	settings := ksp.DefaultSettings()
	settings.Norm, settings.MaxIterations = ksp.NormNone, 2
	s, err := ksp.New(ksp.Richardson{Scale: 0.7}, blocks, settings)
	return ksp.AsPreconditioner(s), err
}

func TestApplyTransposeIsTheTransposeOfApply(t *testing.T) {
	a := testmat.Random(t, 3, testmat.Shape{N: 18, PerRow: 7})
	configs := []fieldsplit.Config{
		{Type: fieldsplit.Additive}, {Type: fieldsplit.Multiplicative}, {Type: fieldsplit.SymmetricMultiplicative},
	}
	for factors := range fieldsplit.Diagonal + 1 {
		configs = append(configs, fieldsplit.Config{Type: fieldsplit.Schur, Factors: factors, Scale: -2, Components: [][]int{{2, 0}, {1}}})
	}
	for _, config := range configs {
		config.BlockSize, config.NewSolver = 3, twoSteps
		for _, ranks := range []int{1, 3} {
			t.Run(fmt.Sprint(config.Type, config.Factors, ranks), func(t *testing.T) {
				forms := inBothForms(t, ranks, a, func() pc.Preconditioner {
					p, err := fieldsplit.New(config)
					assert.NoError(t, err)
					return p
				})
				require.False(t, mat.EqualApprox(forms[0], forms[1], 1e-6))
				pctest.RequireClose(t, forms[0].T(), forms[1], 1e-12)
			})
		}
	}
}
