package dense

import (
	"math"

	"github.com/precon-go/precon/internal/simd"
)

// LDL computes P·A·Pᵀ = L·D·Lᵀ for as many more of f's columns as it can, by the threshold pivoting of Duff
// and Reid (1983). L has a unit diagonal, and D has blocks of one or two rows. f.Lower holds A from the diagonal
// down, and gets L below it and D's diagonal on it. The other columns become those of the Schur complement.
func (w *Workspace[V]) LDL(f *Front[V], rule Pivoting) {
	all := f.Lower.Cols
	// A pivot changes the columns that failed before it, and those may not have had their best partners within reach.
	for pass, before := 0, -1; f.Pivots < all && (before < f.Pivots || pass < 2); pass++ {
		if before = f.Pivots; pass > 0 {
			f.pairUp()
		}
		w.eliminateSymmetric(f, all, rule)
	}
	// With no rows below the candidates, the largest entry that is left always makes a pivot.
	for before := -1; rule.Force && f.Pivots < all && before < f.Pivots; {
		before = f.Pivots
		f.eliminatePivots(all, rule)
	}
	for rule.Force && f.Pivots < all {
		f.forcePivot(all)
	}
}

// eliminateSymmetric tries each column from f.Pivots to end once, and keeps all of those up to date.
func (w *Workspace[V]) eliminateSymmetric(f *Front[V], end int, rule Pivoting) {
	first := f.Pivots
	if end-first <= lanes {
		f.eliminatePivots(end, rule)
		return
	}
	mid := first + half(end-first)
	w.eliminateSymmetric(f, mid, rule)
	w.updateSymmetric(f, first, mid, end)
	// The last column to fail stays, as its partner may be the next. The others make way for those not yet tried.
	first = f.Pivots
	failed := max(0, mid-first-1)
	for k := range min(failed, end-mid) {
		f.swapSymmetric(first+k, end-1-k)
	}
	w.eliminateSymmetric(f, end-failed, rule)
	w.updateSymmetric(f, first, end-failed, end)
}

// updateSymmetric applies the pivots from first on to the columns [lo, hi).
func (w *Workspace[V]) updateSymmetric(f *Front[V], first, lo, hi int) {
	if f.Pivots > first && lo < hi {
		w.SubtractLDL(Target[V]{f.Lower.Part(lo, lo, f.Lower.Rows-lo, hi-lo), Lower}, f, lo, first, false)
	}
}

// SubtractLDL is Subtract of L·(L·D)ᵀ, for the rows of L from top on and its columns from first on.
func (w *Workspace[V]) SubtractLDL(c Target[V], f *Front[V], top, first int, overwrite bool) {
	l := &f.Lower
	for k := first; k < f.Pivots || k == first; k += blockDepth {
		depth := min(blockDepth, f.Pivots-k)
		scaled := Matrix[V]{Data: room(&w.transposed, c.Cols*depth), Rows: c.Cols, Cols: depth, Step: c.Cols}
		for j := k; j < k+depth && c.Cols > 0; j++ {
			// Column j of D has up to two entries, which start in the row lo.
			lo, count := f.Block(j)
			d := [2]V{l.Col(j)[j], f.Coupling[j]}
			if lo < j {
				d = [2]V{f.Coupling[lo], d[0]}
			}
			clear(scaled.Col(j - k))
			simd.SubtractColumns(scaled.Col(j-k), l.Data[lo*l.Step+top:], l.Step, d[:], 1, count, -1)
		}
		w.Subtract(c, l.Part(top, k, c.Rows, depth), scaled, overwrite && k == first)
	}
}

// eliminatePivots is the unblocked algorithm, on the columns from f.Pivots to end.
func (f *Front[V]) eliminatePivots(end int, rule Pivoting) {
	a := &f.Lower
	for untried := end; f.Pivots < untried; {
		j := f.Pivots
		column := a.Col(j)
		size, largest := simd.Abs(column[j]), simd.Largest(column[j+1:])
		switch {
		case max(size, largest) <= V(rule.Negligible):
			// The row is as small as the column, so both stay so whatever else is eliminated.
			column[j] = V(math.Copysign(float64(max(size, largest, zeroPivot[V]())), float64(column[j])))
			f.eliminateOne(end)
		case size > V(rule.Negligible) && (f.keepsSign(rule) || size >= V(rule.Threshold)*largest*min(largest, 1)):
			// The update adds at most largest²/size to an entry. A definite matrix always passes.
			f.eliminateOne(end)
		case !f.tryPartner(end, rule):
			untried--
			f.swapSymmetric(j, untried)
		}
	}
}

func (f *Front[V]) keepsSign(rule Pivoting) bool {
	j := f.Pivots
	return rule.Signs != nil && V(rule.Signs[f.Rows[j]])*f.Lower.Col(j)[j] > 0
}

