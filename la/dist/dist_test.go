package dist_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/precon-go/precon/internal/testkit/disttest"
	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
)

func TestAgainstSerial(t *testing.T) {
	for ranks := 1; ranks <= 4; ranks++ {
		if testing.Short() && ranks != 3 {
			continue
		}
		t.Run(fmt.Sprint(ranks), func(t *testing.T) { launch.Loopback(ranks, func(c dist.Comm) { disttest.Run(t, c) }) })
	}
}

func TestRowsMustMakeASquareMatrix(t *testing.T) {
	row := testmat.Dense(t, []float64{1, 2, 3})
	launch.Loopback(2, func(c dist.Comm) {
		_, err := dist.NewMatrix(c, row)
		assert.ErrorContains(t, err, "2×3, not square")
		_, err = dist.NewMatrix(c, []*la.CSR{row, nil}[c.Rank()])
		assert.ErrorContains(t, err, "rank 1")
	})
}
