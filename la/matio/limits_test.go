package matio_test

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/la/matio"
)

func TestLyingHeaderCostsLittleMemory(t *testing.T) {
	hb := func(sizes string) string { return strings.Replace(sampleHB, "3 3 5", sizes, 1) }
	for _, r := range []refusal{
		{"entries", banner + "9 9 1000000000000\n1 1 1\n", matio.ErrLimit, 2, "1000000000000 entries"},
		{"rows", banner + "2000000000 2000000000 1\n1 1 1\n", matio.ErrLimit, 2, "only 1 entries"},
		{"past the index range", banner + "3000000000 1 3000000000\n", matio.ErrLimit, 2, "2147483647"},
		{"both, within the limits", banner + "2000000000 2000000000 9000000000\n1 1 1\n", matio.ErrTruncated, 3, "after 1 of"},
		{"array", arrayBanner + "100000 100000\n1\n", matio.ErrTruncated, 3, "after 1 of"},
		{"huge array", arrayBanner + "2000000000 2000000000\n1\n", matio.ErrLimit, 2, "limit"},
		{"Harwell-Boeing rows", hb("2000000000 3 5"), matio.ErrLimit, 3, "limit"},
		{"Harwell-Boeing columns", hb("3 2000000000 2000000000"), matio.ErrMalformed, 7, "pointer"},
		{"right-hand sides", hbHead + "F 1000000 0\n" + hbPattern + hbValues, matio.ErrTruncated, 9, "0 of 3000000"},
		{"PETSc rows", big[int32](matClass, 2e9, 2e9, 2e9, 1), matio.ErrTruncated, 0, "row lengths"},
		{"PETSc entries", big[int64](matClass, 1, 1, 1e12), matio.ErrLimit, 0, "limit"},
		{"PETSc vector", big[int32](vecClass, 2e9, 1, 2), matio.ErrTruncated, 0, "values"},
		{"npy", npy("<f8", "2000000000,", "12345678"), matio.ErrTruncated, 0, "values"},
		{"npy past 64 bits", npy("<f8", "4294967296, 4294967296", ""), matio.ErrLimit, 0, "limit"},
		{"npy header", "\x93NUMPY\x02\x00\xff\xff\xff\xff", matio.ErrLimit, 0, "header"},
		{"npz shape", npzSample(t, "coo", indexMember("shape", 2e9, 2e9)), matio.ErrLimit, 0, "limit"},
	} {
		t.Run(r.name, func(t *testing.T) {
			var err error
			cost := allocated(func() { _, err = matio.Read(strings.NewReader(r.content)) })
			r.check(t, err)
			assert.Less(t, cost, 4<<20)
		})
	}
}

// endless repeats its text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

func TestEndlessLineIsRefused(t *testing.T) {
	_, err := matio.Read(io.MultiReader(strings.NewReader(banner), &endless{text: strings.Repeat("1", 1<<16)}))
	refusal{cause: matio.ErrLimit, line: 2, words: "too long"}.check(t, err)
}

func TestDecompressionBombIsRefused(t *testing.T) {
	comments := gzipped(t, strings.Repeat("%"+strings.Repeat(" ", 1<<16)+"\n", 16))
	var err error
	cost := allocated(func() { _, err = matio.Read(&endless{text: comments}) })
	refusal{cause: matio.ErrLimit, words: "expand"}.check(t, err)
	assert.Less(t, cost, 4<<20)
}

func TestNestingIsLimited(t *testing.T) {
	content := gzipped(t, gzipped(t, gzipped(t, sampleMarket)))
	assert.Equal(t, sample, fullRows(readSystem(t, content).A))
	checkRefusals(t, []refusal{{"four layers", gzipped(t, content), matio.ErrLimit, 0, "nested"}})
}

func TestLoadingTakesUnderThreeTimesTheMatrix(t *testing.T) {
	a := testmat.Generate(t, gallery.ConvDiff3D(45, 100))
	for name, content := range map[string]string{
		"Matrix Market": encoded(t, matio.MatrixMarket, a), "PETSc": encoded(t, matio.PETSc, a),
		"Matrix Market out of order": strings.Replace(encoded(t, matio.MatrixMarket, a), "\n1 1 ", "\n9 1 ", 1),
	} {
		cost := allocated(func() {
			_, err := matio.Read(strings.NewReader(content))
			require.NoError(t, err)
		})
		assert.Less(t, cost, 3*matrixBytes(a), name)
	}
}
