package sai_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/sai"
)

// growing is a strategy that takes so many levels in the columns that isDear picks, and one in the others.
func growing(levels int, isDear func(k int32) bool) sai.Strategy {
	return func(c *sai.Column) {
		c.Add(c.Index())
		c.Solve()
		walk := c.Walk(0)
		for level := 0; level < levels && (level == 0 || isDear(c.Index())) && !c.Done(); level++ {
			walk.Step(sai.Identity | sai.Matrix)
			c.Add(walk.Indices()...)
			c.Solve()
		}
	}
}

func withBudget(t *testing.T, a *la.CSR, strategy sai.Strategy, budget float64, threads int) *sai.Inverse {
	config := sai.DefaultConfig()
	config.Budget = budget
	p, err := sai.New(config, strategy)
	require.NoError(t, err)
	require.NoError(t, p.Setup(t.Context(), a, pc.Env{Threads: threads}))
	return p
}

func sameInverse(t *testing.T, want, got *sai.Inverse) {
	wantM, _ := want.Matrix()
	gotM, _ := got.Matrix()
	assert.Equal(t, want.Stats(), got.Stats())
	assert.True(t, assert.ObjectsAreEqual(wantM, gotM), "M differs")
}

func TestBudgetBoundsTheWork(t *testing.T) {
	a := testmat.Random(t, 1, testmat.Shape{N: 1200, PerRow: 4})
	for name, isDear := range map[string]func(int32) bool{
		"all":                  func(int32) bool { return true },
		"every third":          func(k int32) bool { return k%3 == 0 },
		"too few for a sample": func(k int32) bool { return k < 8 || k >= 64 && k < 72 },
	} {
		t.Run(name, func(t *testing.T) {
			strategy := growing(4, isDear)
			free := withBudget(t, a, strategy, 0, 0)
			total := float64(free.Work()) / 3
			bounded := withBudget(t, a, strategy, total/sai.LeastBudget, 1)
			assert.Less(t, float64(bounded.Work()), 1.5*total+float64(withBudget(t, a, growing(1, isDear), 0, 0).Work()))
			assert.Greater(t, float64(bounded.Work()), 0.5*total)
			assert.Positive(t, bounded.Stats().Stopped)
			assert.Contains(t, bounded.Stronger(), "-pc_sai_budget")
			assert.Less(t, bounded.Stats().RMax, 1.0)
			sameInverse(t, bounded, withBudget(t, a, strategy, total/sai.LeastBudget, 4))
			sameInverse(t, free, withBudget(t, a, strategy, 30*total/sai.LeastBudget, 2))
		})
	}
}

func TestBestAgreesWithASort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for count := range 200 {
		var candidates []sai.Candidate
		for _, j := range rng.Perm(count) {
			candidates = append(candidates, sai.Candidate{Index: int32(j), Gain: float64(rng.IntN(40))})
		}
		want := slices.SortedFunc(slices.Values(candidates), func(a, b sai.Candidate) int {
			return cmp.Or(cmp.Compare(b.Gain, a.Gain), cmp.Compare(a.Index, b.Index))
		})
		n := rng.IntN(count + 3)
		require.Equal(t, want[:min(n, count)], sai.Best(candidates, n))
	}
}
