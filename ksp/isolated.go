package ksp

import (
	"fmt"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// fillDiagonal returns an operator for the preconditioner in which the given
// isolated unknowns have a diagonal entry. Their residuals are always zero, so
// its value matters only to checks of sign and scale.
func fillDiagonal(from la.Operator, isolated []int) (la.Operator, error) {
	e := entriesOf(from, pc.Env{})
	if e == nil {
		return from, nil
	}
	rows := e.localRows()
	first, _ := e.extent()
	typical := 1.0
	for _, d := range e.block.Diagonal() {
		if d != 0 {
			typical = d
			break
		}
	}
	n, cols := rows.Dims()
	filled := sparse.Empty(n, rows.Stored()+len(isolated))
	for i := range n {
		idx, val := rows.Row(i)
		isIsolated := len(isolated) > 0 && isolated[0] == i
		if isIsolated {
			isolated = isolated[1:]
		}
		if isIsolated && sparse.MaxAbs(val) == 0 {
			filled.Add(int32(first+i), typical)
		} else {
			filled.AddAll(idx, val)
		}
		filled.EndRow()
	}
	return e.withRows(filled, cols)
}

// checkIsolated refuses a b that asks something of an unknown with an empty row.
func (p *problem) checkIsolated(b []float64) error {
	if p.null != nil {
		return nil
	}
	for _, i := range p.isolated {
		if b[i] != 0 {
			return fmt.Errorf("%w: row %d (counting from 0) is empty, and b has %v there; %s", la.ErrSingular, p.first+i, b[i],
				p.settings.Prefix.Sprintf("correct b, or for "+leastSquares+" use {ksp_constant_null_space}"))
		}
	}
	return nil
}
