package matio_test

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

// matFile builds MAT-files in one byte order.
type matFile struct{ binary.ByteOrder }

func (m matFile) header(version int16) string {
	return "MATLAB 5.0 MAT-file" + strings.Repeat(" ", 105) + packed(m, version, 'M'<<8|'I')
}

func (m matFile) element(kind int32, data string) string {
	if len(data) > 0 && len(data) <= 4 {
		return packed(m, int32(len(data))<<16|kind) + data + strings.Repeat("\x00", 4-len(data))
	}
	return packed(m, kind, int32(len(data))) + data + strings.Repeat("\x00", -len(data)&7)
}

func (m matFile) array(name string, class, rows, cols int32, parts ...string) string {
	return m.element(14, m.element(6, packed(m, class, 0))+m.element(5, packed(m, rows, cols))+m.element(1, name)+strings.Join(parts, ""))
}

// sparse has room for one more entry than it uses.
func (m matFile) sparse(name string) string {
	return m.array(name, 5, 3, 3, m.element(5, packed[int32](m, 0, 2, 1, 0, 2, 9)), m.element(5, packed[int32](m, 0, 2, 3, 5)),
		m.element(9, packed(m, 4, 2, 5, -1.5, 6, 0)))
}

// vector is stored in bytes, as MATLAB does with small whole numbers.
func (m matFile) vector(name string) string {
	return m.array(name, 6, 3, 1, m.element(2, "\x01\x02\x03"))
}

func (m matFile) compressed(tb testing.TB, element string) string {
	var out bytes.Buffer
	w := zlib.NewWriter(&out)
	_, err := w.Write([]byte(element))
	require.NoError(tb, cmp.Or(err, w.Close()))
	return packed(m, 15, int32(out.Len())) + out.String()
}

func matSamples(tb testing.TB) (files []string) {
	for _, m := range []matFile{{binary.LittleEndian}, {binary.BigEndian}} {
		title := m.array("", 4, 1, 2, m.element(16, "hi"))
		problem := m.array("Problem", 2, 1, 1, m.element(5, packed[int32](m, 8)),
			m.element(1, "title\x00\x00\x00Zeros\x00\x00\x00A\x00\x00\x00\x00\x00\x00\x00b\x00\x00\x00\x00\x00\x00\x00"),
			title, m.sparse(""), m.sparse(""), m.vector(""))
		files = append(files, m.header(0x100)+m.sparse("K")+m.vector("load"), m.header(0x100)+m.compressed(tb, problem),
			m.header(0x100)+m.compressed(tb, m.vector("b"))+m.compressed(tb, m.vector("x"))+m.compressed(tb, m.sparse("A")))
	}
	return files
}

const (
	sampleTriplets = "1 1 4\n3 1 2\n2 2 5\n1 3 -1.5\n3 3 6\n"
	sampleOctave   = "# Created by Octave\n# name: A\n# type: sparse matrix\n# nnz: 5\n# rows: 3\n# columns: 3\n" + sampleTriplets
	octaveVector   = "\n\n# name: title\n# type: string\n# elements: 1\n# length: 2\nhi\n" +
		"# name: b\n# type: matrix\n# rows: 1\n# columns: 3\n 1 2 3\n"
	sampleHypre  = "0 1 0 1\n0 0 4\n0 2 -1.5\n1 1 5\n"
	hypreRest    = "2 2 2 2\n2 0 2\n2 2 6\n"
	sampleView   = "Mat Object: 2 MPI processes\n  type: mpiaij\nrow 0: (0, 4.)  (2, -1.5) \nrow 1: (1, 5.) \nrow 2: (0, 2.)  (2, 6.) \n"
	vectorView   = "Vec Object: rhs 2 MPI processes\n  type: mpi\nProcess [0]\n1.\n2.\nProcess [1]\n3.\n"
	sampleScript = "%Mat Object: A 1 MPI process\n%  type: seqaij\n% Size = 3 3 \n% Nonzeros = 5 \nzzz = zeros(5,3);\nzzz = [\n" +
		sampleTriplets + "];\n A = spconvert(zzz);\n"
	vectorScript = "%Vec Object: 1 MPI process\n%  type: seq\nVec_0x1_0 = [\n1.0e+00\n2.0e+00\n3.0e+00\n];\n"
)

