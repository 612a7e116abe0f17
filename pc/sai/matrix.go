package sai

import (
	"math"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// At most 256 entries of a unit vector are as large as minDenseWeight.
const minDenseWeight = 1.0 / 16

// matrix is A, or Aᵀ on the left side, by rows and by columns, without zeros.
type matrix struct {
	n          int
	rows, cols sparse.Rows
	// invNorm scales each column to unit length.
	invNorm      []float64
	norm1        float64
	fullDiagonal bool
	// A line longer than denseLen is dense.
	denseLen                   int
	hasDenseRows, hasDenseCols bool
	longestRow, longestCol     int
	meanLen                    float64
	// partial marks the indices whose row and column another process holds.
	// It is nil when the whole matrix is here.
	partial []bool
}

// newMatrix prepares the square matrix with the given rows.
func newMatrix(rows sparse.Rows, side pc.Side, threads int) *matrix {
	a := &matrix{n: rows.Len(), rows: rows.WithoutZeros(), fullDiagonal: true}
	a.cols = a.rows.Transpose(a.n, threads)
	if side == pc.Left {
		a.rows, a.cols = a.cols, a.rows
	}
	a.invNorm = mem.Make[float64](a.n)
	const grain = 1024
	measures := make([]extremes, (a.n+grain-1)/grain)
	pc.Ranges(threads, a.n, grain, func(lo, hi int) { measures[lo/grain] = a.measure(lo, hi) })
	var all extremes
	for _, s := range measures {
		all = extremes{max(all.norm1, s.norm1), max(all.longestRow, s.longestRow), max(all.longestCol, s.longestCol),
			all.diagonal + s.diagonal}
	}
	a.norm1, a.fullDiagonal = all.norm1, all.diagonal == a.n
	a.longestRow, a.longestCol = all.longestRow, all.longestCol
	a.setMeanLen(float64(len(a.rows.Val)) / float64(max(a.n, 1)))
	return a
}

func (a *matrix) setMeanLen(mean float64) {
	a.meanLen, a.denseLen = mean, sparse.DenseLen(mean)
	a.hasDenseRows, a.hasDenseCols = a.longestRow > a.denseLen, a.longestCol > a.denseLen
}

type extremes struct {
	norm1                            float64
	longestRow, longestCol, diagonal int
}

func (a *matrix) measure(lo, hi int) (s extremes) {
	for j := lo; j < hi; j++ {
		idx, val := a.cols.Row(j)
		var sum, squares float64
		for e, v := range val {
			sum += math.Abs(v)
			if int(idx[e]) == j {
				s.diagonal++
			}
		}
		scale := 1 / sum
		for _, v := range val {
			squares += (v * scale) * (v * scale)
		}
		if sum > 0 {
			a.invNorm[j] = scale / math.Sqrt(squares)
		}
		s.norm1 = max(s.norm1, sum)
		s.longestRow, s.longestCol = max(s.longestRow, a.rowLen(int32(j))), max(s.longestCol, len(idx))
	}
	return s
}

func (a *matrix) rowLen(i int32) int    { return a.rows.Ptr[i+1] - a.rows.Ptr[i] }
func (a *matrix) colLen(j int32) int    { return a.cols.Ptr[j+1] - a.cols.Ptr[j] }
func (a *matrix) denseCol(j int32) bool { return a.hasDenseCols && a.colLen(j) > a.denseLen }

// guarded reports whether some lines are dense or missing, so that a pattern cannot simply follow them.
func (a *matrix) guarded() bool { return a.hasDenseRows || a.hasDenseCols || a.partial != nil }

// lines returns the columns of A, or of Aᵀ.
func (a *matrix) lines(of Factor) *sparse.Rows {
	if of == Transpose {
		return &a.rows
	}
	return &a.cols
}

// unit returns entry (i, j) after column j is scaled to unit length.
func (a *matrix) unit(i, j int32) float64 {
	idx, val := a.rows.Row(int(i))
	if e, found := slices.BinarySearch(idx, j); found {
		return val[e] * a.invNorm[j]
	}
	return 0
}

// admitsDense reports whether the dense column j may join the pattern of
// column k. Few k qualify for each j, which keeps the set-up linear.
func (a *matrix) admitsDense(k, j int32) bool {
	if j == k || math.Abs(a.unit(k, j)) >= minDenseWeight {
		return true
	}
	// A row that only dense columns reach has nothing else to use.
	idx, _ := a.rows.Row(int(k))
	return !slices.ContainsFunc(idx, func(l int32) bool { return !a.denseCol(l) })
}
