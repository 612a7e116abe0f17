package direct

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/factor"
	"github.com/precon-go/precon/setting"
)

// symmetricSystem scales both sides alike, and makes the diagonal positive.
func symmetricSystem(ctx context.Context, a *la.CSR, env pc.Env) (*system, error) {
	rows, threads := sparse.Of(a), env.ThreadCount()
	n := rows.Len()
	// The row scales hold the diagonal until its sign is known to be one.
	s := scales{mem.Make[float64](n), mem.Make[float64](n)}
	pc.Ranges(threads, n, rowsPerTask, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			s.row[i] = a.At(i, i)
			s.col[i] = scaleFor(math.Sqrt(math.Abs(s.row[i])))
		}
	})
	var badEntries error
	var mirrored bool
	pc.For(min(threads, 1+n/rowsPerTask), 2, func(_, task int) {
		if task == 0 {
			mirrored = mirrorsItself(&rows, s.col)
		} else {
			_, badEntries = factor.Entries(ctx, a)
		}
	})
	if badEntries == nil && !mirrored {
		badEntries = findAsymmetry(a, s.col)
	}
	if err := cmp.Or(badEntries, checkOneSign(s.row)); err != nil {
		return nil, err
	}
	for i, scale := range s.col {
		s.row[i] = math.Copysign(scale, s.row[i])
	}
	b := s.scaled(rows, false, threads)
	if mirrored {
		return &system{scales: s, matrix: b, transposed: b}, nil
	}
	return &system{scales: s, matrix: b, transposed: new(b.Transpose(n, threads))}, nil
}

// asymmetry is how far mirrored entries may differ once they are scaled. This much is left
// by the rounding of an assembly or of a Galerkin product, and refinement makes up for it.
const asymmetry = 1e-9

// mirrorsItself reports whether each entry of a has a stored mirror image that is near enough.
func mirrorsItself(a *sparse.Rows, scale []float64) bool {
	// The mirror images in each row are met from left to right.
	next := slices.Clone(a.Ptr)
	for i := range a.Len() {
		for e := next[i]; e < a.Ptr[i+1]; e++ {
			j := a.Idx[e]
			at := next[j]
			if int(j) < i || at == a.Ptr[j+1] || int(a.Idx[at]) != i {
				return false
			}
			if a.Val[e] != a.Val[at] && !(math.Abs(a.Val[e]-a.Val[at])*scale[i]*scale[j] <= asymmetry) {
				return false
			}
			next[j]++
		}
	}
	return true
}

// findAsymmetry takes an entry that is not stored for zero.
func findAsymmetry(a *la.CSR, scale []float64) error {
	for i := range scale {
		idx, val := a.Row(i)
		for e, j := range idx {
			if mirror := a.At(int(j), i); val[e] != mirror && !(math.Abs(val[e]-mirror)*scale[i]*scale[j] <= asymmetry) {
				return setting.Errorf("%w: Cholesky needs a symmetric matrix, and this one has %v in row %d, column %d (counting from 0) "+
					"but %v across the diagonal; use {pc_type lu}", pc.ErrIndefinite, val[e], i, j, mirror)
			}
		}
	}
	return nil
}

func checkOneSign(diagonal []float64) error {
	for i, d := range diagonal {
		if d == 0 {
			return indefiniteError(i, "its diagonal entry is zero")
		}
		if d > 0 != (diagonal[0] > 0) {
			return indefiniteError(i, "its diagonal entry has another sign than that of row 0")
		}
	}
	return nil
}

func indefiniteError(row int, finding string) error {
	return setting.Errorf("%w: in row %d (counting from 0), %s; use {pc_type lu}", pc.ErrIndefinite, row, finding)
}
