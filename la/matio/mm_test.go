package matio_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

// savedVariously returns text as editors and other systems save it.
func savedVariously(t *testing.T, text string) map[string]string {
	encode := func(e encoding.Encoding) string {
		out, err := e.NewEncoder().String(text)
		require.NoError(t, err)
		return out
	}
	return map[string]string{
		"clean":              text,
		"CRLF":               strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":                 strings.ReplaceAll(text, "\n", "\r"),
		"BOM":                "\ufeff" + text,
		"UTF-16LE":           encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":           encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE, no BOM":   encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16BE, no BOM":   encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32":             encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"blank lines":        "\n" + strings.ReplaceAll(text, "\n", "\n \n"),
		"trailing blanks":    strings.ReplaceAll(text, "\n", " \t\n"),
		"no final newline":   strings.TrimSuffix(text, "\n"),
		"DOS end of file":    text + "\x1a",
		"upper case":         strings.ToUpper(text),
		"lower case":         strings.ToLower(text),
		"gzip":               gzipped(t, text),
		"gzip, two sections": gzipped(t, text[:len(text)/2]) + gzipped(t, text[len(text)/2:]),
	}
}

func TestMarketLayoutDoesNotMatter(t *testing.T) {
	files := savedVariously(t, sampleMarket)
	files["tabs"] = strings.ReplaceAll(sampleMarket, " ", "\t")
	files["indentation"] = "  " + strings.ReplaceAll(sampleMarket, "\n", "\n\t ")
	files["one percent sign"] = sampleMarket[1:]
	files["comments anywhere"] = "% MatrixMarket file\n" + strings.ReplaceAll(sampleMarket, "\n", " % so\n%1 1 9\n# caf\xe9\n")
	files["long comment"] = banner + "%" + strings.Repeat("x", 1<<20) + "\n" + sampleMarket[len(banner):]
	for name, content := range files {
		t.Run(name, func(t *testing.T) {
			s, err := matio.ReadSystem(iotest.OneByteReader(strings.NewReader(content)))
			require.NoError(t, err)
			assert.Equal(t, sample, fullRows(s.A))
			assert.Equal(t, matio.MatrixMarket, s.Format)
			assert.Empty(t, s.Notes)
		})
	}
}

func TestMarketForms(t *testing.T) {
	symmetric := [][]float64{{1, 2, 0}, {2, 0, 3}, {0, 3, 0}}
	for _, c := range []struct {
		name, content string
		want          [][]float64
		note          string
	}{
		{"spellings", "coordinate real general\n1 5 5.0\n1 1 1.5D+03\n1 2.0 +.5\n1 3 1.\n+1 4 1.0-100\n1.000e+00 5 -2\n",
			[][]float64{{1500, 0.5, 1, 1e-100, -2}}, ""},
		{"lower triangle", "coordinate real symmetric\n3 3 3\n1 1 1\n2 1 2\n3 2 3\n", symmetric, ""},
		{"upper triangle", "coordinate real symmetric\n3 3 3\n2 3 3\n1 1 1\n1 2 2\n", symmetric, ""},
		{"mixed triangles", "coordinate real symmetric\n3 3 3\n1 1 1\n1 2 2\n3 2 3\n", symmetric, "both sides"},
		{"real Hermitian", "coordinate real hermitian\n3 3 3\n1 1 1\n2 1 2\n3 2 3\n", symmetric, ""},
		{"skew, lower", "coordinate real skew-symmetric\n2 2 1\n2 1 3\n", [][]float64{{0, -3}, {3, 0}}, ""},
		{"skew, upper", "coordinate real skew-symmetric\n2 2 1\n1 2 3\n", [][]float64{{0, 3}, {-3, 0}}, ""},
		{"skew with a diagonal", "coordinate real skew-symmetric\n1 1 1\n1 1 3\n", [][]float64{{3}}, "diagonal"},
		{"pattern", "coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n", [][]float64{{1, 1}, {1, 0}}, "value 1"},
		{"integer", "coordinate integer general\n1 2 1\n1 2 -7\n", [][]float64{{0, -7}}, ""},
		{"duplicates", "coordinate real general\n2 2 4\n2 2 1\n1 1 1\n2 2 2\n2 1 5\n", [][]float64{{1, 0}, {5, 3}}, ""},
		{"symmetric duplicates", "coordinate real symmetric\n2 2 2\n2 1 1\n2 1 2\n", [][]float64{{0, 3}, {3, 0}}, ""},
		{"empty rows", "coordinate real general\n4 1 1\n2 1 7\n", [][]float64{{0}, {7}, {0}, {0}}, ""},
		{"array", "array real general\n2 3\n1\n2\n3\n0\n5\n6\n", [][]float64{{1, 3, 5}, {2, 0, 6}}, ""},
		{"symmetric array", "array real symmetric\n3 3\n1\n2\n0\n0\n3\n0\n", symmetric, ""},
		{"skew array", "array real skew-symmetric\n3 3\n1\n2\n3\n", [][]float64{{0, -1, -2}, {1, 0, -3}, {2, 3, 0}}, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := readSystem(t, "%%MatrixMarket matrix "+c.content)
			assert.Equal(t, c.want, fullRows(s.A))
			assert.Equal(t, c.note == "", len(s.Notes) == 0, s.Notes)
			assert.Contains(t, strings.Join(s.Notes, "\n"), c.note)
		})
	}
}

