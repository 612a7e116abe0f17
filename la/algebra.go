package la

// Sums, scalings and parts of matrices. Each takes a number of threads, of which
// zero means GOMAXPROCS, and no result depends on it.

import (
	"fmt"
	"slices"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/sparse"
)

const rowsPerRange = 4096

// build makes a matrix from a function that gives sorted rows.
func build(rows, cols, threads int, newMaker func() sparse.RowMaker) (*CSR, error) {
	if err := checkDims(rows, cols); err != nil {
		return nil, err
	}
	a := &CSR{rows, cols, sparse.Build(rows, par.Threads(threads), newMaker)}
	if err := a.CheckFinite(); err != nil {
		return nil, err
	}
	return a, nil
}

// stateless is for a maker that needs no workspace.
func stateless(maker sparse.RowMaker) func() sparse.RowMaker {
	return func() sparse.RowMaker { return maker }
}

// Add returns α·A + β·B, which stores the entries of both.
func Add(alpha float64, a *CSR, beta float64, b *CSR, threads int) (*CSR, error) {
	if a.rows != b.rows || a.cols != b.cols {
		return nil, fmt.Errorf("%w: a sum of a %d×%d and a %d×%d matrix", ErrShape, a.rows, a.cols, b.rows, b.cols)
	}
	return build(a.rows, a.cols, threads, stateless(func(i int, out *sparse.Rows) {
		aCols, aValues := a.Row(i)
		bCols, bValues := b.Row(i)
		next := 0
		for e, j := range aCols {
			for ; next < len(bCols) && bCols[next] < j; next++ {
				out.Add(bCols[next], beta*bValues[next])
			}
			sum := alpha * aValues[e]
			if next < len(bCols) && bCols[next] == j {
				sum += beta * bValues[next]
				next++
			}
			out.Add(j, sum)
		}
		for ; next < len(bCols); next++ {
			out.Add(bCols[next], beta*bValues[next])
		}
	}))
}

// Diagonal returns the square matrix that stores d on its diagonal.
func Diagonal(d []float64) (*CSR, error) {
	return build(len(d), len(d), 1, stateless(func(i int, out *sparse.Rows) { out.Add(int32(i), d[i]) }))
}

// Shift returns A + σ·I for a square A, with the whole diagonal stored.
func Shift(a *CSR, sigma float64, threads int) (*CSR, error) {
	identity, err := Diagonal(slices.Repeat([]float64{1}, a.rows))
	if err != nil {
		return nil, err
	}
	return Add(1, a, sigma, identity, threads)
}

// Scale replaces A in place by R·A·C, for diagonal matrices R and C. Either may be nil.
func (a *CSR) Scale(rows, cols []float64, threads int) error {
	if rows != nil && len(rows) != a.rows || cols != nil && len(cols) != a.cols {
		return fmt.Errorf("%w: %d row scales and %d column scales for a %d×%d matrix", ErrShape, len(rows), len(cols), a.rows, a.cols)
	}
	if FirstNotFinite(rows) >= 0 || FirstNotFinite(cols) >= 0 {
		return fmt.Errorf("%w: among the scales", ErrNotFinite)
	}
	par.Ranges(par.Threads(threads), a.rows, rowsPerRange, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			idx, values := a.Row(i)
			for e, j := range idx {
				// One product of the two keeps a symmetric matrix exactly so under R = C.
				values[e] *= elementOrOne(rows, i) * elementOrOne(cols, int(j))
			}
		}
	})
	return a.CheckFinite()
}

func elementOrOne(v []float64, i int) float64 {
	if v == nil {
		return 1
	}
	return v[i]
}

// Submatrix returns the given rows and columns of a, in that order. A row may come
// more than once, and a column may not.
func (a *CSR) Submatrix(rows, cols []int, threads int) (*CSR, error) {
	if at := slices.IndexFunc(rows, func(i int) bool { return i < 0 || i >= a.rows }); at >= 0 {
		return nil, fmt.Errorf("%w: row %d of a matrix with %d", ErrIndex, rows[at], a.rows)
	}
	place := slices.Repeat([]int32{-1}, a.cols)
	for k, j := range cols {
		if j < 0 || j >= a.cols || place[j] >= 0 {
			return nil, fmt.Errorf("%w: column %d is repeated, or not among the matrix's %d", ErrIndex, j, a.cols)
		}
		place[j] = int32(k)
	}
	sorted := slices.IsSorted(cols)
	return build(len(rows), len(cols), threads, func() sparse.RowMaker {
		var sorter sparse.Sorter
		return func(k int, out *sparse.Rows) {
			start := len(out.Idx)
			idx, values := a.Row(rows[k])
			for e, j := range idx {
				if place[j] >= 0 {
					out.Add(place[j], values[e])
				}
			}
			if !sorted {
				sorter.Sort(out.Idx[start:], out.Val[start:])
			}
		}
	})
}

// FromBlocks assembles a matrix from rows of blocks. A nil block is zero, and each
// row and column of blocks needs one that is not, to give its size.
func FromBlocks(blocks [][]*CSR, threads int) (*CSR, error) {
	rowStart, colStart, err := blockOffsets(blocks)
	if err != nil {
		return nil, err
	}
	return build(rowStart[len(rowStart)-1], colStart[len(colStart)-1], threads, stateless(func(i int, out *sparse.Rows) {
		next, _ := slices.BinarySearch(rowStart, i+1)
		for c, block := range blocks[next-1] {
			if block == nil {
				continue
			}
			idx, values := block.Row(i - rowStart[next-1])
			for e, j := range idx {
				out.Add(int32(colStart[c])+j, values[e])
			}
		}
	}))
}

// blockOffsets returns where each row and column of blocks starts, and last the whole size.
func blockOffsets(blocks [][]*CSR) (rowStart, colStart []int, err error) {
	const unknown = -1
	if len(blocks) == 0 {
		return nil, nil, fmt.Errorf("%w: there are no blocks", ErrShape)
	}
	heights, widths := slices.Repeat([]int{unknown}, len(blocks)), slices.Repeat([]int{unknown}, len(blocks[0]))
	for r, row := range blocks {
		if len(row) != len(widths) {
			return nil, nil, fmt.Errorf("%w: row %d has %d blocks and row 0 has %d", ErrShape, r, len(row), len(widths))
		}
		for c, block := range row {
			if block == nil {
				continue
			}
			if heights[r] != unknown && heights[r] != block.rows || widths[c] != unknown && widths[c] != block.cols {
				return nil, nil, fmt.Errorf("%w: block (%d, %d) is %d×%d, unlike others in its row or column",
					ErrShape, r, c, block.rows, block.cols)
			}
			heights[r], widths[c] = block.rows, block.cols
		}
	}
	if slices.Contains(heights, unknown) || slices.Contains(widths, unknown) {
		return nil, nil, fmt.Errorf("%w: a row or column of blocks is all nil, so its size is unknown", ErrShape)
	}
	return runningSums(heights), runningSums(widths), nil
}

func runningSums(sizes []int) []int {
	sums := []int{0}
	for k, size := range sizes {
		sums = append(sums, sums[k]+size)
	}
	return sums
}
