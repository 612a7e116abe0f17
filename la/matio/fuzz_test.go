package matio_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

// requireClearError checks that err has a place, a known cause and a text that
// is safe to print.
func requireClearError(t *testing.T, err error) {
	var where *matio.ReadError
	require.ErrorAs(t, err, &where)
	require.True(t, slices.ContainsFunc([]error{
		matio.ErrMalformed, matio.ErrTruncated, matio.ErrAmbiguous, matio.ErrUnsupported, matio.ErrLimit,
		matio.ErrNotSeekable, la.ErrIndex, la.ErrShape, la.ErrNotFinite,
	}, func(cause error) bool { return errors.Is(err, cause) }), err)
	require.False(t, strings.ContainsFunc(err.Error(), unicode.IsControl), err)
}

// checkAnyInput requires a clear error, or a result that is consistent and
// survives a round trip.
func checkAnyInput(t *testing.T, content string) {
	if s, err := matio.ReadSystem(strings.NewReader(content)); err != nil {
		requireClearError(t, err)
	} else if rows, _ := s.A.Dims(); rows < 1000 {
		for _, b := range s.B {
			require.Len(t, b, rows)
		}
		require.Contains(t, []int{0, len(s.B)}, len(s.Guess))
		for _, f := range writableFormats {
			require.Equal(t, fingerprint(s.A), fingerprint(readSystem(t, encoded(t, f, s.A)).A))
		}
	}
	if s, err := matio.ReadComplexSystem(strings.NewReader(content)); err != nil {
		requireClearError(t, err)
	} else if rows, _ := s.A.Dims(); rows < 1000 && s.Complex {
		require.NoError(t, matio.WriteComplex(io.Discard, s.A))
		for _, b := range s.B {
			require.Len(t, b, rows)
		}
	}
	if _, err := matio.ReadComplexVectors(strings.NewReader(content)); err != nil {
		requireClearError(t, err)
	}
	columns, err := matio.ReadVectors(strings.NewReader(content))
	if err != nil {
		requireClearError(t, err)
		return
	}
	require.Negative(t, la.FirstNotFinite(columns[0][:min(len(columns[0]), 1000)]))
}

func fuzzFrom(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(checkAnyInput)
}

func FuzzMatrixMarket(f *testing.F) {
	fuzzFrom(f, sampleMarket, sampleMarket[len(banner):], arrayBanner+"2 1\n1.5D+03\n1.0-100\n",
		"%%MatrixMarket matrix coordinate pattern symmetric\r\n%\r\n2 2 2\r\n1 1\r\n2.0 1\r\n",
		"%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n",
		"%%MatrixMarket vector coordinate integer general\n3 1\n2 7\n")
}

// A comment at the end of each line sends it to the general parser, which the
// quick one must agree with.
func FuzzQuickLines(f *testing.F) {
	f.Add("1 1 4\n 2\t3 -1.5e-3 \r\n3 3 0.12345678901234567\n")
	f.Fuzz(func(t *testing.T, body string) {
		head, tail := banner+"9 900 3\n", "\n"+strings.Repeat(" ", 20)
		quick, quickErr := matio.Read(strings.NewReader(head + body + tail))
		general, generalErr := matio.Read(strings.NewReader(head + strings.ReplaceAll(body+tail, "\n", " %\n")))
		if quickErr == nil && generalErr == nil {
			require.Equal(t, fingerprint(general), fingerprint(quick))
		} else if !strings.Contains(body, "\x00") { // a zero byte matters only near the start
			require.Equal(t, generalErr == nil, quickErr == nil)
		}
	})
}

func FuzzHarwellBoeing(f *testing.F) {
	fuzzFrom(f, sampleHB, hbWithValues("(1P5F5.1)", " 40.0 20.0 50.0-15.0 60.0\n"),
		hbHead+"FGX 1\n"+hbPattern+hbValues+strings.Repeat(" 1.0 2.0 3.0\n", 3),
		hbHead+"M 1 2\n"+hbPattern+hbValues+" 1 3\n13\n 1.0 3.0\n",
		hbTitle+"psa 2 2 1\n(3I2) (1I2)\n 1 2 2\n 2\n")
}

func petscSeeds() []string {
	return []string{
		petscSample[int32, float64]() + petscVec[int32, float64](1, 2, 3), petscSample[int64, float32](),
		petscVec[int64, float64](1, 2), big[int32](matClass, 1, 2, -1) + big[float64](1, 2),
	}
}

func FuzzPETSc(f *testing.F) { fuzzFrom(f, petscSeeds()...) }

func FuzzOpenRows(f *testing.F) {
	for _, seed := range petscSeeds() {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		byRows, err := readAllRows(tempFile(t, string(content)))
		whole, wholeErr := matio.Read(bytes.NewReader(content))
		switch {
		case err != nil:
			requireClearError(t, err)
			require.True(t, wholeErr != nil || errors.Is(err, matio.ErrNotSeekable), err)
		case wholeErr != nil: // only Read has looked at the vectors' values
			require.ErrorIs(t, wholeErr, la.ErrNotFinite)
		default:
			require.Equal(t, fingerprint(whole), fingerprint(byRows))
		}
	})
}

func FuzzNPY(f *testing.F) {
	fuzzFrom(f, npy("<f8", "2,", little[float64](1, 2)), npyInOrder("True", ">i2", "2, 2", big[int16](1, 2, 3, 4)))
}

// The archive is built around the fuzzed member, or its checksum would stop
// every change.
func FuzzNPZ(f *testing.F) {
	layouts, names := []string{"csr", "csc", "coo"}, []string{"shape", "data", "format", "indptr", "indices", "row", "col"}
	f.Add(uint8(0), uint8(3), indexMember("", 0, 2, 3, 5).content)
	f.Add(uint8(1), uint8(0), indexMember("", 3, 3).content)
	f.Add(uint8(2), uint8(5), indexMember("", 2, 1, 0, 1, 2).content)
	f.Add(uint8(2), uint8(2), npy("|S3", "", "coo"))
	f.Fuzz(func(t *testing.T, layoutChoice, nameChoice uint8, content string) {
		layout, name := layouts[int(layoutChoice)%len(layouts)], int(nameChoice)%5
		if layout == "coo" && name >= 3 {
			name += 2
		}
		checkAnyInput(t, npzSample(t, layout, member{names[name] + ".npy", content}))
	})
}

func FuzzText(f *testing.F) {
	fuzzFrom(f, "1\n2.5\n", "a,b\n1.0,\"2\"\n", "1;2 # c\r3;4\r", "1,5\n", ",b\n0,1.5\n1,2\n", "sep=;\nT 1\na;1,5\nb;2\n",
		"\xff\xfe1\x00\n\x002\x00")
}

func FuzzContainers(f *testing.F) {
	archive := tarred(f, member{"p/p.mtx", sampleMarket}, member{"p/p_b.mtx", "1\n2\n3\n"})
	fuzzFrom(f, archive, gzipped(f, archive), gzipped(f, sampleHB), npzSample(f, "csr"))
}