func TestExportedMatrices(t *testing.T) {
	for format, files := range map[matio.Format][]string{
		matio.Triplets: {sampleTriplets, "row,col,value\r\n0,0,4\r\n2,0,2\r\n1,1,5\r\n0,2,-1.5\r\n2,2,6",
			strings.ReplaceAll(sampleTriplets, " ", "\t"), "Stiffness\n\nfrom to N/m\n" + sampleTriplets,
			"sep=;\n;value;col;row;remark\n0;4;0;0;first\n1;2;0;2\n2;5;1;1\n3;-1.5;2;0\n4;6;2;2\n"},
		matio.Hypre:     {sampleHypre + hypreRest, "1 3 1 3\n" + sampleTriplets},
		matio.Octave:    {sampleOctave, "# name: A\n# type: matrix\n# rows: 3\n# columns: 3\n 4 0 -1.5\n 0 5 0\n 2 0 6\n"},
		matio.PETScView: {sampleView, sampleScript},
		matio.MatrixMarket: {"3 3 5\n" + sampleTriplets, gzipped(t, sampleMarket[:60]) + gzipped(t, sampleMarket[60:]) +
			strings.Repeat("\x00", 9000)},
		matio.HarwellBoeing: {"MATLAB 5.0 MAT-file, converted: " + sampleHB},
		matio.NPZ: {
			zipped(t, member{"format.npy", npy("|S3", "", "coo")}, indexMember("shape", 3, 3),
				member{"data.npy", npy("<f8", "5,", little(4, -1.5, 5, 2, 6))},
				member{"coords.npy", npy("<i4", "2, 5", little[int32](0, 0, 1, 2, 2, 0, 2, 1, 0, 2))}),
			zipped(t, member{"format.npy", npy("|S3", "", "dia")}, indexMember("shape", 3, 3), indexMember("offsets", -2, 0, 2),
				member{"data.npy", npy("<f8", "3, 3", little(2, 9, 9, 4, 5, 6, 9, 9, -1.5))}),
			zipped(t, member{"format.npy", npy("|S3", "", "bsr")}, indexMember("shape", 3, 3), indexMember("indptr", 0, 3),
				indexMember("indices", 0, 1, 2), member{"data.npy", npy("<f8", "3, 3, 1", little(4, 0, 2, 0, 5, 0, -1.5, 0, 6))}),
		},
	} {
		for _, content := range files {
			s := readSystem(t, content)
			assert.Equal(t, sample, fullRows(s.A), "%q", content)
			assert.Equal(t, format, s.Format)
			assert.Empty(t, s.Warnings)
		}
	}
	assert.Contains(t, readSystem(t, sampleView).Notes[0], "rounds")
	assert.Empty(t, readSystem(t, sampleScript).Notes)
}

func TestExportedSystems(t *testing.T) {
	matrix, b, indexSet := petscSample[int32, float64](), petscVec[int32, float64](1, 2, 3), big[int32](1211218, 3, 2, 0, 1)
	want := [][]float64{{1, 2, 3}}
	for _, content := range append(matSamples(t), sampleOctave+octaveVector, sampleView+vectorView, vectorScript+sampleScript,
		matrix+matrix+b, indexSet+matrix+matrix+indexSet+b) {
		s := readSystem(t, content)
		assert.Equal(t, sample, fullRows(s.A), "%q", content)
		assert.Equal(t, want, s.B, "%q", content)
		assert.Equal(t, want, readVectors(t, content), "%q", content)
	}
	assert.Contains(t, readSystem(t, matrix+matrix+b).Notes[0], "second matrix")
	assert.Contains(t, readSystem(t, matSamples(t)[1]).Notes[0], `"Problem.Zeros" went unused`)

	byRows := openRows(t, tempFile(t, matrix+matrix+indexSet+b))
	part, err := byRows.Vectors(1, 3)
	require.NoError(t, err)
	assert.Equal(t, [][]float64{{2, 3}}, part)
	assert.Len(t, byRows.Notes(), 2)
}

func TestHalfOfASymmetricMatrixIsDoubted(t *testing.T) {
	for _, content := range []string{big[int32](matClass, 2, 2, 4, 2, 2, 0, 1, 0, 1) + big[float64](4, -1, 0, 3),
		"i j v\n1 1 4\n2 1 -1\n2 2 3\n"} {
		s := readSystem(t, content)
		require.Len(t, s.Warnings, 1)
		assert.Equal(t, 3, s.A.NNZ())
		require.NoError(t, s.Mirror())
		assert.Equal(t, [][]float64{{4, -1}, {-1, 3}}, fullRows(s.A))
		assert.Empty(t, s.Warnings)
	}
	assert.ErrorContains(t, readSystem(t, sampleMarket).Mirror(), "two triangles")
	view := "Mat Object: 1 MPI process\n  type: seqsbaij\nrow 0: (0, 4.)  (1, -1.) \nrow 1: (1, 3.) \n"
	assert.Equal(t, [][]float64{{4, -1}, {-1, 3}}, fullRows(readSystem(t, view).A))
}

