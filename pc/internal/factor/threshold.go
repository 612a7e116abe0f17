package factor

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/order"
	"github.com/precon-go/precon/setting"
)

// pivotRatio is how small the diagonal may be beside the largest entry
// right of it before their columns are exchanged. A larger ratio undoes more
// of the ordering, and is no more robust.
const pivotRatio = 0.01

// ByThreshold describes a factorisation that keeps entries for their size.
// Its fields are those of ilu.ThresholdConfig.
type ByThreshold struct {
	DropTol   float64
	MaxPerRow int
	Ordering  order.Ordering
	MaxBytes  int64
}

// Validate returns an error that wraps pc.ErrConfig if a setting is invalid.
func (c ByThreshold) Validate() error {
	switch {
	case !(c.DropTol >= 0 && c.DropTol < 1):
		return setting.Errorf("%w: the drop tolerance ({pc_ilut_tol}) is %v; it must lie in [0, 1)", pc.ErrConfig, c.DropTol)
	case c.MaxPerRow < 0:
		return setting.Errorf("%w: {pc_ilut_max_per_row} is %d; it must be positive, or 0 for no cap", pc.ErrConfig, c.MaxPerRow)
	}
	return cmp.Or(c.Ordering.Validate(), validateMaxBytes(c.MaxBytes))
}

// LU returns the incomplete LU factors of op.
func (c ByThreshold) LU(ctx context.Context, op la.Operator, env pc.Env) (Scaled, error) {
	a, err := Entries(ctx, op)
	if err != nil {
		return Scaled{}, err
	}
	paired := IsComplex(a, env)
	rows, rowOrder, err := reorder(ctx, a, c.Ordering, paired, env)
	if err != nil {
		return Scaled{}, err
	}
	n := rows.Len()
	limit := newBudget(c.MaxBytes, n, "a larger {pc_ilut_tol}, a smaller {pc_ilut_max_per_row}, or {pc_factor_mat_ordering_type amd}")
	if err := limit.check(0, 0); err != nil {
		return Scaled{}, err
	}
	room := int(min(int64(len(rows.Idx)), limit.spare(0)/2))
	if err := checkMemory(2*int64(room)*bytesPerEntry + 2*int64(n)*bytesPerRow); err != nil {
		return Scaled{}, err
	}
	t := thresholding{
		LU:     &LU{lower: sparse.Empty(n, room), upper: sparse.Empty(n, room), inverse: make([]float64, n), rowOrder: rowOrder},
		config: c, env: env, meter: pc.NewMeter(ctx), limit: limit, width: 1,
		work: make([]float64, n), present: make([]bool, n), position: sparse.Identity(n), column: sparse.Identity(n),
	}
	if paired {
		t.width, t.turns = 2, make([]complex128, n/2)
	}
	for i := 0; i < n; i += int(t.width) {
		if err := t.factoriseRow(rows, i); err != nil {
			return Scaled{}, err
		}
	}
	t.finish()
	return t.turned(t.turns)
}

// thresholding is the state of a factorisation by threshold. Until finish, U
// and the current row name columns of the matrix and not their positions, so
// that an exchange of columns leaves the earlier rows as they are.
type thresholding struct {
	*LU
	config ByThreshold
	env    pc.Env
	meter  *pc.Meter
	limit  budget
	// width is 2 for a real form, whose entries are kept, dropped and exchanged in pairs, and otherwise 1.
	width int32
	turns []complex128
	// position and column are inverse permutations.
	position, column []int32
	exchanged        bool
	// replaced counts the replaced pivots, the first of them in firstReplaced.
	replaced, firstReplaced int

	// work is the current row, and is zero wherever present is false.
	work    []float64
	present []bool
	// pending holds the columns still to be eliminated, by position, and
	// candidates those right of the diagonal.
	pending     sparse.Heap[int32]
	candidates  []int32
	left, right []entry
	columns     []int32
}

