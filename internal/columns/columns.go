// Package columns solves for the columns of a gonum matrix, on behalf of both kinds of solver.
package columns

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// Solve hands copies of the columns of x and b to solveMany, and copies those of x back. It resizes an
// empty x. The operator may be nil. If it is distributed, a process without rows passes empty matrices.
func Solve[R any](a la.Operator, x *mat.Dense, b mat.Matrix, solveMany func(xs, bs [][]float64) ([]R, error)) ([]R, error) {
	rows, cols, err := shape(x, b)
	if spread, ok := a.(la.Distributed); ok {
		// gonum has no matrix with columns and no rows, so such a process learns their number from the others.
		sums := []float64{float64(cols), float64(sparse.One(cols > 0))}
		spread.Sum(sums)
		if rows > 0 && err == nil && float64(cols)*sums[1] != sums[0] {
			err = fmt.Errorf("%w: b has %d columns here, and another number on another process", la.ErrShape, cols)
		}
		cols = int(sums[0] / max(1, sums[1]))
	}
	if err := la.Agree(a, err); err != nil {
		return nil, err
	}
	xs, bs := make([][]float64, cols), make([][]float64, cols)
	for j := range cols {
		xs[j], bs[j] = mem.Make[float64](rows), mem.Make[float64](rows)
		if rows > 0 {
			mat.Col(bs[j], j, b)
		}
		if !x.IsEmpty() {
			mat.Col(xs[j], j, x)
		}
	}
	results, err := solveMany(xs, bs)
	if rows == 0 || cols == 0 {
		return results, err
	}
	if x.IsEmpty() {
		x.ReuseAs(rows, cols)
	}
	for j, column := range xs {
		x.SetCol(j, column)
	}
	return results, err
}

func shape(x *mat.Dense, b mat.Matrix) (rows, cols int, err error) {
	if dense, isDense := b.(*mat.Dense); x == nil || b == nil || isDense && dense == nil {
		return 0, 0, fmt.Errorf("%w: x or b is nil; an x to be resized is new(mat.Dense)", la.ErrShape)
	}
	rows, cols = b.Dims()
	if r, c := x.Dims(); !x.IsEmpty() && (r != rows || c != cols) {
		err = fmt.Errorf("%w: x is %d×%d and b is %d×%d", la.ErrShape, r, c, rows, cols)
	}
	return rows, cols, err
}
