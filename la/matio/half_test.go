package matio_test

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/la/matio"
)

// symmetricValues returns a matrix with many zeros and with an entry in its corner, so that no half of it is whole.
func symmetricValues(seed uint64, n int, imaginary float64) [][]complex128 {
	random := rand.New(rand.NewPCG(seed, 0))
	a := make([][]complex128, n)
	for i := range a {
		a[i] = make([]complex128, n)
		for j := range i + 1 {
			if i == j || i-j == n-1 || random.IntN(2) == 0 {
				a[i][j] = complex(float64(1+random.IntN(9)), imaginary*float64(1+random.IntN(9)))
				a[j][i] = a[i][j]
			}
		}
	}
	return a
}

// sbaij returns the binary file and the text view of the blocks on and above the diagonal, as PETSc writes them.
func sbaij(a [][]complex128, blockSize int, isComplex bool) (binary, view string) {
	n := len(a)
	var lengths, cols []int32
	var values []float64
	view = "Mat Object: 1 MPI process\n  type: seqsbaij\n"
	for i, row := range a {
		first := i - i%blockSize
		lengths, view = append(lengths, int32(n-first)), view+fmt.Sprintf("row %d:", i)
		for j := first; j < n; j++ {
			cols, values, view = append(cols, int32(j)), append(values, real(row[j])), view+fmt.Sprintf(" (%d, %g) ", j, real(row[j]))
			if isComplex {
				values = append(values, imag(row[j]))
			}
		}
		view += "\n"
	}
	return big(matClass, int32(n), int32(n), int32(len(cols))) + big(lengths...) + big(cols...) + big(values...), view
}

func valuesOf(s *matio.System) [][]complex128 {
	var a [][]complex128
	full := fullRows(s.A)
	for i := range full {
		if s.Complex && i%2 == 1 {
			continue
		}
		var row []complex128
		for j, v := range full[i] {
			if !s.Complex {
				row = append(row, complex(v, 0))
			} else if j%2 == 0 {
				row = append(row, complex(v, full[i+1][j]))
			}
		}
		a = append(a, row)
	}
	return a
}

func TestSBAIJOfAnyBlockSizeIsDoubtedAndMirrored(t *testing.T) {
	for blockSize := 1; blockSize <= 7; blockSize++ {
		for seed := range uint64(6) {
			imaginary := float64(seed % 2)
			want := symmetricValues(seed, blockSize*(2+int(seed)/2), imaginary)
			binary, view := sbaij(want, blockSize, imaginary != 0)
			s := readComplex(t, binary)
			require.Len(t, s.Warnings, 1, "block size %d, seed %d", blockSize, seed)
			assert.Contains(t, s.Warnings[0], "System.Mirror")
			for range 2 {
				require.NoError(t, s.Mirror())
				assert.Equal(t, want, valuesOf(s))
				assert.Empty(t, s.Warnings)
			}
			if imaginary == 0 {
				assert.Equal(t, want, valuesOf(readSystem(t, view)))
				assert.Equal(t, want, valuesOf(readSystem(t, vectorView+view)))
			}
		}
	}
}

func TestWholeMatricesAreNotDoubted(t *testing.T) {
	whole, _ := sbaij(symmetricValues(1, 6, 0), 6, false)
	unsymmetric := symmetricValues(1, 6, 0)
	unsymmetric[1][0] = 99
	blockTriangular, _ := sbaij(unsymmetric, 2, false)
	const replacedRows = "1 1 2\n1 2 -1\n2 1 -1\n2 2 2\n2 3 -1\n3 3 1\n4 4 1\n"
	for _, content := range []string{whole, blockTriangular, replacedRows} {
		assert.Empty(t, readSystem(t, content).Warnings)
	}
	assert.ErrorIs(t, readSystem(t, blockTriangular).Mirror(), matio.ErrAmbiguous)
}

func TestHermitianHalves(t *testing.T) {
	want := symmetricValues(1, 4, 1)
	for i := range want {
		for j := range i {
			want[i][j] = cmplx.Conj(want[j][i])
		}
		want[i][i] = complex(real(want[i][i]), 0)
	}
	want[0][1], want[1][0] = 2+1i, 2-1i
	blocks, _ := sbaij(want, 2, true)
	s := readComplex(t, blocks)
	require.Len(t, s.Warnings, 1)
	require.NoError(t, s.Mirror())
	assert.Equal(t, want, valuesOf(s))

	triangle, _ := sbaij(want, 1, true)
	s = readComplex(t, triangle)
	var market strings.Builder
	require.NoError(t, matio.WriteComplex(&market, s.A))
	require.NoError(t, s.Mirror())
	require.Len(t, s.Warnings, 1)
	assert.Contains(t, s.Warnings[0], "change general to hermitian")
	assert.Equal(t, want, valuesOf(readComplex(t, strings.Replace(market.String(), "general", "hermitian", 1))))
}

func TestBlockSizeComesFromTheInfoFile(t *testing.T) {
	content, _ := sbaij(symmetricValues(1, 6, 0), 6, false)
	for info, want := range map[string]struct {
		size int
		note string
	}{
		"-matload_block_size 2\n-vecload_block_size 3\n":   {2, "block size 2"},
		"-matload_block_size 2\r\n-MATLOAD_block_size 3,2": {3, "block size 3"},
		"#-matload_block_size 2\n-p_matload_block_size 3":  {0, ""},
		"-matload_block_size 1\n":                          {0, ""},
		"-matload_block_size 4\n":                          {0, "does not fit"},
		"-matload_block_size two\n":                        {0, "does not fit"},
	} {
		path := tempFile(t, content)
		require.NoError(t, os.WriteFile(path+".info", []byte(info), 0o600))
		require.NoError(t, os.WriteFile(path+".gz", []byte(gzipped(t, content)), 0o600))
		byRows := openRows(t, path)
		assert.Equal(t, want.size, byRows.BlockSize(), info)
		for _, name := range []string{path, path + ".gz"} {
			s, err := matio.ReadSystemFile(name)
			require.NoError(t, err)
			assert.Equal(t, want.size, s.BlockSize, info)
			assert.Equal(t, byRows.Notes(), s.Notes)
			assert.Equal(t, want.note == "", len(s.Notes) == 0, info)
			assert.Contains(t, strings.Join(s.Notes, ""), want.note)
			require.NoError(t, s.MakeComplex())
			assert.Equal(t, 2*want.size, s.BlockSize)
		}
	}
	content, _ = sbaij(symmetricValues(1, 6, 1), 3, true)
	for content, want := range map[string]int{content: 6, sampleMarket: 0} {
		path := tempFile(t, content)
		require.NoError(t, os.WriteFile(path+".info", []byte("-matload_block_size 3\n"), 0o600))
		s, err := matio.ReadComplexSystemFile(path)
		require.NoError(t, err)
		assert.Equal(t, want, s.BlockSize)
	}
}
