package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/la/matio"
)

func TestBands(t *testing.T) {
	for _, c := range []struct{ inside, outside cell }{
		{realCell(10.164, 10.15, 2), realCell(10.166, 10.15, 2)},
		{realCell(0.186, 0.2, 2), realCell(0.184, 0.2, 2)},
		{realCell(0, 0, 2), realCell(math.NaN(), 0, 2)},
		{threeDigitCell(15.24, 15.2), threeDigitCell(15.26, 15.2)},
		{threeDigitCell(1.33, 1.32), threeDigitCell(1.34, 1.32)},
		{colnCell(27, 29), colnCell(26, 29)},
		{toleranceCell(1.38e-9, 1.37e-9), toleranceCell(1.39e-9, 1.37e-9)},
		{gmresCell(8, 6), gmresCell(9, 6)},
		{gmresCell(245, 272), gmresCell(244, 272)},
		{bcgsCell(1, 4), bcgsCell(8, 4)},
		{bcgsCell(144, 120), bcgsCell(145, 120)},
		{gmresCell(never, never), gmresCell(1000, never)},
		{bcgsCell(2, 1), bcgsCell(never, 1)},
	} {
		assert.True(t, c.inside.inBand, c.inside)
		assert.False(t, c.outside.inBand, c.outside)
	}
}

func TestOnlyBandedTablesFail(t *testing.T) {
	banded := &table{title: "|A|", banded: true, keys: []string{"matrix"}, figures: []string{"b", "g"}}
	banded.add([]cell{bcgsCell(5, 4), gmresCell(never, 6)}, "m")
	assert.Contains(t, banded.markdown(), "| matrix | b | g |\n|---|---|---|\n| m | 5 (4) | **† (6)** ≠ |\n")
	free := *banded
	free.banded = false
	text, failures := summary([]*table{banded, &free})
	assert.Equal(t, 1, failures)
	assert.Contains(t, text, `| \|A\| | 2 | 1 | yes |`)
}

func TestFindMatrix(t *testing.T) {
	for file, name := range map[string]string{
		"nos3.mtx": "nos3", "nos3.mtx.gz": "nos3", "nos3.tar.gz": "nos3", "nos3.rsa": "nos3",
		"pores_2.rua.gz": "pores_2", "epb1/epb1.rb": "epb1", "ex24.tar.gz": "fidap024",
	} {
		folder := t.TempDir()
		want := filepath.Join(folder, file)
		require.NoError(t, os.MkdirAll(filepath.Dir(want), 0o755))
		require.NoError(t, os.WriteFile(want, nil, 0o600))
		path, _ := findMatrix(folder, name)
		assert.Equal(t, want, path)
		_, ok := findMatrix(folder, "nos6")
		assert.False(t, ok)
	}
}

func runCommand(t *testing.T, args ...string) (status int, stdout, stderr string) {
	var out, messages strings.Builder
	status = run(t.Context(), args, &out, &messages)
	return status, out.String(), messages.String()
}

func TestAnotherMatrixIsOutOfBand(t *testing.T) {
	folder := t.TempDir()
	require.NoError(t, matio.WriteFile(filepath.Join(folder, "orsirr_2.mtx"), testmat.Generate(t, gallery.Poisson2D(4))))
	output := filepath.Join(folder, "figures")
	status, stdout, stderr := runCommand(t, "-o", output, folder)
	assert.Equal(t, exitOutOfBand, status)
	assert.Contains(t, stderr, "out of band")
	assert.Contains(t, stdout, "not in the folder: epb1, fidap024")
	assert.FileExists(t, filepath.Join(output, "paper-psai.png"))
	assert.FileExists(t, filepath.Join(output, "paper-static.png"))
}

func TestOneOfThePapersMatricesPasses(t *testing.T) {
	a, err := matio.ReadFile(testmat.DataPath(t, "matrices", "paper", "nos6.mtx"))
	require.NoError(t, err)
	folder := t.TempDir()
	require.NoError(t, matio.WriteFile(filepath.Join(folder, "nos6.mtx.gz"), a))
	status, stdout, stderr := runCommand(t, folder)
	assert.Zero(t, status, stderr)
	assert.Contains(t, stdout, "| PSAI | 30 | 0 | yes |")
}

func TestBadInput(t *testing.T) {
	broken := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(broken, "nos3.mtx"), []byte("<html>"), 0o600))
	for want, args := range map[string][]string{
		"usage":               nil,
		"not defined":         {"-x", broken},
		"absent":              {filepath.Join(broken, "absent")},
		"none of the paper's": {t.TempDir()},
		"nos3.mtx":            {broken},
	} {
		status, stdout, stderr := runCommand(t, args...)
		assert.Equal(t, exitCannotRun, status, want)
		assert.Empty(t, stdout, want)
		assert.Contains(t, stderr, want)
	}
}

// readColumns returns the named columns of each row of a table, joined by spaces.
func readColumns(t *testing.T, file, columns string) (rows []string) {
	data, err := os.ReadFile(testmat.DataPath(t, "paper", file))
	require.NoError(t, err)
	lines := strings.Split(strings.TrimSpace(string(data)), "\n")
	place := map[string]int{}
	for i, name := range strings.Fields(lines[0]) {
		place[name] = i
	}
	for _, line := range lines[1:] {
		var picked []string
		for _, name := range strings.Fields(columns) {
			picked = append(picked, strings.Fields(line)[place[name]])
		}
		rows = append(rows, strings.Join(picked, " "))
	}
	return rows
}

func TestPublishedFiguresMatchTheTables(t *testing.T) {
	const common = "matrix side spar r_max iter_b iter_g "
	describe := func(matrix string, o outcome) string {
		side := "right"
		if matrix == leftPreconditioned {
			side = "left"
		}
		text := fmt.Sprintf("%s %s %.2f %.2f %d %d", matrix, side, o.spar, o.rMax, o.bcgs, o.gmres)
		return strings.ReplaceAll(text, fmt.Sprint(never), "-")
	}
	var psai, static []string
	for _, r := range psaiResults {
		for i, s := range psaiSettings {
			psai = append(psai, fmt.Sprintf("%s %d %g %d", describe(r.matrix, r.outcomes[i]), r.outcomes[i].coln, s.epsilon, s.lmax))
		}
	}
	for _, s := range staticResults {
		for _, r := range s.rows {
			for policy, o := range map[string]outcome{"none": r.whole, "static": r.dropped} {
				static = append(static, fmt.Sprintf("%s %s %d %s", describe(r.matrix, o), s.pattern, s.levels, policy))
			}
		}
	}
	assert.ElementsMatch(t, readColumns(t, "psai.tsv", common+"coln epsilon lmax"), psai)
	assert.ElementsMatch(t, readColumns(t, "static.tsv", common+"pattern levels drop"), static)
}