type entry struct {
	column int32
	// size is the magnitude of the value, or of its pair.
	value, size float64
}

func (t *thresholding) factoriseRow(a *sparse.Rows, i int) error {
	idx, val := a.Row(i)
	t.candidates = t.candidates[:0]
	t.subtract(int32(i), -1, idx, val)
	norm := 0.0
	for at := 0; at < len(idx); at += int(t.width) {
		norm = max(norm, t.size(idx[at]))
	}
	tol := t.config.DropTol * norm
	if err := t.eliminate(int32(i), tol); err != nil {
		return err
	}
	pivot, turn := t.takePivot(int32(i))
	if endsSingularPart(t.env, max(len(t.candidates)-int(t.width), 0), pivot, norm) {
		pivot, turn = norm, 1
	} else if math.Abs(pivot) <= negligible*norm {
		if t.replaced == 0 {
			t.firstReplaced = t.userRow(i)
		}
		t.replaced++
		pivot = math.Copysign(max(t.config.DropTol, DefaultShiftAmount)*norm, pivot)
	}
	t.inverse[i] = 1 / pivot
	// Beside a small pivot, small entries matter.
	tol = min(tol, t.config.DropTol*math.Abs(pivot))
	t.right = t.right[:0]
	for at := 0; at < len(t.candidates); at += int(t.width) {
		j := t.candidates[at]
		for part, size := int32(0), t.size(j); part < t.width; part++ {
			if v := t.take(j + part); !(size <= tol) {
				t.right = append(t.right, entry{j + part, v * t.inverse[i], size})
			}
		}
	}
	return t.store(i, turn)
}

// size returns the magnitude of column j in the current row, or of the pair that starts there.
func (t *thresholding) size(j int32) float64 {
	if t.width == 2 {
		return math.Hypot(t.work[j], t.work[j+1])
	}
	return math.Abs(t.work[j])
}

// subtract takes scale times a row from the current one, row i.
func (t *thresholding) subtract(i int32, scale float64, idx []int32, val []float64) {
	work, val := t.work, val[:len(idx)]
	for e, j := range idx {
		old := work[j]
		work[j] = old - scale*val[e]
		if math.Float64bits(old) == 0 {
			t.admit(i, j)
		}
	}
}

// admit adds column j to the pattern of row i, unless it is there already.
func (t *thresholding) admit(i, j int32) {
	if t.present[j] {
		return
	}
	t.present[j] = true
	if k := t.position[j]; k < i {
		t.pending.Push(k, j)
	} else {
		t.candidates = append(t.candidates, j)
	}
}

// take removes column j from the current row and returns its value.
func (t *thresholding) take(j int32) float64 {
	v := t.work[j]
	t.work[j], t.present[j] = 0, false
	return v
}

// eliminate clears row i left of the diagonal. An entry is judged before it is
// divided by its pivot, since that is what dropping it changes in the product.
func (t *thresholding) eliminate(i int32, tol float64) error {
	t.left = t.left[:0]
	for t.pending.Len() > 0 {
		k, j := t.pending.Pop()
		if t.width == 2 {
			t.pending.Pop() // the other part of the pair
		}
		for part, size := int32(0), t.size(j); part < t.width; part++ {
			v := t.take(j + part)
			if size <= tol {
				continue
			}
			t.left = append(t.left, entry{k + part, v, size})
			idx, val := t.upper.Row(int(k + part))
			if err := t.meter.Spend(len(idx)); err != nil {
				return err
			}
			t.subtract(i, v, idx, val)
		}
	}
	return nil
}

