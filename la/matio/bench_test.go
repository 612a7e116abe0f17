package matio_test

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/la/matio"
)

func matrixBytes(a *la.CSR) int {
	ptr, idx, val := a.Arrays()
	return len(ptr)*strconv.IntSize/8 + len(idx)*4 + len(val)*8
}

// writeLongValues writes a with 17 digits in every value, by rows or columns.
func writeLongValues(b *testing.B, a *la.CSR, byColumn bool) string {
	path := filepath.Join(b.TempDir(), "a.mtx")
	rows, cols := a.Dims()
	text := fmt.Appendf(nil, "%s%d %d %d\n", banner, rows, cols, a.Stored())
	if byColumn {
		a = a.Transpose()
	}
	for major := range rows {
		idx, val := a.Row(major)
		for k, minor := range idx {
			i, j := int64(major+1), int64(minor+1)
			if byColumn {
				i, j = j, i
			}
			text = append(strconv.AppendInt(text, i, 10), ' ')
			text = append(strconv.AppendInt(text, j, 10), ' ')
			text = append(strconv.AppendFloat(text, val[k], 'e', 16, 64), '\n')
		}
	}
	require.NoError(b, os.WriteFile(path, text, 0o600))
	return path
}

// readWithScanner is the baseline: the usual way to write a reader in Go.
func readWithScanner(path string) (*la.CSR, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	var triplets *la.Triplets
	scanner := bufio.NewScanner(file)
	scanner.Buffer(make([]byte, 1<<16), 1<<16)
	for scanner.Scan() {
		fields := strings.Fields(scanner.Text())
		if len(fields) != 3 {
			continue
		}
		i, err := strconv.Atoi(fields[0])
		if err != nil {
			return nil, err
		}
		j, err := strconv.Atoi(fields[1])
		if err != nil {
			return nil, err
		}
		v, err := strconv.ParseFloat(fields[2], 64)
		if err != nil {
			return nil, err
		}
		if triplets == nil {
			triplets = la.NewTriplets(i, j)
			triplets.Grow(int(v))
		} else {
			triplets.Add(i-1, j-1, v)
		}
	}
	if err := scanner.Err(); err != nil {
		return nil, err
	}
	return triplets.CSR()
}

// BenchmarkLoad reads 6.94 million entries with ReadFile and with the baseline
// in turn. It reports the ratio of their best times, and all the bytes that
// ReadFile allocates as a multiple of the matrix's own.
func BenchmarkLoad(b *testing.B) {
	want := testmat.Generate(b, gallery.ConvDiff3D(100, 100))
	x := testmat.Vector(1, 1e6)
	product := testmat.Product(want, x)
	for _, order := range []string{"rows", "columns"} {
		b.Run(order, func(b *testing.B) {
			path := writeLongValues(b, want, order == "columns")
			measure := func(read func(string) (*la.CSR, error), best *time.Duration) (bytes int) {
				debug.FreeOSMemory() // both pay for fresh pages, as a new process does
				var a *la.CSR
				var err error
				bytes = allocated(func() {
					start := time.Now()
					a, err = read(path)
					*best = min(*best, time.Since(start))
				})
				require.NoError(b, err)
				require.Equal(b, product, testmat.Product(a, x))
				return bytes
			}
			ours, baseline, bytes := time.Hour, time.Hour, 0
			for b.Loop() {
				measure(readWithScanner, &baseline)
				bytes = measure(matio.ReadFile, &ours)
			}
			b.ReportMetric(float64(ours.Nanoseconds()), "ns/op")
			b.ReportMetric(baseline.Seconds(), "baseline-s")
			b.ReportMetric(baseline.Seconds()/ours.Seconds(), "x-faster")
			b.ReportMetric(float64(bytes)/float64(matrixBytes(want)), "x-memory")
		})
	}
}
