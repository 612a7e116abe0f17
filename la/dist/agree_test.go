package dist_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
)

func TestEveryRankFindsAllThatAnErrorWraps(t *testing.T) {
	errOfPlugin := errors.New("out of luck")
	launch.Loopback(3, func(c dist.Comm) {
		err := []error{nil, fmt.Errorf("%w: %w", errOfPlugin, la.ErrSingular), la.ErrShape}[c.Rank()]
		// Each layer of a solver agrees again.
		err = dist.Agree(c, fmt.Errorf("in a field: %w", dist.Agree(c, err)))
		assert.EqualError(t, err, "in a field: rank 1: out of luck: "+la.ErrSingular.Error())
		assert.ErrorIs(t, err, errOfPlugin)
		assert.ErrorIs(t, err, la.ErrSingular)
		assert.NotErrorIs(t, err, la.ErrShape)
	})
}
