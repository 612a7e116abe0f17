package icc_test

import (
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/icc"
	"github.com/precon-go/precon/pc/order"
)

func TestAHermitianMatrixGetsComplexFactors(t *testing.T) {
	z := pctest.RandomComplex(1, 30)
	for i := range z {
		z[i][i] = 10
		for j := range i {
			z[i][j] = cmplx.Conj(z[j][i])
		}
	}
	for levels := range 3 {
		pctest.RequireComplex(t, build(t, icc.Config{Levels: levels}), z, z.ByLevels(levels).Solve)
	}
	p := build(t, icc.Config{Ordering: order.RCM})
	require.NoError(t, p.Setup(t.Context(), z.RealForm(t), pc.Env{}))
	pctest.RequireCommutesWithI(t, p, 60)
}
