package matio_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

// octave writes a variable. Its lines are separated by bars.
func octave(name, kind, lines string) string {
	return "# name: " + name + "\n# type: " + kind + "\n" + strings.ReplaceAll(lines, "|", "\n") + "\n\n\n"
}

func octaveColumn(name, values string) string {
	return octave(name, "matrix", fmt.Sprintf("# rows: %d|# columns: 1|%s", strings.Count(values, "|")+1, values))
}

func octaveStruct(name string, fields ...string) string {
	return octave(name, "scalar struct", fmt.Sprintf("# ndims: 2| 1 1|# length: %d|%s", len(fields), strings.Join(fields, "")))
}

func notesOf(s *matio.System) string { return strings.Join(s.Notes, "\n") }

func TestOctaveMatricesOfEveryType(t *testing.T) {
	const square = "# rows: 2|# columns: 2|"
	for _, c := range []struct {
		kind, lines string
		want        [][]complex128
	}{
		{"global matrix", square + " 1 2| 3 4", [][]complex128{{1, 2}, {3, 4}}},
		{"float complex matrix", square + " (1,1) (2,0)| (3,0) (4,-1)", [][]complex128{{1 + 1i, 2}, {3, 4 - 1i}}},
		{"int8 matrix", "# ndims: 2| 2 2| 1| 3| 2| 4", [][]complex128{{1, 2}, {3, 4}}},
		{"bool matrix", "# ndims: 2| 2 2| 1| 1| 0| 1", [][]complex128{{1, 0}, {1, 1}}},
		{"bool matrix", square + " 1 0| 1 1", [][]complex128{{1, 0}, {1, 1}}},
		{"sparse bool matrix", "# nnz: 2|" + square + "1 1 1|2 1 1", [][]complex128{{1, 0}, {1, 0}}},
		{"sparse complex matrix", "# nnz: 1|" + square + "1 2 (1,2)", [][]complex128{{0, 1 + 2i}, {0, 0}}},
		{"diagonal matrix", "# rows: 2|# columns: 3|1|2", [][]complex128{{1, 0, 0}, {0, 2, 0}}},
		{"float complex diagonal matrix", square + "(1,1)|(2,0)", [][]complex128{{1 + 1i, 0}, {0, 2}}},
		{"permutation matrix", "# size: 3|# orient: c|2|3|1", [][]complex128{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}}},
		{"permutation matrix", "# size: 3|# orient: r|2|3|1", [][]complex128{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}}},
	} {
		s := readComplex(t, strings.Replace(sampleOctave, "name: A", "name: K", 1)+octave("A", c.kind, c.lines))
		assert.Equal(t, c.want, valuesOf(s), c.kind)
		assert.Contains(t, notesOf(s), `"K" went unused`)
	}
	for kind, line := range map[string]string{"scalar": "1", "float scalar": "1", "uint64 scalar": "1", "bool": "1",
		"complex scalar": "(1,0)"} {
		assert.Equal(t, [][]complex128{{1}}, valuesOf(readComplex(t, octave("A", kind, line))), kind)
	}
}

func TestOctaveVectorsOfEveryType(t *testing.T) {
	const limits = "# base, limit, increment|"
	for b, want := range map[string][]float64{
		octave("b", "double_range", limits+"1 3 1"):                                     {1, 2, 3},
		octave("b", "range", limits+"5 0.5 -2"):                                         {5, 3, 1},
		octave("b", "range", limits+"0.10000000000000001 0.29999999999999999 0.1"):      {0.1, 0.2, 0.3},
		octave("b", "range", "# base, length, increment|7 3 0"):                         {7, 7, 7},
		octave("b", "global int32 matrix", "# ndims: 2| 3 1| 1| -2| 3"):                 {1, -2, 3},
		octave("b", "sparse matrix", "# nnz: 1|# rows: 1|# columns: 3|1 2 5"):           {0, 5, 0},
		octave("b", "lazy_index", octaveColumn("index_value", "1|3|4")):                 {1, 3, 4},
		octaveStruct("s", octaveStruct("t", octaveColumn("b", "1|2|3"))):                {1, 2, 3},
		octave("c", "cell", "# rows: 1|# columns: 1|"+octaveColumn("<cell>", "1|2|3")):  {1, 2, 3},
		octaveStruct("old", octaveColumn("b", "9|9|9")) + octaveColumn("b", "1|2|3"):    {1, 2, 3},
		octave("index", "double_range", limits+"1 3 1") + octaveColumn("load", "4|5|6"): {4, 5, 6},
	} {
		for name, content := range savedVariously(t, sampleOctave+b) {
			// As in Octave, the case of keywords matters.
			if name != "upper case" {
				assert.Equal(t, [][]float64{want}, readSystem(t, content).B, "%s: %s", name, b)
			}
		}
		assert.Equal(t, [][]float64{want}, readVectors(t, b+sampleOctave), b)
	}
}

