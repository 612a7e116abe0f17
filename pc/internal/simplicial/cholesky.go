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

// choleskyFactors is L·D·Lᵀ.
type choleskyFactors struct{ factors }

func (f *choleskyFactors) Solve(form pc.Form, v []float64) {
	f.solveEach(form, v, func(x []float64) {
		for k, pivot := range f.pivots {
			subtractColumn(x, &f.lower, k)
			x[k] /= pivot
		}
		f.solveLowerTransposed(x)
	})
}

func (f *choleskyFactors) Replace(p elimination.Pivot) {
	_, column := f.lower.Row(int(p.Step))
	clear(column)
	f.pivots[p.Step] = 1
}

// Cholesky is the up-looking algorithm for A = L·D·Lᵀ, as in Davis (2005). With the rows above it
// known, row k of L and its pivot follow from a sparse triangular solve:
//
//	L₁₁·y = a₁ₖ,   lₖⱼ = yⱼ/dⱼ,   dₖ = aₖₖ − Σⱼ lₖⱼ·yⱼ.
func Cholesky(ctx context.Context, t *ordering.Tree, in elimination.Input) (elimination.Factors, error) {
	n := len(t.Order)
	f := &choleskyFactors{factors{pivots: mem.Make[float64](n), rows: t.Order, cols: t.Order}}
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
		pattern := row.scatter(int32(k), sparseRow(in.Matrix, v), in.RowScale[v], in.ColScale)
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
func (r *upwardRow) scatter(k int32, row sparse.Line, rowScale float64, colScale []float64) []int32 {
	top := len(r.steps)
	r.met[k] = k + 1
	for e, u := range row.Idx {
		j := r.step[u]
		// The tree may have no place for a stored zero. Where it has, L keeps a zero that does nothing.
		if j > k || row.Val[e] == 0 {
			continue
		}
		r.x[j] = row.Val[e] * rowScale * colScale[u]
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