func TestMissingBannerIsNoted(t *testing.T) {
	s := readSystem(t, sampleMarket[len(banner):])
	assert.Equal(t, sample, fullRows(s.A))
	require.Len(t, s.Notes, 1)
	assert.Contains(t, s.Notes[0], "no banner")
}

func TestMarketRefusals(t *testing.T) {
	symmetric := strings.Replace(banner, "general", "symmetric", 1)
	checkRefusals(t, []refusal{
		{"both triangles", symmetric + "2 2 2\n2 1 3\n1 2 3\n", matio.ErrAmbiguous, 0, "mark it general"},
		{"no banner, one triangle", "2 2 2\n1 1 1\n2 1 3\n", matio.ErrAmbiguous, 0, "real symmetric"},
		{"no symmetry, one triangle", "%%MatrixMarket matrix coordinate real\n2 2 1\n1 2 3\n", matio.ErrAmbiguous, 0, "real symmetric"},
		{"no banner, index out of range", "2 2 1\n3 1 3\n", la.ErrIndex, 2, "line 1 was taken as rows"},
		{"counts from 0", banner + "2 2 2\n1 1 1\n0 0 1\n", la.ErrIndex, 4, "add 1"},
		{"decimal comma", banner + "1 1 1\n1 1 1,5\n", matio.ErrAmbiguous, 3, "decimal point"},
		{"commas between fields", banner + "1 1 1\n1,1,5\n", matio.ErrMalformed, 3, "separated by spaces"},
		{"too few", banner + "2 2 3\n1 1 1\n2 2 1\n", matio.ErrTruncated, 4, "2 of the 3"},
		{"too many", banner + "2 2 1\n1 1 1\n\n2 2 1\n", matio.ErrMalformed, 5, "more than the 1"},
		{"row out of range", banner + "2 2 1\n3 1 1\n", la.ErrIndex, 3, "row index 3"},
		{"negative column", banner + "2 2 1\n1 -1 1\n", la.ErrIndex, 3, "column index -1"},
		{"index past 64 bits", banner + "2 2 1\n18446744073709551617 1 1\n", la.ErrIndex, 3, "row index"},
		{"fractional index", banner + "2 2 1\n1.5 1 1\n", matio.ErrMalformed, 3, "whole number"},
		{"missing value", banner + "2 2 1\n1 1\n", matio.ErrMalformed, 3, "a value"},
		{"complex", "%%MatrixMarket matrix coordinate complex general\n", matio.ErrUnsupported, 1, "complex"},
		{"complex under a real banner", banner + "1 1 1\n1 1 1 2\n", matio.ErrMalformed, 3, "complex"},
		{"complex literal", banner + "1 1 1\n1 1 1+2i\n", matio.ErrUnsupported, 3, "complex"},
		{"pattern with values", "%%MatrixMarket matrix coordinate pattern general\n1 1 1\n1 1 2\n", matio.ErrMalformed, 3, "no value"},
		{"NaN", banner + "1 1 1\n1 1 NaN\n", la.ErrNotFinite, 3, "NaN"},
		{"Windows infinity", banner + "1 1 1\n1 1 1.#INF\n", matio.ErrMalformed, 3, "1.#INF"},
		{"overflow", banner + "1 1 1\n1 1 1e999\n", la.ErrNotFinite, 3, "1e999"},
		{"sum overflows", banner + "1 1 2\n1 1 1e308\n1 1 1e308\n", la.ErrNotFinite, 0, "Inf"},
		{"symmetric but not square", symmetric + "2 3 0\n", la.ErrShape, 2, "square"},
		{"misspelt banner", "%%MatrixMarket matrix coordinate real symetric\n", matio.ErrMalformed, 1, "symetric"},
		{"bad sizes", banner + "2 2\n", matio.ErrMalformed, 2, "rows, columns, entries"},
		{"negative size", banner + "-2 2 1\n", matio.ErrMalformed, 2, "negative"},
		{"no sizes", banner, matio.ErrTruncated, 1, "sizes"},
		{"array by rows", arrayBanner + "2 2\n1 2\n3 4\n", matio.ErrAmbiguous, 3, "column by column"},
		{"short array", arrayBanner + "2 1\n1\n", matio.ErrTruncated, 3, "1 of the 2"},
		{"long array", arrayBanner + "1 1\n1\n2\n", matio.ErrMalformed, 4, "more than"},
	})
}

