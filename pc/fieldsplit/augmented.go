package fieldsplit

import (
	"context"
	"fmt"
	"math"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// setupAugmented is an augmented Lagrangian preconditioner. It replaces A₁₁ by the diagonal matrix
//
//	W = diag(A₁₁) − diag(A₁₀·diag(A₀₀)⁻¹·A₀₁)/γ,
//
// which can be eliminated exactly. That leaves A₀₀ − A₀₁·W⁻¹·A₁₀, in which the constraints are penalties of strength γ.
func (p *Preconditioner) setupAugmented(ctx context.Context, d *division, env pc.Env) error {
	top, bottom, err := p.cutInFour(d)
	if err != nil {
		return err
	}
	weights := d.diagonal(bottom[1], 1)
	scaled := d.multiply(d.inverseOfDiagonal(d.diagonal(top[0], 0), 0), top[1], 0, 1)
	for k, s := range d.diagonal(d.multiply(bottom[0], scaled, 0, 1), 1) {
		if weights[k] -= s / p.config.Penalty; weights[k] == 0 && err == nil {
			err = fmt.Errorf("%w: unknown %d of the second field (counting from 0) constrains none of the first", pc.ErrZeroPivot, k)
		}
	}
	if err := la.Agree(d.a, err); err != nil {
		return err
	}
	inverse, dense := d.inverseOfDiagonal(weights, 1), sparse.DenseLen(d.sum(float64(len(top[0].Idx)))/float64(d.layouts[0].Total()))
	for k := range weights {
		// A constraint such as a zero mean would make the block dense.
		if bottom[0].Ptr[k+1]-bottom[0].Ptr[k] > dense {
			inverse.Val[k] = 0
		}
	}
	penalties := d.multiply(top[1], d.multiply(inverse.WithoutZeros(), bottom[0], 1, 0), 1, 0)
	augmented, err := d.difference(top[0], penalties, 0)
	if err != nil {
		return err
	}
	for f, rows := range []sparse.Rows{augmented, d.diagonalMatrix(weights, 1)} {
		if _, _, err := p.setupDiagonal(d.within(ctx, f), d, f, rows, env); err != nil {
			return err
		}
	}
	return nil
}

// applyAugmented eliminates the second field, solves for the first and substitutes back. Its transpose takes the same steps.
func (p *Preconditioner) applyAugmented(ctx context.Context, w *workspace) {
	p.solve(ctx, w, 1, w.y[1])
	p.eliminate(w, 0, 1)
	p.solve(ctx, w, 0, w.y[0])
	p.eliminate(w, 1, 0)
	p.solve(ctx, w, 1, w.y[1])
}

// diagonal returns that of rows which map a field to itself.
func (d *division) diagonal(rows sparse.Rows, field int) []float64 {
	first, _ := d.layouts[field].Own()
	values := make([]float64, rows.Len())
	for k := range values {
		idx, val := rows.Row(k)
		values[k] = sparse.EntryAt(idx, val, first+k)
	}
	return values
}

func (d *division) diagonalMatrix(values []float64, field int) sparse.Rows {
	first, _ := d.layouts[field].Own()
	rows := sparse.Empty(len(values), len(values))
	for k, v := range values {
		rows.Add(int32(first+k), v)
		rows.EndRow()
	}
	return rows
}

// inverseOfDiagonal has a zero where there is no inverse.
func (d *division) inverseOfDiagonal(values []float64, field int) sparse.Rows {
	rows := d.diagonalMatrix(values, field)
	for k, v := range values {
		if rows.Val[k] = 1 / v; math.IsInf(rows.Val[k], 0) {
			rows.Val[k] = 0
		}
	}
	return rows
}
