package direct

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/pc/internal/factor"
	"github.com/precon-go/precon/pc/internal/frontal"
	"github.com/precon-go/precon/pc/internal/matching"
	"github.com/precon-go/precon/pc/internal/simplicial"
)

// NewLU returns a solver for any square matrix. The error wraps [pc.ErrConfig].
func NewLU(config Config) (*Solver, error) { return newSolver(&lu, config) }

// lu is Dr·P·A·Dc = L·U, with rows and columns in the order of their pivots.
var lu = method{
	system: generalSystem, careful: equallyScaledSystem, negligible: 1e-13,
	simplicial: simplicial.LU, double: frontal.LU[float64]{}, single: frontal.LU[float32]{},
}

const (
	// leastStrong is the size from which a scaled diagonal entry is likely to make a pivot.
	leastStrong = 0.02
	// diagonalFavour keeps a row in place unless another entry is 2 to this power times as large.
	// Rows that move make the pattern less symmetric.
	diagonalFavour = 2
)

// generalSystem leaves the rows where an earlier analysis put them, or else where they are,
// if that gives a strong diagonal or one that elimination will fill. Otherwise it matches them.
func generalSystem(ctx context.Context, a *la.CSR, previous *analysis, env pc.Env) (*system, error) {
	if _, err := factor.Entries(ctx, a); err != nil {
		return nil, err
	}
	rows, threads := sparse.Of(a), env.ThreadCount()
	if previous != nil && previous.rowOf != nil {
		matched := rows.Select(previous.rowOf, 0)
		if s, weak := equilibrate(&matched, previous.scales.col, threads); weak == nil {
			return newSystem(matched, previous.rowOf, s, threads), nil
		}
	}
	s, weak := equilibrate(&rows, nil, threads)
	if weak == nil || fillsDiagonal(a, s, weak) {
		sys := newSystem(rows, nil, s, threads)
		sys.weak = weak
		return sys, nil
	}
	rowOf, err := matching.Rough(ctx, &rows, s.row, s.col, diagonalFavour)
	if errors.Is(err, la.ErrSingular) && env.Description.IsSingular() {
		return newSystem(rows, nil, s, threads), nil
	} else if err != nil {
		return nil, err
	}
	if slices.IsSorted(rowOf) {
		rowOf = nil
	} else {
		rows = rows.Select(rowOf, 0)
	}
	s, _ = equilibrate(&rows, s.col, threads)
	return newSystem(rows, rowOf, s, threads), nil
}

// fillsDiagonal reports whether a large matrix is like a saddle point: each weak unknown has a strong
// neighbour whose elimination gives it a pivot. A matching would tear its nodes apart and double the work.
func fillsDiagonal(a *la.CSR, s scales, weak []bool) bool {
	const large = 10_000
	count := 0
	for i := 0; i < len(weak) && len(weak) >= large; i++ {
		if !weak[i] {
			continue
		}
		idx, val := a.Row(i)
		fills := false
		for e := 0; e < len(idx) && !fills; e++ {
			j := int(idx[e])
			fills = !weak[j] && math.Abs(val[e]*s.row[i]*s.col[j]*(a.At(j, i)*s.row[j]*s.col[i])) >= leastStrong
		}
		if count++; !fills {
			return false
		}
	}
	return count > 0 && 2*count <= len(weak)
}

// equallyScaledSystem has rows of equal size. The scales of a matching spare delays, but can hide that a pivot is poor.
func equallyScaledSystem(a *la.CSR, first *system, threads int) *system {
	rows := sparse.Of(a)
	if first.rowOf != nil {
		rows = rows.Select(first.rowOf, 0)
	}
	s, _ := equilibrate(&rows, nil, threads)
	return newSystem(rows, first.rowOf, s, threads)
}

// equilibrate scales the rows and then the columns, which begin with the given scales if there are any.
// It also marks the diagonal entries that are then unlikely to make a pivot, if there are any.
func equilibrate(a *sparse.Rows, colScale []float64, threads int) (s scales, weak []bool) {
	n := a.Len()
	if colScale == nil {
		colScale = slices.Repeat([]float64{1}, n)
	}
	s = scales{mem.Make[float64](n), mem.Make[float64](n)}
	diagonal := mem.Make[float64](n)
	pc.Ranges(threads, n, rowsPerTask, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			var largest uint64
			idx, val := a.Row(i)
			for e, j := range idx {
				largest = max(largest, magnitude(val[e]*colScale[j]))
			}
			s.row[i] = elimination.ScaleFor(math.Float64frombits(largest))
			diagonal[i] = math.Abs(sparse.EntryAt(idx, val, i)) * s.row[i]
		}
	})
	// Each thread finds the largest entries of the columns within its rows.
	parts := make([][]float64, min(threads, 4, 1+n/(8*rowsPerTask)))
	pc.For(threads, len(parts), func(_, part int) {
		largest := s.col
		if part > 0 {
			largest = mem.Make[float64](n)
		}
		for i := part * n / len(parts); i < (part+1)*n/len(parts); i++ {
			idx, val := a.Row(i)
			for e, j := range idx {
				largest[j] = math.Float64frombits(max(magnitude(largest[j]), magnitude(val[e]*s.row[i])))
			}
		}
		parts[part] = largest
	})
	for _, part := range parts[1:] {
		for j, largest := range part {
			s.col[j] = max(s.col[j], largest)
		}
	}
	for j, largest := range s.col {
		if s.col[j] = elimination.ScaleFor(largest); diagonal[j]*s.col[j] >= leastStrong {
			continue
		}
		if weak == nil {
			weak = make([]bool, n)
		}
		weak[j] = true
	}
	return s, weak
}

// scaled returns Dr·A·Dc, in place if a's values are not the caller's.
func (s scales) scaled(a sparse.Rows, inPlace bool, threads int) *sparse.Rows {
	b := a
	if !inPlace {
		b.Val = mem.Make[float64](len(a.Val))
	}
	pc.Ranges(threads, a.Len(), rowsPerTask, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			idx, val := a.Row(i)
			_, into := b.Row(i)
			for e, j := range idx {
				into[e] = val[e] * s.row[i] * s.col[j]
			}
		}
	})
	return &b
}

// newSystem takes the rows of A in their new order.
func newSystem(rows sparse.Rows, rowOf []int32, s scales, threads int) *system {
	b := s.scaled(rows, rowOf != nil, threads)
	return &system{rowOf: rowOf, scales: s, matrix: b, transposed: new(b.Transpose(b.Len(), threads))}
}
