package matio_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/la/matio"
)

func TestErrorsNameFileAndLine(t *testing.T) {
	path := tempFile(t, banner+"1 1 1\n1 1 x\n")
	_, err := matio.ReadFile(path)
	assert.EqualError(t, err, path+`: line 3: "x" is not a number`)

	missing := filepath.Join(t.TempDir(), "missing.mtx")
	_, err = matio.ReadVectorsFile(missing)
	require.ErrorIs(t, err, fs.ErrNotExist)
	assert.Equal(t, 1, strings.Count(err.Error(), missing))
}

func TestEchoedTextStaysText(t *testing.T) {
	const hostile = "\x1b[2J\a\u202e\x9b"
	for _, content := range []string{
		hostile, "%%MatrixMarket " + hostile, banner + hostile, banner + "1 1 1\n1 1 " + strings.Repeat(hostile, 1000),
		hbHead + hostile, npy("<f8", hostile, ""), tarred(t, member{hostile + "/" + hostile + ".mtx", ""}),
	} {
		_, err := matio.Read(strings.NewReader(content))
		require.Error(t, err)
		assert.Regexp(t, `^[ -~]{1,400}$`, err.Error())
	}
	_, err := matio.ReadFile(hostile)
	assert.Regexp(t, `^[ -~]+$`, err.Error())
}

func TestDashIsStandardInput(t *testing.T) {
	file, err := os.Open(tempFile(t, sampleMarket))
	require.NoError(t, err)
	defer func(saved *os.File) { os.Stdin = saved }(os.Stdin)
	os.Stdin = file
	a, err := matio.ReadFile("-")
	require.NoError(t, err)
	assert.Equal(t, sample, fullRows(a))
	_, err = matio.ReadFile("-")
	assert.ErrorContains(t, err, "standard input: the file is empty")
	assert.NoError(t, file.Close(), "standard input stays open")
}

func TestFailureOfTheStreamIsNoEndOfFile(t *testing.T) {
	broken := errors.New("disk on fire")
	for _, content := range []string{sampleMarket + strings.Repeat("\n", 5000), sampleHB,
		petscSample[int32, float64](), gzipped(t, sampleMarket)} {
		_, err := matio.Read(io.MultiReader(strings.NewReader(content), iotest.ErrReader(broken)))
		assert.ErrorIs(t, err, broken)
	}
}

func TestSuiteSparseArchive(t *testing.T) {
	matrix, b := member{"p/p.mtx", sampleMarket}, member{"p/p_b.mtx", arrayBanner + "3 1\n1\n2\n3\n"}
	others := []member{{"p/._p.mtx", "\x00"}, {"p/p_x.mtx", "unread"}, {"p/README.txt", "unread"}}
	for _, members := range [][]member{{matrix, b}, append(others, b, matrix), {{"p/p.rb", sampleHB}, b}} {
		content := gzipped(t, tarred(t, members...))
		s := readSystem(t, content)
		assert.Equal(t, sample, fullRows(s.A))
		assert.Equal(t, [][]float64{{1, 2, 3}}, s.B)
		assert.Equal(t, s.B, readVectors(t, content))
	}
	for _, unusable := range []string{arrayBanner + "1 1\n1\n", "%%MatrixMarket matrix array complex general\n"} {
		s := readSystem(t, tarred(t, matrix, member{b.name, unusable}))
		assert.Empty(t, s.B)
		assert.Contains(t, strings.Join(s.Notes, ""), `"p/p_b.mtx" was ignored`)
	}
}

func TestContainerRefusals(t *testing.T) {
	matrix := member{"p/p.mtx", sampleMarket}
	compressed, archive := gzipped(t, sampleMarket), gzipped(t, tarred(t, matrix, member{"p/more", strings.Repeat("x", 1<<17)}))
	spoilChecksum := func(s string) string { return s[:len(s)-8] + "\x00\x00\x00\x00" + s[len(s)-4:] }
	checkRefusals(t, []refusal{
		{"empty", "", matio.ErrTruncated, 0, "empty"},
		{"prose", "Dear colleague,\n", matio.ErrUnsupported, 1, "unknown matrix format"},
		{"binary", "\x00\x01\x02\x03", matio.ErrUnsupported, 0, "unknown binary format"},
		{"xz", "\xfd7zXZ\x00", matio.ErrUnsupported, 0, "xzcat"},
		{"MATLAB", "MATLAB 5.0 MAT-file", matio.ErrMalformed, 0, "MATLAB"},
		{"web page", "<!DOCTYPE html>", matio.ErrUnsupported, 0, "download"},
		{"vectors only", petscVec[int32, float64](1), matio.ErrUnsupported, 0, "no matrix"},
		{"cut gzip", compressed[:len(compressed)-5], matio.ErrTruncated, 0, "incomplete"},
		{"gzip checksum", spoilChecksum(compressed), matio.ErrMalformed, 0, "checksum"},
		{"archive checksum", spoilChecksum(archive), matio.ErrMalformed, 0, "checksum"},
		{"cut archive", tarred(t, matrix)[:560], matio.ErrTruncated, 0, "incomplete"},
		{"fault in a member", tarred(t, matrix, member{"p/p_b.mtx", arrayBanner + "3 1\nx\n"}), matio.ErrMalformed, 3, "p_b.mtx"},
		{"two problems", tarred(t, matrix, member{"q/q.mtx", sampleMarket}), matio.ErrAmbiguous, 0, "q/q.mtx"},
		{"other archive", tarred(t, member{"notes.txt", "x"}), matio.ErrUnsupported, 0, "unpack"},
	})
}
