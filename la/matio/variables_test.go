package matio_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/la/matio"
)

var mat = matFile{binary.LittleEndian}

func matOf(variables ...string) string { return mat.header(0x100) + strings.Join(variables, "") }

func matFull(name string, rows, cols int32, values ...float64) string {
	return mat.array(name, 6, rows, cols, mat.element(9, little(values...)))
}

// matIdentity has the first columns of the 3×3 identity, with the given class and values.
func matIdentity(name string, class, cols int32, values string) string {
	return mat.array(name, class, 3, cols, mat.element(5, little([]int32{0, 1, 2}[:cols]...)),
		mat.element(5, little([]int32{0, 1, 2, 3}[:cols+1]...)), mat.element(9, values))
}

func TestBIsTheRightHandSideOnlyIfNothingElseIs(t *testing.T) {
	sparseB, fullB, columnB := matIdentity("B", 5, 2, little(7.0, 7)), matFull("B", 3, 2, 7, 0, 0, 0, 7, 0), matFull("B", 3, 1, 7, 0, 0)
	b, columns := [][]float64{{1, 2, 3}}, [][]float64{{7, 0, 0}, {0, 7, 0}}
	for _, c := range []struct {
		content string
		want    [][]float64
		note    string
	}{
		{sparseB + mat.vector("b"), b, `"B" went unused`},
		{columnB + mat.vector("b"), b, `"B" went unused`},
		{fullB + mat.vector("rhs"), b, `"B" went unused`},
		{matFull("rhs", 3, 1, 9, 9, 9) + mat.vector("b"), b, `"rhs" went unused`},
		{sparseB + mat.vector("f"), b, `"B" went unused`},
		{fullB + mat.vector("f"), b, `"f" was taken`},
		{matFull("b", 1, 1, 5) + mat.vector("f"), b, `"b" went unused`},
		{fullB, columns, `"B" was taken`},
		{sparseB, columns, `"B" was taken`},
		{columnB + mat.vector("f"), columns[:1], `"B" was taken`},
	} {
		content := matOf(mat.sparse("A"), c.content)
		s := readSystem(t, content)
		assert.Equal(t, c.want, s.B, c.note)
		assert.Contains(t, notesOf(s), c.note)
		assert.Equal(t, c.want, readVectors(t, content), c.note)
	}
	s := readSystem(t, matOf(mat.sparse("A"), matIdentity("B", 5, 3, little(1.0, 1, 1))))
	assert.Empty(t, s.B)
	assert.Contains(t, notesOf(s), `"B" went unused`)
}

func TestLogicalArraysOfMATLABAndOctave(t *testing.T) {
	for _, mask := range []func(name string) string{
		func(name string) string { return matIdentity(name, 0x205, 3, "\x01\x01\x01") },
		func(name string) string { return matIdentity(name, 0x209, 3, little(1.0, 1, 1)) },
		func(name string) string {
			return mat.array(name, 0x209, 3, 3, mat.element(2, "\x01\x00\x00\x00\x01\x00\x00\x00\x01"))
		},
	} {
		s := readSystem(t, matOf(mask("mask"), mat.sparse("K"), mat.vector("b")))
		assert.Equal(t, sample, fullRows(s.A))
		assert.Contains(t, notesOf(s), `"mask" went unused`)
		assert.Equal(t, [][]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, fullRows(readSystem(t, matOf(mask("A"))).A))
	}
}

func TestOtherMATVariablesAreSkippedWithANote(t *testing.T) {
	object := mat.element(14, mat.element(6, little[int32](17, 0))+mat.element(1, "table")+mat.element(1, "MCOS"))
	s := readSystem(t, matOf(mat.array("c", 1, 1, 1, mat.vector("")), mat.array("f", 16, 1, 1), object, mat.array("e", 6, 0, 0),
		mat.array("damaged", 5, 2, 2, mat.element(99, "?")), mat.sparse("A"), mat.vector("")))
	assert.Equal(t, sample, fullRows(s.A))
	assert.Empty(t, s.B)
	assert.Regexp(t, `(?s)"damaged" went unused.*"c" \(cell\), "f" \(function handle\), "table" \(object\), "e" \(empty\)$`, notesOf(s))
}

