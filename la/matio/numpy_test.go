package matio_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

func npyInOrder(fortran, descr, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, fortran, shape)
	return "\x93NUMPY\x01\x00" + little(int16(len(header))) + header + data
}

func npy(descr, shape, data string) string { return npyInOrder("False", descr, shape, data) }

func indexMember(name string, indices ...int32) member {
	return member{name + ".npy", npy("<i4", fmt.Sprint(len(indices), ","), little(indices...))}
}

// npzSample returns the sample in the given layout, with some members replaced.
func npzSample(tb testing.TB, layout string, replacements ...member) string {
	members := []member{{"format.npy", npy("|S3", "", layout)}, indexMember("shape", 3, 3)}
	values := []float64{4, -1.5, 5, 2, 6}
	if layout == "csc" {
		values[1], values[3] = values[3], values[1]
	}
	members = append(members, member{"data.npy", npy("<f8", "5,", little(values...))})
	if layout == "coo" {
		members = append(members, indexMember("row", 0, 0, 1, 2, 2), indexMember("col", 0, 2, 1, 0, 2))
	} else {
		members = append(members, indexMember("indptr", 0, 2, 3, 5), indexMember("indices", 0, 2, 1, 0, 2))
	}
	for _, r := range replacements {
		members[slices.IndexFunc(members, func(m member) bool { return m.name == r.name })] = r
	}
	return zipped(tb, members...)
}

func TestNPZLayouts(t *testing.T) {
	for _, layout := range []string{"csr", "csc", "coo"} {
		s := readSystem(t, npzSample(t, layout))
		assert.Equal(t, sample, fullRows(s.A), layout)
		assert.Equal(t, matio.NPZ, s.Format)
	}
	unicodeName := member{"format.npy", npy("<U3", "", little[int32]('c', 's', 'r'))}
	assert.Equal(t, sample, fullRows(readSystem(t, npzSample(t, "csr", unicodeName)).A))

	unsorted := readSystem(t, npzSample(t, "csr", indexMember("indices", 2, 0, 1, 1, 1)))
	assert.Equal(t, [][]float64{{-1.5, 0, 4}, {0, 5, 0}, {0, 8, 0}}, fullRows(unsorted.A))
}

func TestNPYVectors(t *testing.T) {
	for descr, data := range map[string]string{
		"<f8": little[float64](1, -2), ">f8": big[float64](1, -2), "<f4": little[float32](1, -2),
		"<i8": little[int64](1, -2), ">i2": big[int16](1, -2), "|i1": little[int8](1, -2),
	} {
		assert.Equal(t, [][]float64{{1, -2}}, readVectors(t, npy(descr, "2,", data)), descr)
	}
	assert.Equal(t, [][]float64{{255}}, readVectors(t, npy("|u1", "1,", "\xff")))
	data := little[float64](1, 2, 3, 4, 5, 6)
	assert.Equal(t, [][]float64{{1, 3, 5}, {2, 4, 6}}, readVectors(t, npy("<f8", "3, 2", data)))
	assert.Equal(t, [][]float64{{1, 2, 3}, {4, 5, 6}}, readVectors(t, npyInOrder("True", "<f8", "3, 2", data)))
	assert.Equal(t, [][]float64{{1, 2, 3, 4, 5, 6}}, readVectors(t, zipped(t, member{"b.npy", npy("<f8", "6,", data)})))
	assert.Equal(t, [][]float64{{1, 2, 3}, {4, 5, 6}}, fullRows(readSystem(t, npy("<f8", "2, 3", data)).A))
}

func TestNumPyRefusals(t *testing.T) {
	whole := npzSample(t, "csr")
	checkRefusals(t, []refusal{
		{"complex", npy("<c16", "1,", little[float64](1, 2)), matio.ErrUnsupported, 0, "complex"},
		{"objects", npy("|O", "", ""), matio.ErrUnsupported, 0, "save_npz"},
		{"half precision", npy("<f2", "1,", "00"), matio.ErrUnsupported, 0, "astype"},
		{"three dimensions", npy("<f8", "1, 1, 1", little[float64](1)), la.ErrShape, 0, "3 dimensions"},
		{"short", npy("<f8", "2,", little[float64](1)), matio.ErrTruncated, 0, "1 of 2"},
		{"long", npy("<f8", "1,", little[float64](1, 2)), matio.ErrMalformed, 0, "more data"},
		{"infinity", npy("<f8", "2,", little(1, math.Inf(1))), la.ErrNotFinite, 0, "position 1"},
		{"other layout", npzSample(t, "lil"), matio.ErrUnsupported, 0, "tocsr"},
		{"index out of range", npzSample(t, "coo", indexMember("col", 0, 3, 1, 0, 2)), la.ErrIndex, 0, "col.npy"},
		{"too few indices", npzSample(t, "coo", indexMember("row", 0)), la.ErrShape, 0, "row.npy"},
		{"falling pointers", npzSample(t, "csr", indexMember("indptr", 0, 3, 2, 5)), matio.ErrMalformed, 0, "indptr.npy"},
		{"cut archive", whole[:len(whole)/2], matio.ErrMalformed, 0, "incomplete"},
		{"altered value", strings.Replace(whole, little(-1.5), little(-2.5), 1), matio.ErrMalformed, 0, "checksum"},
		{"other zip", zipped(t, member{"a.mtx", sampleMarket}), matio.ErrUnsupported, 0, "unpack"},
	})
}
