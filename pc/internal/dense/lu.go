package dense

import (
	"math"

	"github.com/precon-go/precon/internal/simd"
)

// Pivoting says which pivots an elimination accepts. It is for a matrix whose entries began at about 1 or less.
type Pivoting struct {
	// Threshold is the least size of a pivot, relative to the largest entry in its column.
	Threshold float64
	// Negligible is the size up to which a column is left to the end, as it may depend on the others.
	Negligible float64
	// Signs, if not nil, has the sign of each row's first diagonal entry, by its name. LDL takes any pivot that has kept it.
	Signs []int8
	// Force leaves no column. A pivot is enlarged if it is tiny beside its column, or zero.
	Force bool
}

// perturbation is the size of an enlarged pivot, relative to its column before any growth. It balances
// the change to the matrix against the growth that a small pivot causes.
const perturbation = 0x1p-26

// Front is the rows and columns of a matrix that may be eliminated, without the rest.
type Front[V simd.Value] struct {
	// Lower has the columns, which start with the square block of candidates for pivots.
	// Upper has what the rows have to the right of that block, transposed.
	Lower, Upper Matrix[V]
	// Rows and Cols name those of the block, and are exchanged along with them.
	Rows, Cols []int32
	// Coupling has the entries of D below its diagonal, for LDL. One is not zero where a 2×2 pivot starts.
	Coupling []V
	// Pivots counts the eliminated ones, which come first, and Perturbed those that were enlarged.
	Pivots, Perturbed int
}

// LU is Toledo's recursive algorithm (1997) for P·A·Q = L·U, with threshold partial pivoting: |lᵢⱼ| ≤ 1/threshold.
// It eliminates as many more of f's columns as it can. Those of L, which has a unit diagonal,
// and the rows of U overwrite them. The other rows and columns of f become those of the Schur complement.
func (w *Workspace[V]) LU(f *Front[V], rule Pivoting) {
	first, all := f.Pivots, f.Lower.Cols
	// A pivot changes the columns that failed before it.
	for before := -1; before < f.Pivots && f.Pivots < all; {
		before = f.Pivots
		w.eliminate(f, all, rule)
	}
	if count := f.Pivots - first; f.Upper.Rows > 0 && count > 0 {
		u, rows := f.Upper.Part(0, first, f.Upper.Rows, count), f.Upper.Rows
		w.solveRight(u, f.Lower.Part(first, first, count, count))
		w.Subtract(Target[V]{Matrix: f.Upper.Part(0, f.Pivots, rows, all-f.Pivots)}, u,
			f.Lower.Part(f.Pivots, first, all-f.Pivots, count), false)
	}
}

// EliminateVanished follows LU. It eliminates the columns that are negligible along with their rows.
// They stay so whatever else is eliminated, and a large null space would fill the fronts above.
func (f *Front[V]) EliminateVanished(rule Pivoting) {
	a := &f.Lower
	for k := f.Pivots; k < a.Cols; k++ {
		j := f.Pivots
		largest := simd.Largest(a.Col(k)[j:])
		if !(largest <= V(rule.Negligible) && f.largestInRow(k) <= V(rule.Negligible)) {
			continue
		}
		f.swapBoth(j, k)
		column := a.Col(j)
		if !(simd.Abs(column[j]) > V(rule.Threshold)*largest) {
			column[j] = max(largest, zeroPivot[V]())
		}
		f.Pivots++
		simd.Scale(column[j+1:], 1/column[j])
		for later := j + 1; later < a.Cols; later++ {
			simd.SubtractColumns(a.Col(later)[j+1:], column[j+1:], 0, a.Col(later)[j:], 0, 1, 1)
			if f.Upper.Rows > 0 {
				simd.SubtractColumns(f.Upper.Col(later), f.Upper.Col(j), 0, column[later:], 0, 1, 1)
			}
		}
	}
}

// largestInRow looks at what has not been eliminated.
func (f *Front[V]) largestInRow(i int) (largest V) {
	for j := f.Pivots; j < f.Lower.Cols; j++ {
		largest = max(largest, simd.Abs(f.Lower.Col(j)[i]))
	}
	if f.Upper.Rows > 0 {
		largest = max(largest, simd.Largest(f.Upper.Col(i)))
	}
	return largest
}

// eliminate tries each column from f.Pivots to end once, and keeps all of those up to date.
func (w *Workspace[V]) eliminate(f *Front[V], end int, rule Pivoting) {
	first := f.Pivots
	if end-first <= lanes {
		f.eliminateStrip(end, rule)
		return
	}
	mid := first + half(end-first)
	w.eliminate(f, mid, rule)
	w.update(f, first, mid, end)
	// The columns that failed make way for those not yet tried.
	first, failed := f.Pivots, mid-f.Pivots
	for k := range min(failed, end-mid) {
		f.swapBoth(first+k, end-1-k)
	}
	w.eliminate(f, end-failed, rule)
	w.update(f, first, end-failed, end)
}

