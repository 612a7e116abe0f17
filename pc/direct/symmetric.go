package direct

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// symmetricSystem checks a's entries and its symmetry, and scales both sides by what scale makes of its diagonal.
func symmetricSystem(ctx context.Context, a *la.CSR, threads int, scale func(diagonal []float64) scales) (*system, error) {
	rows := sparse.Of(a)
	n := rows.Len()
	if err := cmp.Or(ctx.Err(), a.CheckFinite()); err != nil {
		return nil, err
	}
	diagonal := mem.Make[float64](n)
	pc.Ranges(threads, n, rowsPerTask, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			diagonal[i] = a.At(i, i)
		}
	})
	if slices.Contains(diagonal, 0) {
		if err := a.CheckNoEmptyLine(); err != nil {
			return nil, err
		}
	}
	sys := &system{scales: scale(diagonal), matrix: &rows, transposed: &rows}
	if !mirrorsItself(&rows, sys.scales.col) {
		sys.transposed = new(rows.Transpose(n, threads))
		if err := findAsymmetry(sys); err != nil {
			return nil, err
		}
	}
	return sys, nil
}

// asymmetry is how far mirrored entries may differ once they are scaled. This much is left
// by the rounding of an assembly or of a Galerkin product, and refinement makes up for it.
const asymmetry = 1e-9

// mirrorsItself reports whether each entry of a has a stored mirror image that is near enough.
func mirrorsItself(a *sparse.Rows, scale []float64) bool {
	// The mirror images in each row are met from left to right.
	next, idx, val := mem.Clone(a.Ptr), a.Idx, a.Val
	var largestGap uint64
	for i := range a.Len() {
		if next[i] > a.Ptr[i+1] {
			return false
		}
		for e := next[i]; e < a.Ptr[i+1]; e++ {
			j := idx[e]
			at := next[j]
			if int(j) < i || at >= len(idx) || int(idx[at]) != i {
				return false
			}
			largestGap = max(largestGap, magnitude((val[e]-val[at])*scale[i]*scale[j]))
			next[j]++
		}
	}
	return largestGap <= magnitude(asymmetry)
}

// asymmetryError is a [pc.ErrIndefinite], as only a symmetric matrix counts as definite.
type asymmetryError struct {
	row, column   int
	value, mirror float64
}

func (e asymmetryError) Error() string {
	return fmt.Sprintf("the matrix is not symmetric: it has %v in row %d, column %d (counting from 0) but %v across the diagonal",
		e.value, e.row, e.column, e.mirror)
}

func (asymmetryError) Unwrap() error { return pc.ErrIndefinite }

// findAsymmetry takes an entry that is not stored for zero.
func findAsymmetry(sys *system) error {
	scale, mirrors := sys.scales.col, mem.Make[float64](sys.matrix.Len())
	for i := range scale {
		rows, column := sys.transposed.Row(i)
		for e, j := range rows {
			mirrors[j] = column[e]
		}
		idx, val := sys.matrix.Row(i)
		for e, j := range idx {
			if !(math.Abs(val[e]-mirrors[j])*scale[i]*scale[j] <= asymmetry) && val[e] != mirrors[j] {
				return setting.Errorf("%w; use {pc_type lu}", asymmetryError{i, int(j), val[e], mirrors[j]})
			}
		}
		for _, j := range rows {
			mirrors[j] = 0
		}
	}
	return nil
}
