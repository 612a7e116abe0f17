package direct

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/matching"
	"github.com/precon-go/precon/pc/internal/ordering"
	"github.com/precon-go/precon/setting"
)

// rowsPerTask is the grain of loops over rows.
const rowsPerTask = 4096

// scales are powers of two, which add no rounding, by the rows and columns of the system.
type scales struct{ row, col []float64 }

// system is the matrix B = Dr·P·A·Dc that is factorised in place of A. Its entries are at most 1.
type system struct {
	// Row k is row rowOf[k] of A. With nil, no row moves.
	rowOf  []int32
	scales scales
	// For Cholesky, transposed is matrix unless their patterns differ.
	matrix, transposed *sparse.Rows
	// weak counts the diagonal entries that are unlikely to make pivots.
	weak int
}

// scaleFor returns the power of two that brings a size into [1/2, 1), as far as the range allows.
func scaleFor(size float64) float64 {
	exponent := int(math.Float64bits(size) >> 52 & 0x7ff)
	return math.Float64frombits(uint64(max(1, 2045-exponent)) << 52)
}

// generalSystem leaves the rows where they are, or else where an earlier analysis put them,
// if that gives a strong diagonal. Otherwise it matches them.
func generalSystem(ctx context.Context, a *la.CSR, previous *analysis, env pc.Env) (*system, error) {
	rows, threads := sparse.Of(a), env.ThreadCount()
	allowed := int(zWeakShare * float64(rows.Len()))
	if previous != nil && previous.rowOf != nil {
		if sys := equilibrate(&rows, previous.rowOf, previous.scales.col, threads); sys.weak <= allowed {
			return sys, nil
		}
	}
	if !slices.Contains(a.Diagonal(), 0) {
		if sys := equilibrate(&rows, nil, nil, threads); sys.weak <= allowed {
			return sys, nil
		}
	}
	t, err := matching.New(ctx, a, matching.Steps{Match: true})
	if errors.Is(err, la.ErrSingular) && env.Description.IsSingular() {
		return equilibrate(&rows, nil, nil, threads), nil
	} else if err != nil {
		return nil, err
	}
	if !t.Permutes() {
		t.RowOf = nil
	}
	for j, scale := range t.ColScale {
		t.ColScale[j] = 1 / scaleFor(scale)
	}
	return equilibrate(&rows, t.RowOf, t.ColScale, threads), nil
}

var zWeak, zWeakShare = ordering.Knob("WEAK", 0.02), ordering.Knob("SHARE", 0)

// equilibrate scales the rows and then the columns. Those begin with the given scales, if any.
func equilibrate(a *sparse.Rows, rowOf []int32, colScale []float64, threads int) *system {
	n := a.Len()
	b := sparse.Rows{Ptr: a.Ptr, Idx: a.Idx, Val: mem.Make[float64](len(a.Val))}
	from := a.Val
	if rowOf != nil {
		b = a.Select(rowOf, 0)
		from = b.Val
	}
	s := scales{mem.Make[float64](n), mem.Make[float64](n)}
	pc.Ranges(threads, n, rowsPerTask, func(lo, hi int) {
		for e := b.Ptr[lo]; e < b.Ptr[hi]; e++ {
			if b.Val[e] = from[e]; colScale != nil {
				b.Val[e] *= colScale[b.Idx[e]]
			}
		}
		for i := lo; i < hi; i++ {
			s.row[i] = normalise(&b, i)
		}
	})
	transposed := b.Transpose(n, threads)
	var weak atomic.Int64
	pc.Ranges(threads, n, rowsPerTask, func(lo, hi int) {
		count := 0
		for j := lo; j < hi; j++ {
			s.col[j] = normalise(&transposed, j)
			idx, val := transposed.Row(j)
			count += sparse.One(math.Abs(sparse.EntryAt(idx, val, j)) < zWeak)
		}
		weak.Add(int64(count))
	})
	pc.Ranges(threads, len(b.Val), 8*rowsPerTask, func(lo, hi int) {
		for e := lo; e < hi; e++ {
			b.Val[e] *= s.col[b.Idx[e]]
		}
	})
	for j, scale := range colScale {
		s.col[j] *= scale
	}
	return &system{rowOf, s, &b, &transposed, int(weak.Load())}
}

