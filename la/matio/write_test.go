package matio_test

import (
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio"
)

var (
	writableFormats = []matio.Format{matio.MatrixMarket, matio.PETSc}
	awkwardValues   = []float64{0, math.Copysign(0, -1), 5e-324, -math.MaxFloat64, 0.1, 1.0 / 3, 1e23}
)

func finiteValue() *rapid.Generator[float64] {
	return rapid.OneOf(rapid.SampledFrom(awkwardValues), rapid.Float64())
}

func TestMatrixRoundTripIsExact(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		rows, cols := rapid.IntRange(0, 6).Draw(r, "rows"), rapid.IntRange(0, 6).Draw(r, "cols")
		triplets := la.NewTriplets(rows, cols)
		for k := range rows * cols {
			if rapid.Bool().Draw(r, "stored") {
				triplets.Add(k/cols, k%cols, finiteValue().Draw(r, "value"))
			}
		}
		a := testmat.Assemble(t, triplets)
		for _, f := range writableFormats {
			back, err := matio.Read(strings.NewReader(encoded(t, f, a)))
			require.NoError(r, err)
			require.Equal(r, fingerprint(a), fingerprint(back))
		}
	})
}

func TestVectorsRoundTripIsExact(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		n := rapid.IntRange(0, 6).Draw(r, "length")
		columns := rapid.SliceOfN(rapid.SliceOfN(finiteValue(), n, n), 1, 3).Draw(r, "columns")
		for _, f := range writableFormats {
			var out strings.Builder
			require.NoError(r, matio.WriteVectors(&out, f, columns...))
			back, err := matio.ReadVectors(strings.NewReader(out.String()))
			require.NoError(r, err)
			require.Len(r, back, len(columns))
			for j := range columns {
				require.Equal(r, bitsOf(columns[j]), bitsOf(back[j]))
			}
		}
	})
}

func TestWrittenBytes(t *testing.T) {
	a := testmat.Dense(t, sample...)
	assert.Equal(t, sampleMarket, encoded(t, matio.MatrixMarket, a))
	assert.Equal(t, petscSample[int32, float64](), encoded(t, matio.PETSc, a))
}

func TestWriteRefusals(t *testing.T) {
	a := testmat.Dense(t, sample...)
	assert.ErrorIs(t, matio.Write(io.Discard, matio.HarwellBoeing, a), matio.ErrUnsupported)
	assert.ErrorIs(t, matio.WriteVectors(io.Discard, matio.PETSc), la.ErrShape)
	assert.ErrorIs(t, matio.WriteVectors(io.Discard, matio.PETSc, []float64{1}, nil), la.ErrShape)
	assert.ErrorIs(t, matio.WriteVectors(io.Discard, matio.PETSc, []float64{math.NaN()}), la.ErrNotFinite)
	assert.ErrorIs(t, matio.Write(io.Discard, matio.PETSc, testmat.Scaled(a, math.Inf(1))), la.ErrNotFinite)

	reader, closed := io.Pipe()
	require.NoError(t, reader.Close())
	for _, f := range writableFormats {
		assert.ErrorIs(t, matio.Write(closed, f, testmat.Arrow(t, 10_000)), io.ErrClosedPipe)
	}
}