func TestHarwellBoeingAsFortranReadsIt(t *testing.T) {
	card := func(text string) string { return text + strings.Repeat(" ", 72-len(text)) + "00000007\n" }
	for name, content := range map[string]string{
		"padded": hbWithValues("(3F5.1)", "  4.0  2.0  5.0\n -1.5  6.0  0.0\n"),
		"numbered": strings.Replace(hbHead, "(3D10.4)", "(3F5.1)", 1) + card(" 1 3 4 6") + card("13213") +
			card("  4.0  2.0  5.0") + card(" -1.5  6.0"),
		"descriptors": hbWithValues("(2(F4.1,E9.1))", " 4.0  2.0E+00 5.0 -1.5E+00\n 6.0\n"),
	} {
		assert.Equal(t, sample, fullRows(readSystem(t, content).A), name)
	}
	assert.Equal(t, [][]float64{{4, 0, -1.5}, {0, 5, 0}, {0, 0, 6}},
		fullRows(readSystem(t, hbWithValues("(3F5.1)", "  4.0       5.0\n -1.5  6.0\n")).A))
}

func TestExportedRefusals(t *testing.T) {
	m := matFile{binary.LittleEndian}
	whole := matSamples(t)[1]
	checkRefusals(t, []refusal{
		{"scales", hbWithValues("(3(0PF5.1,1PF5.1))", "  4.0 20.0  5.0-15.0  6.0\n"), matio.ErrAmbiguous, 7, "several scale factors"},
		{"a late scale", hbWithValues("(F5.1,1P4F5.1)", "  4.0 20.0 50.0-15.0 60.0\n"), matio.ErrAmbiguous, 7, "several scale factors"},
		{"version 7.3", m.header(0x200), matio.ErrUnsupported, 0, "-v7"},
		{"two matrices", m.header(0x100) + m.sparse("K") + m.sparse("M"), matio.ErrAmbiguous, 0, `"K", "M"`},
		{"cut MAT-file", whole[:len(whole)-20], matio.ErrTruncated, 0, "incomplete"},
		{"MAT checksum", whole[:len(whole)-1] + "?", matio.ErrMalformed, 0, "checksum"},
		{"huge array", m.header(0x100) + m.array("A", 6, 1e9, 1e9, m.element(9, little(1.0))), matio.ErrTruncated, 0, "1 of its"},
		{"cut Octave", strings.TrimSuffix(sampleOctave, "3 3 6\n"), matio.ErrTruncated, 10, "4 of its 5"},
		{"cut script", strings.Split(sampleScript, "];")[0], matio.ErrTruncated, 11, "closing bracket"},
		{"missing row", strings.Replace(sampleView, "row 1", "row 2", 1), matio.ErrMalformed, 4, "want row 1"},
		{"hypre's first file", sampleHypre, la.ErrIndex, 0, "join them"},
		{"hypre's second file", hypreRest, matio.ErrUnsupported, 1, "join them"},
		{"sizes, cut short", "3 3 6\n" + sampleTriplets, matio.ErrTruncated, 6, "no %%MatrixMarket banner"},
		{"triplets or full", "2 1 0\n1 3 1\n0 1 2\n", matio.ErrAmbiguous, 0, "full matrix"},
		{"a title, then sizes", "my test matrix\n3 3 5\n" + sampleTriplets, matio.ErrUnsupported, 1, "unknown matrix format"},
		{"bad first triplet", "row,col,value\n1,1,NaN\n", la.ErrNotFinite, 2, "NaN"},
		{"bad triplet", sampleTriplets + "1.5 1 1\n", la.ErrIndex, 6, "no row index"},
		{"huge triplet", sampleTriplets + "2000000000 1 1\n", matio.ErrLimit, 0, "limit"},
	})
}