// tryPartner looks at the row that has the next column's largest entry before end. It
// eliminates that one alone if it can, or else both, and reports whether it did either.
func (f *Front[V]) tryPartner(end int, rule Pivoting) bool {
	a, j := &f.Lower, f.Pivots
	partner := f.largestBelow(j, end)
	if partner == j {
		return false
	}
	f.swapSymmetric(j+1, partner)
	first, second := a.Col(j), a.Col(j+1)
	p, q, r := float64(first[j]), float64(first[j+1]), float64(second[j+1])
	belowFirst, belowSecond := float64(simd.Largest(first[j+2:])), float64(simd.Largest(second[j+2:]))
	if largest := max(math.Abs(q), belowSecond); math.Abs(r) > rule.Negligible && math.Abs(r) >= max(rule.Threshold, fairPivot)*largest {
		f.swapSymmetric(j, j+1)
		f.eliminateOne(end)
		return true
	}
	// The entries of L are at most |D⁻¹|·(belowFirst, belowSecond)ᵀ, for D = [p q; q r].
	determinant := math.Abs(p*r - q*q)
	bound := max(math.Abs(r)*belowFirst+math.Abs(q)*belowSecond, math.Abs(q)*belowFirst+math.Abs(p)*belowSecond)
	if determinant < max(q*q/2, rule.Threshold*bound) || !(determinant > rule.Negligible*max(math.Abs(p), math.Abs(q), math.Abs(r))) {
		return false
	}
	f.eliminateTwo(end)
	return true
}

// fairPivot is the bound of Bunch and Kaufman (1977), above which a pivot of one row causes less growth than one of two.
const fairPivot = 0.64

// largestBelow returns the row before end with the largest entry below the diagonal of column j, or j if all are zero.
func (f *Front[V]) largestBelow(j, end int) int {
	column, best := f.Lower.Col(j), j+1
	largest := simd.Largest(column[j+1 : end])
	if largest == 0 {
		return j
	}
	for simd.Abs(column[best]) != largest {
		best++
	}
	return best
}

// pairUp puts each column that is left next to the one that it is coupled to most.
func (f *Front[V]) pairUp() {
	for j := f.Pivots; j+1 < f.Lower.Cols; j += 2 {
		f.swapSymmetric(j+1, max(j+1, f.largestBelow(j, f.Lower.Cols)))
	}
}

// forcePivot enlarges the next pivot if it is tiny beside its column.
func (f *Front[V]) forcePivot(end int) {
	column := f.Lower.Col(f.Pivots)[f.Pivots:]
	if least := max(perturbation*min(simd.Largest(column), 1), zeroPivot[V]()); simd.Abs(column[0]) < least {
		column[0] = V(math.Copysign(float64(least), float64(column[0])))
		f.Perturbed++
	}
	f.eliminateOne(end)
}

// eliminateOne sets l = a/d for the next column a, and takes l·aᵀ from the columns up to end.
func (f *Front[V]) eliminateOne(end int) {
	a, j := &f.Lower, f.Pivots
	column := a.Col(j)
	for k := j + 1; k < end; k++ {
		multiplier := [1]V{column[k] / column[j]}
		simd.SubtractColumns(a.Col(k)[k:], column[k:], 0, multiplier[:], 0, 1, 1)
	}
	simd.Scale(column[j+1:], 1/column[j])
	f.Coupling[j] = 0
	f.Pivots++
}

// eliminateTwo sets L = A·D⁻¹ for the next two columns A, and takes L·Aᵀ from the columns up to end.
func (f *Front[V]) eliminateTwo(end int) {
	a, j := &f.Lower, f.Pivots
	first, second := a.Col(j), a.Col(j+1)
	f.Coupling[j], f.Coupling[j+1], first[j+1] = first[j+1], 0, 0
	inverse := f.inverseOfPair(j)
	for k := j + 2; k < end; k++ {
		multipliers := inverse.times(first[k], second[k])
		simd.SubtractColumns(a.Col(k)[k:], a.Data[j*a.Step+k:], a.Step, multipliers[:], 1, 2, 1)
	}
	for i := j + 2; i < a.Rows; i++ {
		l := inverse.times(first[i], second[i])
		first[i], second[i] = l[0], l[1]
	}
	f.Pivots += 2
}

// swapSymmetric exchanges two rows and their columns, where i ≤ j, in what is stored from the diagonal down.
func (f *Front[V]) swapSymmetric(i, j int) {
	if i == j {
		return
	}
	a := &f.Lower
	left, right := a.Col(i), a.Col(j)
	for at := 0; at < i*a.Step; at += a.Step {
		a.Data[at+i], a.Data[at+j] = a.Data[at+j], a.Data[at+i]
	}
	for k := i + 1; k < j; k++ {
		left[k], a.Data[k*a.Step+j] = a.Data[k*a.Step+j], left[k]
	}
	left[i], right[j] = right[j], left[i]
	swap(left[j+1:], right[j+1:])
	f.Rows[i], f.Rows[j] = f.Rows[j], f.Rows[i]
}
