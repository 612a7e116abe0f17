package setting_test

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/setting"
)

func TestOnlyTheFormatRefersToSettings(t *testing.T) {
	got := setting.Prefix("a%$1_").Sprintf("{drop_tol %g} in %s, drop.None{}, {drop}", 0.5, "{file}")
	assert.Equal(t, "-a%$1_drop_tol 0.5 in {file}, drop.None{}, -a%$1_drop", got)
}

func TestTheInnermostPrefixStaysThroughAnyWrapper(t *testing.T) {
	inner := setting.Errorf("%w: {levels} is %d; try {pc_type ilut}", io.EOF, -1)
	assert.EqualError(t, inner, "EOF: -levels is -1; try -pc_type ilut")

	err := setting.Prefix("flow_sub_").Apply(fmt.Errorf("block 2: %w", inner))
	err = errors.Join(setting.Errorf("after {pc_match}: %w", err), setting.Errorf("{levels} again"))
	err = setting.Prefix("other_").Apply(setting.Prefix("flow_").Apply(err))
	assert.EqualError(t, err, "after -flow_pc_match: block 2: EOF: -flow_sub_levels is -1; try -flow_sub_pc_type ilut\n-flow_levels again")
	assert.ErrorIs(t, err, io.EOF)

	typed, ok := errors.AsType[*setting.Error](inner)
	require.True(t, ok)
	assert.Equal(t, []string{"levels", "pc_type"}, typed.Names)
	assert.EqualValues(t, "flow_sub_", typed.Prefix)
	assert.Same(t, io.EOF, setting.Prefix("sub_").Apply(io.EOF))
}
