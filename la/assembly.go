package la

// Changes to the values of a matrix on its fixed pattern, as a finite-element code
// makes them in every time step. None allocates unless it says so, and one that
// fails changes nothing. Call a solver's Setup again afterwards.

import (
	"fmt"
	"math"
	"slices"
)

// Zero sets every stored entry to zero.
func (a *CSR) Zero() { clear(a.data.Val) }

// position returns where entry (i, j) is stored, or -1.
func (a *CSR) position(i, j int) int {
	if i < 0 || i >= a.rows || j < 0 || j >= a.cols {
		return -1
	}
	cols, _ := a.Row(i)
	if e, found := slices.BinarySearch(cols, int32(j)); found {
		return a.data.Ptr[i] + e
	}
	return -1
}

// AddElement adds values[r·len(cols)+c] to the entry (rows[r], cols[c]). As with
// PETSc's MatSetValues, negative indices are passed over. The other entries must
// be stored already: build the pattern once with [Triplets.AddElement].
func (a *CSR) AddElement(rows, cols []int, values []float64) error {
	if err := checkElement(rows, cols, values); err != nil {
		return err
	}
	// Room for the 24 unknowns of an elastic hexahedron spares a second search.
	var known [24 * 24]int
	for r, i := range rows {
		for c, j := range cols {
			if i < 0 || j < 0 {
				continue
			}
			at := a.position(i, j)
			if at < 0 {
				return fmt.Errorf("%w: entry (%d, %d) is not in the pattern of the %d×%d matrix", ErrIndex, i, j, a.rows, a.cols)
			}
			if k := r*len(cols) + c; k < len(known) {
				known[k] = at
			}
		}
	}
	for r, i := range rows {
		for c, j := range cols {
			switch k := r*len(cols) + c; {
			case i < 0 || j < 0:
			case k < len(known):
				a.data.Val[known[k]] += values[k]
			default:
				a.data.Val[a.position(i, j)] += values[k]
			}
		}
	}
	return nil
}

func checkElement(rows, cols []int, values []float64) error {
	if len(values) != len(rows)*len(cols) {
		return fmt.Errorf("%w: an element with %d rows and %d columns has %d values", ErrShape, len(rows), len(cols), len(values))
	}
	for k, v := range values {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return fmt.Errorf("%w: an element has %v for the entry (%d, %d)", ErrNotFinite, v, rows[k/len(cols)], cols[k%len(cols)])
		}
	}
	return nil
}

// AddElement is [CSR.AddElement] on a pattern that grows. [Triplets.CSR] reports any error.
func (t *Triplets) AddElement(rows, cols []int, values []float64) {
	if t.err == nil {
		t.err = checkElement(rows, cols, values)
	}
	for k, v := range values {
		if t.err != nil {
			return
		}
		if i, j := rows[k/len(cols)], cols[k%len(cols)]; i >= 0 && j >= 0 {
			t.Add(i, j, v)
		}
	}
}

// ZeroRows imposes Dirichlet values as PETSc's MatZeroRows does. Each of the rows
// becomes diagonal·x[i] = b[i], and b[i] is set to make that hold for the given x.
// x and b may both be nil. The pattern stays, and must have those diagonal entries.
//
// Choose a diagonal of the size of the other rows. A symmetric matrix stays so
// only with [CSR.ZeroRowsColumns].
func (a *CSR) ZeroRows(rows []int, diagonal float64, x, b []float64) error {
	if err := a.checkDirichlet(rows, diagonal, x, b); err != nil {
		return err
	}
	for _, i := range rows {
		_, values := a.Row(i)
		clear(values)
		a.data.Val[a.position(i, i)] = diagonal
		if b != nil {
			b[i] = diagonal * x[i]
		}
	}
	return nil
}

// ZeroRowsColumns is ZeroRows that also clears the columns, and moves what they
// contributed with the given x into b. Rows that do not increase cost a sorted copy.
func (a *CSR) ZeroRowsColumns(rows []int, diagonal float64, x, b []float64) error {
	if err := a.checkDirichlet(rows, diagonal, x, b); err != nil || len(rows) == 0 {
		return err
	}
	if !slices.IsSorted(rows) {
		rows = slices.Sorted(slices.Values(rows))
	}
	// A small filter rules most columns out without a search.
	var filter [1 << 10]uint64
	const filterBits = len(filter) * 64
	for _, j := range rows {
		filter[j%filterBits/64] |= 1 << (j % 64)
	}
	for i := range a.rows {
		cols, values := a.Row(i)
		for e, j := range cols {
			if filter[int(j)%filterBits/64]>>(j%64)&1 == 0 {
				continue
			}
			if _, fixed := slices.BinarySearch(rows, int(j)); !fixed {
				continue
			}
			if b != nil {
				b[i] -= values[e] * x[j]
			}
			values[e] = 0
		}
	}
	return a.ZeroRows(rows, diagonal, x, b)
}

func (a *CSR) checkDirichlet(rows []int, diagonal float64, x, b []float64) error {
	if (x != nil || b != nil) && (len(x) != a.cols || len(b) != a.rows) {
		return fmt.Errorf("%w: len(x) is %d and len(b) is %d for a %d×%d matrix", ErrShape, len(x), len(b), a.rows, a.cols)
	}
	if !(math.Abs(diagonal) <= math.MaxFloat64) {
		return fmt.Errorf("%w: the diagonal is %v", ErrNotFinite, diagonal)
	}
	for _, i := range rows {
		if a.position(i, i) < 0 {
			return fmt.Errorf("%w: the diagonal entry of row %d is not in the pattern of the %d×%d matrix", ErrIndex, i, a.rows, a.cols)
		}
	}
	return nil
}