// update applies the pivots from first on to the columns [lo, hi): U₁₂ = L₁₁⁻¹·A₁₂, and A₂₂ ← A₂₂ − L₂₁·U₁₂.
func (w *Workspace[V]) update(f *Front[V], first, lo, hi int) {
	a, count := &f.Lower, f.Pivots-first
	if count == 0 || lo == hi {
		return
	}
	rows := a.Part(first, lo, count, hi-lo)
	u := Matrix[V]{Data: room(&w.transposed, count*(hi-lo)), Rows: hi - lo, Cols: count, Step: hi - lo}
	transpose(u, rows)
	w.solveRight(u, a.Part(first, first, count, count))
	transpose(rows, u)
	below := a.Rows - f.Pivots
	w.Subtract(Target[V]{Matrix: a.Part(f.Pivots, lo, below, hi-lo)}, a.Part(f.Pivots, first, below, count), u, false)
}

func (f *Front[V]) eliminateStrip(end int, rule Pivoting) {
	a := &f.Lower
	for untried := end; f.Pivots < untried; {
		j := f.Pivots
		if !f.choosePivot(rule) {
			untried--
			f.swapBoth(j, untried)
			continue
		}
		f.Pivots++
		column := a.Col(j)
		simd.Scale(column[j+1:], 1/column[j])
		if rest := a.Part(j+1, j+1, a.Rows-j-1, end-j-1); rest.Cols > 0 {
			var row [Slack]V
			for k := range rest.Cols {
				row[k] = a.Data[j+(j+1+k)*a.Step]
			}
			simd.SubtractStrip(&rest, simd.Grouped[V]{Data: column[j+1:], Group: simd.Line[V]()}, simd.Grouped[V]{Data: row[:]}, 1, false)
		}
	}
}

// choosePivot brings one for the next column to the diagonal, if there is one.
func (f *Front[V]) choosePivot(rule Pivoting) bool {
	// The diagonal is kept while it is a fair choice, as exchanges cost time.
	const fair = 0.5
	j, candidates := f.Pivots, f.Lower.Cols
	column := f.Lower.Col(j)
	largest, best := simd.Largest(column[j:]), j
	if simd.Abs(column[j]) < V(max(fair, rule.Threshold))*largest {
		for most := simd.Largest(column[j:candidates]); simd.Abs(column[best]) < most; {
			best++
		}
	}
	size := simd.Abs(column[best])
	if !rule.Force && (size < V(rule.Threshold)*largest || !(size > V(rule.Negligible))) {
		return false
	}
	f.swapRows(j, best)
	if least := perturbation * min(largest, 1); size < least && rule.Force {
		column[j] = V(math.Copysign(float64(least), float64(column[j])))
		f.Perturbed++
	}
	if simd.Abs(column[j]) < zeroPivot[V]() {
		column[j] = zeroPivot[V]()
	}
	return true
}

func (f *Front[V]) swapRows(i, j int) {
	if i == j {
		return
	}
	a := &f.Lower
	for at := 0; at < a.Cols*a.Step; at += a.Step {
		a.Data[at+i], a.Data[at+j] = a.Data[at+j], a.Data[at+i]
	}
	if f.Upper.Rows > 0 {
		swap(f.Upper.Col(i), f.Upper.Col(j))
	}
	f.Rows[i], f.Rows[j] = f.Rows[j], f.Rows[i]
}

// swapBoth exchanges two columns and their rows, which keeps the diagonal.
func (f *Front[V]) swapBoth(i, j int) {
	f.swapRows(i, j)
	swap(f.Lower.Col(i), f.Lower.Col(j))
	f.Cols[i], f.Cols[j] = f.Cols[j], f.Cols[i]
}

func swap[V simd.Value](x, y []V) {
	for i := range x {
		x[i], y[i] = y[i], x[i]
	}
}

func transpose[V simd.Value](dst, a Matrix[V]) {
	for lo := 0; lo < a.Rows; lo += lanes {
		for j := range a.Cols {
			at := j + lo*dst.Step
			for _, v := range a.Data[j*a.Step+lo : j*a.Step+min(lo+lanes, a.Rows)] {
				dst.Data[at], at = v, at+dst.Step
			}
		}
	}
}

// solveRight sets X = X·L⁻ᵀ, where L has a unit diagonal and l's lower triangle.
func (w *Workspace[V]) solveRight(x, l Matrix[V]) {
	if x.Cols <= lanes {
		for j := 1; j < x.Cols; j++ {
			simd.SubtractColumns(x.Col(j), x.Data, x.Step, l.Data[j:], l.Step, j, 1)
		}
		return
	}
	first := half(x.Cols)
	second := x.Cols - first
	left, right := x.Part(0, 0, x.Rows, first), x.Part(0, first, x.Rows, second)
	w.solveRight(left, l)
	w.Subtract(Target[V]{Matrix: right}, left, l.Part(first, 0, second, first), false)
	w.solveRight(right, l.Part(first, first, second, second))
}
