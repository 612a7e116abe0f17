package simd

import (
	"os"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// One SSE instruction in a loop of AVX ones made multigrid on a solid three times slower on Zen 3.
func TestNoKernelMixesSSEWithAVX(t *testing.T) {
	text, err := os.ReadFile("kernels_amd64.s")
	require.NoError(t, err)
	withoutResults := regexp.MustCompile(`VZEROUPPER\n.*ret\+.*\n`).ReplaceAll(text, nil)
	assert.Empty(t, regexp.MustCompile(`(?m)^\t[A-UW-Z]\w* .*\bX\d+\b.*$`).FindAllString(string(withoutResults), -1))
}