func deflatedZip(t *testing.T, members ...member) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, m := range members {
		file, err := w.Create(m.name)
		require.NoError(t, err)
		_, err = io.WriteString(file, m.content)
		require.NoError(t, err)
	}
	require.NoError(t, w.Close())
	return out.String()
}

// pipe hides that a reader can seek.
type pipe struct{ io.Reader }

func TestUnusedVariablesAreNotExpanded(t *testing.T) {
	const side = 4000
	zeros := strings.Repeat("\x00", side*side)
	matZeros := func(name string) string { return mat.array(name, 6, side, side, mat.element(2, zeros)) }
	fields := mat.array("s", 2, 1, 1, mat.element(5, little[int32](2)), mat.element(1, "Z\x00A\x00b\x00"),
		matZeros(""), mat.sparse(""), mat.vector(""))
	system := sampleOctave + octaveColumn("b", "1|2|3")
	row := octave("Z", "matrix", fmt.Sprintf("# rows: 1|# columns: %d|%s", side*side, strings.Repeat(" 0", side*side))) + system
	arrays := []member{{"Z.npy", npy("|u1", "4000, 4000", zeros)}, {"A.npy", npy("<f8", "3, 3", little(4, 0, -1.5, 0, 5, 0, 2, 0, 6))},
		{"b.npy", npy("<i4", "3,", little[int32](1, 2, 3))}}
	plain := matOf(matZeros("Z"), mat.sparse("A"), mat.vector("b"))
	for name, c := range map[string]struct {
		content      string
		isCompressed bool
	}{
		"MAT":             {matOf(mat.compressed(t, matZeros("Z")), mat.sparse("A"), mat.vector("b")), true},
		"MAT struct":      {matOf(mat.compressed(t, fields)), true},
		"MAT plain":       {plain, false},
		"MAT gzip":        {gzipped(t, plain), true},
		"Octave":          {row, false},
		"Octave gzip":     {gzipped(t, row), true},
		"Octave range":    {octave("Z", "range", "1 1e9 1") + system, true},
		"Octave diagonal": {octave("Z", "diagonal matrix", "# rows: 2000000000|# columns: 2|1|1") + system, true},
		"npz":             {deflatedZip(t, arrays...), true},
		"npz stored":      {zipped(t, arrays...), false},
	} {
		readers := []io.Reader{strings.NewReader(c.content)}
		if c.isCompressed {
			readers = append(readers, pipe{strings.NewReader(c.content)})
		}
		for _, r := range readers {
			var s *matio.System
			var err error
			cost := allocated(func() { s, err = matio.ReadSystem(r) })
			require.NoError(t, err, name)
			assert.Less(t, cost, 4<<20, name)
			assert.Equal(t, sample, fullRows(s.A), name)
			assert.Equal(t, [][]float64{{1, 2, 3}}, s.B, name)
			assert.Contains(t, notesOf(s), `Z" went unused`, name)
		}
	}
}

func TestVariablesAreReadFromAnyStream(t *testing.T) {
	content := sampleOctave + octave("Z", "matrix", "# rows: 99000|# columns: 1"+strings.Repeat("|0", 99000)) + octaveColumn("b", "1|2|3")
	moved := strings.NewReader("head" + content)
	_, err := moved.Seek(4, io.SeekStart)
	require.NoError(t, err)
	for _, r := range []io.Reader{moved, pipe{strings.NewReader(content)},
		strings.NewReader(gzipped(t, tarred(t, member{"p/p.mtx", content})))} {
		s, err := matio.ReadSystem(r)
		require.NoError(t, err)
		assert.Equal(t, [][]float64{{1, 2, 3}}, s.B)
	}
}

func TestMembersAddedToASciPyArchiveAreNoted(t *testing.T) {
	members := []member{{"format.npy", npy("|S3", "", "coo")}, indexMember("shape", 1, 1), indexMember("data", 2), indexMember("row", 0),
		indexMember("col", 0), {"extra.npy", "never opened"}}
	assert.Equal(t, []string{`the archive's "extra.npy" went unused`}, readSystem(t, zipped(t, members...)).Notes)
}