func TestOctaveVariablesAreSkippedWithANote(t *testing.T) {
	decoy := octaveColumn("b", "9|9|9")
	cell := octave("A", "cell", "# rows: 1|# columns: 1|"+decoy)
	for _, other := range []string{
		octave("v", "function handle", "@<anonymous>|@(x) A * x - b|# length: 2|"+sampleOctave+decoy),
		octave("v", "function handle", "# octaveroot: /usr|# subtype: simple|sin"),
		octave("v", "string", fmt.Sprintf("# elements: 1|# length: %d|%s", len(decoy), decoy)),
		octave("v", "sq_string", "# elements: 2|# length: 9|# name: b|# length: 9|# type: x"),
		octave("v", "sq_string", "# ndims: 3| 1 3 3|# name: b"),
		octave("v", "sq_string", "# elements: 1|# length: 0|"),
		octave("v", "struct", "# ndims: 2| 1 1|# length: 1|"+cell),
		octave("v", "class", "# classname: model|# length: 1|"+cell),
		octave("v", "cell", "# ndims: 3| 3 3 3|"+strings.Repeat(decoy, 27)),
		octave("v", "cell", "# rows: 0|# columns: 0"),
		octave("v", "matrix", "# ndims: 3| 3 1 2| 1| 2| 3| 4| 5| 6"),
		octave("v", "matrix", "# rows: 0|# columns: 3"),
		octave("v", "null_matrix", "# rows: 0|# columns: 0"),
		octave("v", "matrix", "# rows: 1|# columns: 3| NA Inf NaN"),
		octave("v", "sparse complex matrix", "# nnz: 1|# rows: 4000000000|# columns: 2|1 1 (NaN,0)"),
		octave("v", "double_range", "# base, limit, increment|1 Inf 1"),
		octave("v", "type of the future", "# rows: 1|?"),
		octaveStruct("v"),
	} {
		b := octaveColumn("b", "1|2|3")
		for _, content := range []string{other + sampleOctave + b, sampleOctave + b + other,
			strings.ReplaceAll(other+b+sampleOctave, "\n", "\r\n")} {
			s := readSystem(t, content)
			assert.Equal(t, sample, fullRows(s.A), other)
			assert.Equal(t, [][]float64{{1, 2, 3}}, s.B, other)
			require.Len(t, s.Notes, 1, other)
			assert.Contains(t, s.Notes[0], `"v"`)
		}
	}
}

func TestAnUnreadableAIsNotReplacedInSilence(t *testing.T) {
	handle := octave("A", "function handle", "@<anonymous>|@(x) x")
	s := readSystem(t, handle+strings.Replace(sampleOctave, "name: A", "name: K", 1))
	assert.Equal(t, []string{`"A" (function handle) cannot be the matrix, so "K" was taken`}, s.Warnings)
	checkRefusals(t, []refusal{{"no other matrix", handle + octaveColumn("b", "1|2"), matio.ErrUnsupported, 0, `"A" (function handle)`}})
}

func TestOctaveRefusals(t *testing.T) {
	checkRefusals(t, []refusal{
		{"cut in an unused array", sampleOctave + "# name: Z\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n",
			matio.ErrTruncated, 16, `"Z"`},
		{"cut in a struct", sampleOctave + "# name: s\n# type: scalar struct\n# length: 1\n", matio.ErrTruncated, 14, "name"},
		{"cut in a string", sampleOctave + "# name: s\n# type: string\n# length: 9\nab\n", matio.ErrTruncated, 15, "string"},
		{"short b", sampleOctave + octave("b", "matrix", "# rows: 3|# columns: 1|1|2"), matio.ErrTruncated, 19, "2 of its 3"},
		{"permutation", octave("A", "permutation matrix", "# size: 2|# orient: c|1|3"), la.ErrIndex, 8, "outside 1 to 2"},
		{"depth", strings.Repeat("# name: s\n# type: scalar struct\n# length: 1\n", 300), matio.ErrLimit, 771, "nested"},
	})
}
