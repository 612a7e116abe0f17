package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
)

// picture draws one figure in any format.
type picture func(io.Writer, Format) error

// pictures returns all three figures, with one run or panel for each set of values.
func pictures(t *testing.T, title, label string, target float64, values ...[]float64) map[string]picture {
	var runs []Series
	var panels []Panel
	for _, v := range values {
		runs = append(runs, Series{label, v})
		panels = append(panels, Panel{label, testmat.Dense(t, []float64{1})})
	}
	return map[string]picture{
		"convergence": func(w io.Writer, f Format) error { return Convergence(w, f, title, target, runs) },
		"residuals": func(w io.Writer, f Format) error {
			return ColumnResiduals(w, f, title, []float64{target, target}, runs)
		},
		"sparsity": func(w io.Writer, f Format) error { return Sparsity(w, f, title, panels) },
	}
}

// svgTexts checks that the SVG is well formed, with finite coordinates, and returns its texts.
func svgTexts(t *testing.T, p picture) (texts []string) {
	t.Helper()
	var svg bytes.Buffer
	require.NoError(t, p(&svg, SVG))
	for decoder := xml.NewDecoder(&svg); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		}
		require.NoError(t, err)
		element, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		for _, attribute := range element.Attr {
			if v := attribute.Value; attribute.Name.Local == "href" {
				require.True(t, strings.HasPrefix(v, "data:image/png;"))
			} else {
				require.False(t, strings.Contains(v, "NaN") || strings.Contains(v, "Inf"), v)
			}
		}
		if element.Name.Local == "text" {
			var text string
			require.NoError(t, decoder.DecodeElement(&text, &element))
			texts = append(texts, text)
		}
	}
}

func TestFormatOf(t *testing.T) {
	for path, want := range map[string]Format{"a.png": PNG, "a.svg/b.PNG": PNG, "a.Svg": SVG} {
		f, err := FormatOf(path)
		require.NoError(t, err)
		assert.Equal(t, want, f)
	}
	for _, path := range []string{"a.pdf", "png", ""} {
		_, err := FormatOf(path)
		assert.ErrorContains(t, err, ".png or .svg")
	}
}

func TestAwkwardValues(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for name, values := range map[string][][]float64{
		"no runs":    nil,
		"empty":      {nil},
		"one point":  {{1}},
		"zeros":      {{0, 0}},
		"not finite": {{nan, inf, -inf}},
		"tiny":       {{5e-324}},
		"extremes":   {{5e-324, math.MaxFloat64, -1}},
		"nine runs":  slices.Repeat([][]float64{{1, 0, nan}, nil, {1e300}}, 3),
	} {
		for _, target := range []float64{0.3, 0, nan, math.MaxFloat64} {
			for kind, p := range pictures(t, "title", "run", target, values...) {
				t.Run(fmt.Sprint(name, "/", kind, "/", target), func(t *testing.T) {
					assert.Contains(t, svgTexts(t, p), "title")
				})
			}
		}
	}
}

func TestPNGDecodes(t *testing.T) {
	for kind, p := range pictures(t, "", "", 0.3, []float64{1, 0, math.NaN()}) {
		var data bytes.Buffer
		require.NoError(t, p(&data, PNG), kind)
		img, err := png.Decode(&data)
		require.NoError(t, err, kind)
		assert.Greater(t, img.Bounds().Dx(), 600, kind)
	}
}

func TestValuesOffTheScaleGetLabelledRows(t *testing.T) {
	all := pictures(t, "", "run", 0.2, []float64{50, 1e-16, 0, math.Inf(1)})
	assert.Subset(t, svgTexts(t, all["convergence"]), []string{"0", "NaN, Inf", "1e-16", "rtol = 0.2"})
	assert.Subset(t, svgTexts(t, all["residuals"]), []string{"< 1e-4", "NaN, Inf", "100", "ε = 0.2"})
}

func TestResidualScaleIsLinearNearEpsilon(t *testing.T) {
	assert.False(t, residualScale([]float64{0.2}, []Series{{Values: []float64{1e-16, 1}}}).logarithmic)
	assert.True(t, residualScale([]float64{0.2}, []Series{{Values: []float64{0.1, 70}}}).logarithmic)
}

func TestHostileTextStaysText(t *testing.T) {
	const hostile, shown = "</text><b>&amp; $x^2$ \"%s\"\x00\x1b\xff\uffff\n]]>", "</text><b>&amp; $x^2$ \"%s\"???? ]]>"
	for kind, p := range pictures(t, "T"+hostile, hostile, 0.3, []float64{1}) {
		assert.Subset(t, svgTexts(t, p), []string{"T" + shown, shown}, kind)
	}
}

func TestLongLabelsWrapWhole(t *testing.T) {
	label := strings.Repeat("-pc_psai_epsilon 0.25 ", 12) + strings.Repeat("w", 100)
	p := newParagraph(label, labelSize, 200)
	for _, line := range p.lines {
		assert.LessOrEqual(t, p.style.Width(line).Points(), 200.0)
		assert.False(t, strings.HasSuffix(line, "epsilon"), "an option is parted from its value")
	}
	assert.Equal(t, strings.ReplaceAll(label, " ", ""), strings.ReplaceAll(strings.Join(p.lines, ""), " ", ""))
}

func TestLargeDataStaysSmallAndKeepsOutliers(t *testing.T) {
	const n, spike, dip = 200_000, 123_457, 54_321
	values := testmat.Vector(1, n)
	for i, v := range values {
		values[i] = 0.1 * math.Exp(v/10)
	}
	values[spike], values[dip] = 90, 2e-4
	for kind, p := range pictures(t, "", "run", 0.3, values) {
		var svg bytes.Buffer
		require.NoError(t, p(&svg, SVG))
		assert.Less(t, svg.Len(), 100_000, kind)
	}

	y := residualScale([]float64{0.3}, []Series{{Values: values}})
	assert.Subset(t, outline(values, &y, 1000), []int{0, dip, spike, n - 1})
	assert.Equal(t, spike, worst(values))
	cells := binResiduals(values, countAxis("", 1, n, 8), &y, 5, 1)
	assert.Equal(t, 1, cells.counts[0])
	assert.Equal(t, 1, cells.counts[4])
}

func TestBinEntries(t *testing.T) {
	a, err := la.NewCSR(4, 4, []int{0, 3, 4, 5, 6}, []int32{0, 1, 3, 1, 0, 3}, []float64{1, 1, 1, 1, 0, 1})
	require.NoError(t, err)
	assert.Equal(t, []int{3, 1, 0, 1}, binEntries(a, 2).counts, "the stored zero does not count")
	assert.Contains(t, svgTexts(t, func(w io.Writer, f Format) error {
		return Sparsity(w, f, "", []Panel{{"A", a}})
	}), "4 × 4, nnz = 5")
}

func TestErrors(t *testing.T) {
	assert.ErrorContains(t, Sparsity(io.Discard, PNG, "", []Panel{{Label: "M"}}), "no matrix")
	assert.ErrorContains(t, Convergence(io.Discard, Format(7), "", 0, nil), "unknown picture format")
	reader, closed := io.Pipe()
	require.NoError(t, reader.Close())
	for _, f := range []Format{PNG, SVG} {
		assert.ErrorIs(t, Convergence(closed, f, "", 0, nil), io.ErrClosedPipe)
	}
}