func TestSpreadsheetTables(t *testing.T) {
	for content, note := range map[string]string{
		",load\n0,1.5\n1,-2\n2,3\n":                                   "numbers the rows",
		",0\n1,1.5\n2,-2\n3,3\n":                                      "numbers the rows",
		"\"x\"\n\"1\" 1.5\n\"2\" -2\n\"3\" 3\n":                       "numbers the rows",
		"Load case 1\n\nload\n[kN/m]\n1.5\n\u22122\n3\n":              `"Load case 1", "load", "[kN/m]"`,
		"sep=;\n1,5\n-2\n3\n":                                         "decimal marks",
		"name;load;\nnode 1;1,5;\nnode 2;-2;\nnode 3;3;\n":            "without numbers were skipped: 1",
		"Loads,,\n,\"left, top\",\"1.5\"\n,\"right\",-2\n,bottom,3\n": "without numbers were skipped: 1, 2",
		"2024-01-05\t1.5\n2024-01-06\t-2\n2024-01-07\t3\n":            "without numbers",
		"0 1\n0 1.5\n1 -2\n2 2\n2 3\n":                                "hypre",
	} {
		s, err := matio.ReadRightHandSides(strings.NewReader(content))
		require.NoError(t, err, content)
		assert.Equal(t, [][]float64{{1.5, -2, 3}}, s.B, content)
		assert.Contains(t, strings.Join(s.Notes, "\n"), note)
	}
	s, err := matio.ReadRightHandSides(strings.NewReader("1 5\n2 6\n3 7\n"))
	require.NoError(t, err)
	assert.Len(t, s.B, 2)
	assert.Contains(t, s.Notes[0], "like an index")
	s, err = matio.ReadRightHandSides(strings.NewReader("load,\n1.5,0\n2.5,1\n"))
	require.NoError(t, err)
	assert.Contains(t, strings.Join(s.Notes, "\n"), "vector 2 counts up")
	for _, content := range []string{"1,234;2,345\n3,456;1\n", "1,5;2.5\n", "a,1.0\nb,2.0\n3,4.0\n"} {
		_, err := matio.ReadVectors(strings.NewReader(content))
		assert.ErrorIs(t, err, matio.ErrAmbiguous, content)
	}
}

func TestVectorsRoundTripAsTables(t *testing.T) {
	counting := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}
	for _, format := range []matio.Format{matio.NPY, matio.Text, matio.CSV} {
		for _, columns := range [][][]float64{{awkwardValues}, {counting, counting}, {{0, 0}, {1e20, 5}}} {
			var out strings.Builder
			require.NoError(t, matio.WriteVectors(&out, format, columns...))
			assert.Equal(t, columns, readVectors(t, out.String()), format)
		}
		assert.ErrorIs(t, matio.Write(io.Discard, format, readSystem(t, sampleMarket).A), matio.ErrUnsupported)
	}
}

func FuzzMAT(f *testing.F) { fuzzFrom(f, matSamples(f)...) }
func FuzzOctave(f *testing.F) {
	fuzzFrom(f, sampleOctave+octaveVector, "# name: z\n# type: complex scalar\n(1,2)\n",
		octave("A", "permutation matrix", "# size: 2|# orient: c|2|1")+octaveStruct("s", octave("b", "range", "1 2 1")),
		octave("A", "complex diagonal matrix", "# rows: 1|# columns: 1|(1,2)")+octave("b", "int8 matrix", "# ndims: 2|1 1|3"))
}
func FuzzPETScView(f *testing.F) { fuzzFrom(f, sampleView+vectorView, sampleScript+vectorScript) }
func FuzzTriplets(f *testing.F) {
	fuzzFrom(f, sampleTriplets, "i;j;v\n0;0;1\n1;1;2\n", "# j i v\n1 2 3\n", "\t0\t1\n0\t4\t1\n1\t1\t4\n")
}
func FuzzHypre(f *testing.F) { fuzzFrom(f, sampleHypre+hypreRest, "0 1\n0 1.5\n1 -2\n") }

// The archive is built around the fuzzed members.
func FuzzNPZLayouts(f *testing.F) {
	f.Add(uint8(0), npy("<f8", "1, 2, 2", little(1.0, 2, 3, 4)), indexMember("", 0).content)
	f.Add(uint8(1), npy("<f8", "1, 2", little(1.0, 2)), indexMember("", 0).content)
	f.Add(uint8(2), npy("<f8", "1,", little(1.0)), npy("<i4", "2, 1", little[int32](0, 1)))
	f.Fuzz(func(t *testing.T, layout uint8, data, places string) {
		checkAnyInput(t, zipped(t, member{"format.npy", npy("|S3", "", []string{"bsr", "dia", "coo"}[layout%3])},
			indexMember("shape", 2, 2),
			indexMember("indptr", 0, 1), member{"data.npy", data}, member{[]string{"indices", "offsets", "coords"}[layout%3] +
				".npy", places}))
	})
}
