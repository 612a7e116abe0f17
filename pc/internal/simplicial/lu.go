package simplicial

import (
	"context"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/pc/internal/ordering"
)

// free is the step of a row that has no pivot yet.
const free = -1

// luFactors is L·U, with the pivots on the diagonal of U.
type luFactors struct {
	factors
	// upper has the columns of U, without the diagonal.
	upper sparse.Rows
}

func (f *luFactors) Solve(form pc.Form, v []float64) {
	f.solveEach(form, v, func(x []float64) {
		if form == pc.Transposed {
			for k, pivot := range f.pivots {
				x[k] = remainder(x, &f.upper, k) / pivot
			}
			f.solveLowerTransposed(x)
			return
		}
		for k := range x {
			subtractColumn(x, &f.lower, k)
		}
		for k := len(x) - 1; k >= 0; k-- {
			x[k] /= f.pivots[k]
			subtractColumn(x, &f.upper, k)
		}
	})
}

func (f *luFactors) Replace(p elimination.Pivot) { f.pivots[p.Step] = 1 }

// leftLooking is the state of LU. Until the end, L has the matrix's numbers for its rows.
type leftLooking struct {
	*luFactors
	// step is the one at which each row had its pivot.
	step []int32
	// diagonal is the row that each column would rather take, and owner its inverse.
	diagonal, owner []int32

	// x is the present column, whose rows have met set to visit. Those with a pivot
	// wait in pending by their steps, and the others are candidates.
	x          []float64
	met        []int32
	visit      int32
	pending    sparse.Heap[int32]
	candidates []int32
}

// LU is the left-looking algorithm of Gilbert and Peierls (1988). With the columns before it
// known, column k of both factors follows from a sparse triangular solve:
//
//	L·x = aₖ,   uⱼₖ = xⱼ in the rows that have pivots,   lᵢₖ = xᵢ/uₖₖ in the others.
//
// It keeps to the diagonal where the threshold allows, and then has at most the fill of t.
func LU(ctx context.Context, t *ordering.Tree, in elimination.Input) (elimination.Factors, error) {
	n, triangle := len(t.Order), int(t.Entries)-len(t.Order)
	f := &luFactors{upper: sparse.Empty(n, triangle)}
	f.lower, f.pivots, f.rows, f.cols = sparse.Empty(n, triangle), make([]float64, 0, n), make([]int32, 0, n), make([]int32, 0, n)
	s := leftLooking{
		luFactors: f, step: slices.Repeat([]int32{free}, n), diagonal: sparse.Identity(n), owner: sparse.Identity(n),
		x: mem.Make[float64](n), met: mem.Make[int32](n),
	}
	meter, mostEntries := pc.NewMeter(ctx), 2*triangle+int(min(in.SpareBytes/12, int64(triangle+4*n)))
	var deferred []int32
	for k := 0; k < n+len(deferred); k++ {
		column := t.Order[min(k, n-1)]
		if k >= n {
			column = deferred[k-n]
		}
		work := s.solveColumn(sparseRow(in.Transposed, column))
		if !s.pivot(column, in, k >= n) {
			deferred = append(deferred, column)
		}
		f.outcome.Operations += 2 * float64(work)
		if len(f.lower.Idx)+len(f.upper.Idx) > mostEntries || f.outcome.Operations > 8*t.Work+1e5 {
			return nil, elimination.ErrTooMuchFill
		}
		if err := meter.Spend(work); err != nil {
			return nil, err
		}
	}
	for e, i := range f.lower.Idx {
		f.lower.Idx[e] = s.step[i]
	}
	f.outcome.Entries, f.outcome.Delayed = len(f.lower.Idx)+len(f.upper.Idx)+n, len(deferred)
	return f, nil
}

// solveColumn opens a column of U with the part in the rows that have pivots, and leaves the rest in x.
func (s *leftLooking) solveColumn(column sparse.Line) (work int) {
	s.visit++
	s.candidates = s.candidates[:0]
	x, met, visit := s.x, s.met, s.visit
	for e, i := range column.Idx {
		s.meet(i)
		x[i] = column.Val[e]
	}
	for s.pending.Len() > 0 {
		k, row := s.pending.Pop()
		u := x[row]
		if u == 0 {
			continue
		}
		s.upper.Add(k, u)
		idx, val := s.lower.Row(int(k))
		for e, i := range idx {
			if met[i] != visit {
				s.meet(i)
			}
			x[i] -= val[e] * u
		}
		work += len(idx)
	}
	return work + len(column.Idx)
}

func (s *leftLooking) meet(i int32) {
	s.met[i], s.x[i] = s.visit, 0
	if k := s.step[i]; k == free {
		s.candidates = append(s.candidates, i)
	} else {
		s.pending.Push(k, i)
	}
}

// pivot completes a step, unless the column is negligible and need not have its turn yet.
func (s *leftLooking) pivot(column int32, in elimination.Input, force bool) (done bool) {
	row := s.diagonal[column]
	if s.met[row] != s.visit {
		s.meet(row)
	}
	best, largest := row, math.Abs(s.x[row])
	for _, i := range s.candidates {
		if size := math.Abs(s.x[i]); size > largest {
			best, largest = i, size
		}
	}
	if largest <= in.Negligible && !force {
		end := s.upper.Ptr[len(s.pivots)]
		s.upper.Idx, s.upper.Val = s.upper.Idx[:end], s.upper.Val[:end]
		return false
	}
	if math.Abs(s.x[row]) < in.Threshold*largest {
		// The column that loses its row gets this one's.
		other := s.owner[best]
		s.diagonal[other], s.owner[row] = row, other
		row = best
	}
	pivot := s.x[row]
	if math.Abs(pivot) < elimination.ZeroPivot {
		pivot = elimination.ZeroPivot
	}
	for _, i := range s.candidates {
		if i != row && s.x[i] != 0 {
			s.lower.Add(i, s.x[i]/pivot)
		}
	}
	s.lower.EndRow()
	s.upper.EndRow()
	s.step[row] = int32(len(s.pivots))
	s.pivots, s.rows, s.cols = append(s.pivots, pivot), append(s.rows, row), append(s.cols, column)
	return true
}