// normalise scales a row to a largest magnitude near 1, and returns the scale.
func normalise(rows *sparse.Rows, i int) float64 {
	val := rows.Val[rows.Ptr[i]:rows.Ptr[i+1]]
	// Magnitudes are ordered as their bits are.
	var largest uint64
	for _, v := range val {
		largest = max(largest, math.Float64bits(v)<<1)
	}
	scale := scaleFor(math.Float64frombits(largest >> 1))
	for e := range val {
		val[e] *= scale
	}
	return scale
}

// symmetricSystem scales both sides alike, and makes the diagonal positive.
func symmetricSystem(a *la.CSR, env pc.Env) (*system, error) {
	rows, diagonal := sparse.Of(a), a.Diagonal()
	n := rows.Len()
	s := scales{mem.Make[float64](n), mem.Make[float64](n)}
	for i, d := range diagonal {
		s.col[i] = scaleFor(math.Sqrt(math.Abs(d)))
		s.row[i] = math.Copysign(s.col[i], diagonal[0])
	}
	b := sparse.Rows{Ptr: rows.Ptr, Idx: rows.Idx, Val: mem.Make[float64](len(rows.Val))}
	pc.Ranges(env.ThreadCount(), n, rowsPerTask, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for e := b.Ptr[i]; e < b.Ptr[i+1]; e++ {
				b.Val[e] = rows.Val[e] * s.row[i] * s.col[b.Idx[e]]
			}
		}
	})
	sys := &system{scales: s, matrix: &b}
	if err := sys.checkSymmetric(a, env); err != nil {
		return nil, err
	}
	for i, d := range diagonal {
		if d == 0 {
			return nil, indefiniteError(i, "its diagonal entry is zero")
		}
		if d > 0 != (diagonal[0] > 0) {
			return nil, indefiniteError(i, "its diagonal entry has another sign than that of row 0")
		}
	}
	return sys, nil
}

// checkSymmetric sets transposed, to the matrix itself if they have one pattern.
func (sys *system) checkSymmetric(a *la.CSR, env pc.Env) error {
	// This much is left by the rounding of an assembly or of a Galerkin product, and refinement makes up for it.
	const rounding = 1e-9
	b := sys.matrix
	if sys.transposed = b; mirrorsItself(b, rounding) {
		return nil
	}
	sys.transposed = new(b.Transpose(b.Len(), env.ThreadCount()))
	for i := range b.Len() {
		idx, val := b.Row(i)
		for e, j := range idx {
			across, mirrored := b.Row(int(j))
			if !(math.Abs(val[e]-sparse.EntryAt(across, mirrored, i)) <= rounding) && a.At(i, int(j)) != a.At(int(j), i) {
				return setting.Errorf("%w: Cholesky needs a symmetric matrix, and this one has %v in row %d, column %d (counting from 0) "+
					"but %v across the diagonal; use {pc_type lu}", pc.ErrIndefinite, a.At(i, int(j)), i, j, a.At(int(j), i))
			}
		}
	}
	return nil
}

// mirrorsItself reports whether each entry of b has a mirror image within the tolerance.
func mirrorsItself(b *sparse.Rows, tolerance float64) bool {
	// The mirror images in each row are met from left to right.
	next := slices.Clone(b.Ptr)
	for i := range b.Len() {
		for e := next[i]; e < b.Ptr[i+1]; e++ {
			j := b.Idx[e]
			at := next[j]
			if int(j) < i || at == b.Ptr[j+1] || int(b.Idx[at]) != i || !(math.Abs(b.Val[e]-b.Val[at]) <= tolerance) {
				return false
			}
			next[j]++
		}
	}
	return true
}

func indefiniteError(row int, finding string) error {
	return setting.Errorf("%w: in row %d (counting from 0), %s; use {pc_type lu}", pc.ErrIndefinite, row, finding)
}
