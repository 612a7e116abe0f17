package matching

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
)

func TestAssignmentWithoutEffortIsPerfectAndNearlyTight(t *testing.T) {
	var costs sparse.Rows
	costs.Ptr, costs.Idx, _ = testmat.Generate(t, gallery.Poisson2D(30)).Arrays()
	costs.Val = testmat.Vector(1, len(costs.Idx))
	s, err := assign(pc.NewMeter(t.Context()), &costs, 0)
	require.NoError(t, err)
	require.Zero(t, s.scanned)
	require.Equal(t, sparse.Identity(900), slices.Sorted(slices.Values(s.rowOf)))
	for i, j := range s.colOf {
		require.EqualValues(t, i, s.rowOf[j])
		for e := costs.Ptr[i]; e < costs.Ptr[i+1]; e++ {
			require.GreaterOrEqual(t, s.reducedCost(i, e), -4.0)
			if costs.Idx[e] == j {
				require.InDelta(t, 0, s.reducedCost(i, e), 1e-12)
			}
		}
	}
}

func TestAssignmentWithoutEffortStillFindsSingularity(t *testing.T) {
	costs := sparse.Rows{Ptr: []int{0, 3, 4, 5}, Idx: []int32{0, 1, 2, 0, 0}, Val: []float64{1, 2, 3, 4, 5}}
	_, err := assign(pc.NewMeter(t.Context()), &costs, 0)
	require.ErrorIs(t, err, la.ErrSingular)
}
