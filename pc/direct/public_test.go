package direct_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/direct"
)

func TestLDLIsAsAccurateAsLUOnTheSymmetricPublicMatrices(t *testing.T) {
	// Dense eigenvalues take long above these sizes, and say nothing of the signs above this condition number.
	const largestDefinite, largestIndefinite, worstCondition = 1200, 2450, 1e14
	paths, err := filepath.Glob(testmat.DataPath(t, "matrices", "*", "*.mtx"))
	require.NoError(t, err)
	symmetric, indefinite := 0, 0
	for _, path := range paths {
		name := filepath.Base(path)
		a, err := matio.ReadFile(path)
		if filepath.Base(filepath.Dir(path)) == "rhs" || !assert.NoError(t, err) || !a.IsNearlySymmetric() {
			continue
		}
		n, lu, ldl := la.GlobalSize(a), build(t, direct.NewLU), build(t, direct.NewLDL)
		require.NoError(t, lu.Setup(t.Context(), a, pc.Env{}), name)
		if warnings(lu) != "" {
			continue // singular to working precision
		}
		symmetric++
		stats, want := solved(t, ldl, a), testmat.Vector(1, n)
		b := testmat.Product(a, want)
		assert.Less(t, testmat.Distance(pctest.Apply(t, ldl, b), want), 100*testmat.Distance(pctest.Apply(t, lu, b), want)+1e-12, name)
		assert.Empty(t, warnings(ldl), name)
		assert.Equal(t, lu.Stats().DeterminantSign, stats.DeterminantSign, name)
		assert.InDelta(t, lu.Stats().LogDeterminant, stats.LogDeterminant, 0.1, name)
		if n > largestIndefinite || n > largestDefinite && min(stats.Inertia.Positive, stats.Inertia.Negative) == 0 {
			continue
		}
		if e := pctest.Spectrum(t, a); e.Condition < worstCondition {
			assert.Equal(t, direct.Inertia{Positive: e.Positive, Negative: e.Negative}, stats.Inertia, name)
			assert.InDelta(t, e.LogDeterminant, stats.LogDeterminant, 0.1, name)
			indefinite += min(e.Positive, e.Negative, 1)
		}
	}
	assert.Equal(t, 26, symmetric)
	assert.GreaterOrEqual(t, indefinite, 2)
}
