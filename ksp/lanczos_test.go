package ksp_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la/gallery"
)

func TestCGEstimatesTheConditionNumberFromBelow(t *testing.T) {
	const side = 40
	want := math.Pow(math.Tan(math.Pi/(2*(side+1))), -2)
	for _, sign := range []float64{1, -1} {
		settings, last := ksp.DefaultSettings(), 0.0
		settings.Monitor = func(p ksp.Progress) {
			assert.GreaterOrEqual(t, p.Condition, last)
			last = p.Condition
		}
		s, err := ksp.New(ksp.CG{}, nil, settings)
		require.NoError(t, err)
		require.NoError(t, s.Setup(t.Context(), testmat.Scaled(testmat.Generate(t, gallery.Poisson2D(side)), sign)))
		_, err = s.Solve(t.Context(), make([]float64, side*side), testmat.Vector(1, side*side))
		require.NoError(t, err)
		assert.LessOrEqual(t, last, want)
		assert.Greater(t, last, 0.7*want)
	}
}