// takePivot removes the pivot from row i, after moving the column of the largest candidate to the
// diagonal if the entry there is too small. Of a complex pivot it returns the modulus and the turn.
func (t *thresholding) takePivot(i int32) (pivot float64, turn complex128) {
	diagonal := t.column[i]
	best, largest := diagonal, t.size(diagonal)/pivotRatio
	for at := 0; at < len(t.candidates); at += int(t.width) {
		if size := t.size(t.candidates[at]); size > largest {
			best, largest = t.candidates[at], size
		}
	}
	for part := int32(0); part < t.width && best != diagonal; part++ {
		k := t.position[best+part]
		t.column[i+part], t.column[k] = best+part, diagonal+part
		t.position[best+part], t.position[diagonal+part] = i+part, k
		t.exchanged = true
	}
	if t.width == 1 {
		return t.take(best), 1
	}
	if z := complex(t.take(best), t.take(best+1)); z != 0 {
		return cmplx.Abs(z), turnOf(z)
	}
	return 0, 1
}

// store appends row i to the factors, and in a real form its twin.
func (t *thresholding) store(i int, turn complex128) error {
	most := int(t.width) * min(t.config.MaxPerRow, len(t.work))
	left, right := keepLargest(t.left, most), keepLargest(t.right, most)
	for at := range left {
		left[at].value *= t.inverse[left[at].column]
	}
	if t.width == 1 {
		return t.appendRows(i, left, right)
	}
	t.turns[i/2], t.inverse[i+1] = turn, t.inverse[i]
	for part, by := range [2]complex128{turn, 1i} {
		turnEntries(left, by)
		turnEntries(right, by)
		if err := t.appendRows(i+part, left, right); err != nil {
			return err
		}
	}
	return nil
}

func (t *thresholding) appendRows(i int, left, right []entry) error {
	entries := t.offDiagonal() + len(left) + len(right)
	if err := t.limit.check(entries, i+1); err != nil {
		return err
	}
	if err := t.appendRow(&t.lower, left, t.limit.spare(entries)); err != nil {
		return err
	}
	if err := t.appendRow(&t.upper, right, t.limit.spare(entries)); err != nil {
		return err
	}
	return t.checkRow(i, t.env)
}

// keepLargest cuts row down to its most entries of largest magnitude, unless
// most is zero. NaN counts as the largest, so an overflow is never dropped.
func keepLargest(row []entry, most int) []entry {
	if most == 0 || len(row) <= most {
		return row
	}
	slices.SortFunc(row, func(a, b entry) int {
		return cmp.Or(cmp.Compare(-a.size, -b.size), int(a.column-b.column))
	})
	row = row[:most]
	slices.SortFunc(row, func(a, b entry) int { return int(a.column - b.column) })
	return row
}

func (t *thresholding) appendRow(triangle *sparse.Rows, row []entry, spare int64) (err error) {
	if triangle.Val, err = grow(t.meter, triangle.Val, len(row), spare); err != nil {
		return err
	}
	t.columns = t.columns[:0]
	for _, e := range row {
		t.columns, triangle.Val = append(t.columns, e.column), append(triangle.Val, e.value)
	}
	if err = appendColumns(t.meter, triangle, t.columns, spare); err != nil {
		return err
	}
	return t.meter.Spend(len(row) + len(t.candidates))
}

// finish renames the columns of U by their final positions.
func (t *thresholding) finish() {
	if t.replaced > 0 {
		t.warning = fmt.Sprintf("%d negligible pivots were replaced, the first in row %d (counting from 0)", t.replaced, t.firstReplaced)
		if t.config.DropTol > 0 || t.config.MaxPerRow > 0 {
			t.warning += "; if convergence is slow, try " + t.env.MatchingOr("a smaller {pc_ilut_tol}")
		} else {
			t.warning += "; with no dropping, that means that A is singular to working precision"
		}
	}
	t.colOrder = t.rowOrder
	if !t.exchanged {
		return
	}
	for e, j := range t.upper.Idx {
		t.upper.Idx[e] = t.position[j]
	}
	if t.rowOrder == nil {
		t.rowOrder = sparse.Identity(len(t.column))
	}
	t.colOrder = t.column
	for k, j := range t.column {
		t.colOrder[k] = t.rowOrder[j]
	}
}
