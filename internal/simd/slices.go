package simd

import "slices"

// Slices is a matrix in slices of Lanes rows, each padded to its longest and
// stored by columns. The lengths of single rows then cause no branch, which makes a
// product with short, uneven rows about three times as fast as with compressed ones.
//
// Row i has every Lanes-th entry from Ptr[i/Lanes] + i%Lanes up to Ptr[i/Lanes+1].
type Slices[V Value] struct {
	Ptr []int
	Idx []int32
	Val []V
}

// Value is the type of a stored entry. Arithmetic is always in float64.
type Value interface{ float32 | float64 }

// Entries counts the stored values, with the padding.
func (s *Slices[V]) Entries() int { return len(s.Idx) }

// RowAfter returns the first row of the slice at which about so many entries have passed.
func (s *Slices[V]) RowAfter(entries int) int { return Lanes * search(s.Ptr, entries) }

func search(ptr []int, position int) int {
	at, _ := slices.BinarySearch(ptr, position)
	return at
}

// AddProduct sets dst to base plus scale times the product of x with the rows
// from first, which is a multiple of Lanes. dst may be base.
func (s *Slices[V]) AddProduct(dst, base []float64, scale float64, x []float64, first int) {
	done := 0
	base = base[:len(dst)]
	if active != portable && len(dst) >= Lanes && len(s.Idx) > 0 {
		done = len(dst) - len(dst)%Lanes
		s.addProductAsm(dst[:done], base, scale, x, first/Lanes)
	}
	for i := done; i < len(dst); i++ {
		dst[i] = base[i] + scale*s.product(first+i, x, 0)
	}
}

// product leaves out so many of the last columns.
func (s *Slices[V]) product(i int, x []float64, omitted int) (sum float64) {
	for e, end := s.Ptr[i/Lanes]+i%Lanes, s.Ptr[i/Lanes+1]-omitted*Lanes; e < end; e += Lanes {
		sum += float64(s.Val[e]) * x[s.Idx[e]]
	}
	return sum
}

// Scatter adds factor times row i to dst.
func (s *Slices[V]) Scatter(dst []float64, i int, factor float64) {
	for e, end := s.Ptr[i/Lanes]+i%Lanes, s.Ptr[i/Lanes+1]; e < end; e += Lanes {
		dst[s.Idx[e]] += factor * float64(s.Val[e])
	}
}

// Triangle is a matrix without its diagonal that can be solved by substitution.
// The last column of each slice is for the unknown that is found just before the
// row's own. Only those from Inner[slice] on may refer to the slice's own rows.
type Triangle struct {
	Slices[float64]
	Inner []int
	// Inverse is that of the diagonal.
	Inverse []float64
	// Downward says that the last row is solved first.
	Downward bool
}

// Solve finds x[lo:hi]. lo is a multiple of Lanes, and so is hi unless it is the
// end. The row that is solved first must have a zero in its last column.
func (t *Triangle) Solve(x, b []float64, lo, hi int) {
	x, b = x[:len(t.Inverse)], b[:hi]
	whole := lo
	if active != portable {
		whole = hi - hi%Lanes
	}
	latest := 0.0
	if t.Downward {
		latest = t.solveRows(x, b, whole, hi, latest)
	}
	if lo < whole {
		t.solveAsm(x, b, lo/Lanes, whole/Lanes, latest)
		latest = x[whole-1]
	}
	if !t.Downward {
		t.solveRows(x, b, whole, hi, latest)
	}
}

func (t *Triangle) solveRows(x, b []float64, lo, hi int, latest float64) float64 {
	// Padding may refer to rows of the slice that are not solved yet.
	clear(x[lo:hi])
	for k := range hi - lo {
		i := lo + k
		if t.Downward {
			i = hi - 1 - k
		}
		latest = (b[i] - t.product(i, x, 1) - latest*t.Val[t.Ptr[i/Lanes+1]-Lanes+i%Lanes]) * t.Inverse[i]
		x[i] = latest
	}
	return latest
}

// SolveTransposed undoes the part that the rows [lo, hi) have in a product with the transpose, in place. It has no assembly.
func (t *Triangle) SolveTransposed(x []float64, lo, hi int) {
	for k := range hi - lo {
		i := hi - 1 - k
		if t.Downward {
			i = lo + k
		}
		x[i] *= t.Inverse[i]
		t.Scatter(x, i, -x[i])
	}
}

// SubtractTransposed takes the transpose times x from dst.
func (s *Slices[V]) SubtractTransposed(dst, x []float64) {
	for i, v := range x {
		s.Scatter(dst, i, -v)
	}
}