func TestMarketVectors(t *testing.T) {
	assert.Equal(t, [][]float64{{1, 2}, {3, 4}}, readVectors(t, arrayBanner+"2 2\n1\n2\n3\n4\n"))
	assert.Equal(t, [][]float64{{0, 3, 0}}, readVectors(t, banner+"3 1 2\n2 1 1\n2 1 2\n"))
	assert.Equal(t, [][]float64{{1, 2, 3}}, readVectors(t, "%%MatrixMarket vector array real general\n3\n1 2\n3\n"))
	assert.Equal(t, [][]float64{{0, 7}}, readVectors(t, "%%MatrixMarket vector coordinate real general\n2 1\n2 7\n"))
	assert.Equal(t, [][]float64{{0, 7}, {7, 0}}, readVectors(t, "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 7\n"))
}

func TestLongIndices(t *testing.T) {
	padding := strings.Repeat("\n", 20)
	a := readSystem(t, banner+"2 4000000 2\n000000002 0003999999 7\n1 00000000000000001 8\n"+padding).A
	assert.Equal(t, 7.0, a.At(1, 3999998))
	assert.Equal(t, 8.0, a.At(0, 0))
}

func TestLargeFileOnAnyNumberOfThreads(t *testing.T) {
	a := testmat.Random(t, 1, testmat.Shape{N: 8000, PerRow: 7, Decades: 20})
	lines := strings.SplitAfter(encoded(t, matio.MatrixMarket, a), "\n")
	head, body := strings.Join(lines[:2], ""), lines[2:len(lines)-1]
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(body), func(i, j int) { body[i], body[j] = body[j], body[i] })
	whole := head + strings.Join(body, "")
	faulty := head + strings.Join(body[:40000], "") + "1 1 x\n" + strings.Join(body[40000:], "") + "y\n"
	want := fingerprint(a)
	for _, threads := range []int{1, 2, 5} {
		t.Run(fmt.Sprint(threads), func(t *testing.T) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
			assert.True(t, want == fingerprint(readSystem(t, whole).A))
			checkRefusals(t, []refusal{
				{"first fault", faulty, matio.ErrMalformed, 40003, `"x"`},
				{"extra entries", whole + strings.Join(body, ""), matio.ErrMalformed, len(body) + 3, "more than"},
			})
		})
	}
}
