package simplicial

import (
	"context"
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/pc/internal/ordering"
)

// Cholesky finds each row of L by a sparse solve with the rows above it.
func Cholesky(ctx context.Context, t *ordering.Tree, in elimination.Input) (elimination.Factors, error) {
	n := len(t.Order)
	f := &factors{kind: elimination.Cholesky, pivots: mem.Make[float64](n), rows: t.Order, cols: t.Order}
	f.outcome.Size = elimination.Size{Entries: int(t.Entries), Operations: t.Work}
	l := &f.lower
	l.Ptr = mem.Make[int](n + 1)
	for k, count := range t.Count {
		l.Ptr[k+1] = int(count) - 1
	}
	l.Allocate()
	row := upwardRow{parent: t.Parent, step: sparse.Inverse(t.Order, 0), x: mem.Make[float64](n),
		met: mem.Make[int32](n), steps: mem.Make[int32](n)}
	filled, meter := mem.Make[int32](n), pc.NewMeter(ctx)
	for k, v := range t.Order {
		pattern := row.scatter(int32(k), sparseRow(in.Matrix, v))
		x, pivot := row.x, row.x[k]
		x[k] = 0
		for _, j := range pattern {
			y, end := x[j], l.Ptr[j]+int(filled[j])
			x[j] = 0
			if f.pivots[j] == elimination.ZeroPivot {
				// In a semidefinite matrix, a column vanishes with its pivot.
				if math.Abs(y) > math.Sqrt(in.Negligible) {
					return nil, &elimination.IndefiniteError{Row: int(t.Order[j])}
				}
				y = 0
			}
			val := l.Val[l.Ptr[j]:end]
			for e, i := range l.Idx[l.Ptr[j]:end] {
				x[i] -= val[e] * y
			}
			l.Idx[end], l.Val[end] = int32(k), y/f.pivots[j]
			pivot -= l.Val[end] * y
			filled[j]++
		}
		if !(pivot >= -in.Negligible) {
			return nil, &elimination.IndefiniteError{Row: int(v)}
		}
		f.pivots[k] = max(pivot, elimination.ZeroPivot)
		if err := meter.Spend(len(pattern) * len(pattern)); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func sparseRow(rows *sparse.Rows, i int32) sparse.Line {
	idx, val := rows.Row(int(i))
	return sparse.Line{Idx: idx, Val: val}
}

// upwardRow is the workspace for one row of L.
type upwardRow struct {
	parent, step []int32
	x            []float64
	// met is one more than the last row that has reached each column.
	met, steps []int32
}

// scatter puts the matrix's row into x, up to the diagonal at step k. It returns the columns
// that L has in that row, each before its parent: all on the paths from the entries up to k.
func (r *upwardRow) scatter(k int32, row sparse.Line) []int32 {
	top := len(r.steps)
	r.met[k] = k + 1
	for e, u := range row.Idx {
		j := r.step[u]
		if j > k {
			continue
		}
		r.x[j] = row.Val[e]
		length := 0
		for ; r.met[j] <= k; j = r.parent[j] {
			r.steps[length], r.met[j] = j, k+1
			length++
		}
		for ; length > 0; length-- {
			top--
			r.steps[top] = r.steps[length-1]
		}
	}
	return r.steps[top:]
}
