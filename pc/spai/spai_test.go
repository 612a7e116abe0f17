package spai_test

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/drop"
	"github.com/precon-go/precon/pc/sai"
	"github.com/precon-go/precon/pc/spai"
)

func build(t *testing.T, a *la.CSR, epsilon float64, steps, maxNew int) *sai.Inverse {
	config := spai.DefaultConfig()
	config.Epsilon, config.Steps, config.MaxNew, config.Drop = epsilon, steps, maxNew, drop.None{}
	p, err := spai.New(config)
	require.NoError(t, err)
	require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
	return p
}

// referenceColumn follows Grote and Huckle with a new QR at every step.
func referenceColumn(a *la.CSR, columns testmat.Columns, k int, epsilon float64, steps, maxNew int) ([]int, []float64) {
	pattern := []int{k}
	for step := 0; ; step++ {
		values := columns.LeastSquares(k, pattern)
		r, norm := columns.Residual(k, pattern, values)
		if norm <= epsilon || step == steps {
			return pattern, values
		}
		scores, mean := map[int]float64{}, 0.0
		for i, v := range r {
			a.DoRowNonZero(i, func(_, j int, _ float64) {
				if _, scored := scores[j]; scored || slices.Contains(pattern, j) || math.Abs(v) <= 1e-10*norm && i != k {
					return
				}
				var dot, square float64
				for e, row := range columns.Rows[j] {
					dot, square = dot+r[row]*columns.Values[j][e], square+columns.Values[j][e]*columns.Values[j][e]
				}
				scores[j] = norm*norm - dot*dot/square
				mean += scores[j]
			})
		}
		mean /= float64(len(scores))
		best := slices.SortedFunc(maps.Keys(scores), func(i, j int) int { return cmp.Compare(scores[i], scores[j]) })
		best = slices.DeleteFunc(best, func(j int) bool { return scores[j] > mean+1e-15 })
		pattern = append(pattern, best[:min(maxNew, len(best))]...)
	}
}

func TestAgreesWithReference(t *testing.T) {
	for seed := range uint64(40) {
		a := testmat.Random(t, seed, testmat.Shape{N: 50, PerRow: 3, Decades: float64(seed % 3), Shuffle: seed%2 == 1})
		steps, maxNew := 1+int(seed%5), 1+int(seed%4)
		columns, want := testmat.ColumnsOf(a), la.NewTriplets(50, 50)
		for k := range 50 {
			pattern, values := referenceColumn(a, columns, k, 0.1, steps, maxNew)
			for at, j := range pattern {
				want.Add(j, k, values[at])
			}
		}
		got, err := build(t, a, 0.1, steps, maxNew).Matrix()
		require.NoError(t, err)
		testmat.RequireSameColumns(t, a, testmat.Assemble(t, want), got, 1)
	}
}

func TestResidualFallsAtEachStepUntilEveryColumnMeetsEpsilon(t *testing.T) {
	const epsilon = 0.05
	testmat.Property(t, func(rt *rapid.T) {
		a := testmat.Draw(t, rt)
		before := build(t, a, epsilon, 0, 3).Stats().Residuals
		for steps := 1; steps <= 3; steps++ {
			after := build(t, a, epsilon, steps, 3).Stats().Residuals
			for k := range after {
				require.LessOrEqual(rt, after[k], before[k]+1e-12)
				if before[k] > epsilon && before[k] < 0.999 {
					require.Less(rt, after[k], before[k])
				}
			}
			before = after
		}
		stats := build(t, a, epsilon, 60, 3).Stats()
		require.Zero(rt, stats.ColN)
		require.LessOrEqual(rt, stats.RMax, epsilon)
	})
}

func TestRejectsBadSettings(t *testing.T) {
	for _, config := range []spai.Config{{Config: sai.DefaultConfig(), Steps: -1, MaxNew: 1}, {Config: sai.DefaultConfig(), Steps: 1}} {
		_, err := spai.New(config)
		assert.ErrorIs(t, err, pc.ErrConfig)
	}
}
