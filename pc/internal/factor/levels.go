package factor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/order"
	"github.com/precon-go/precon/setting"
)

// ByLevels describes a factorisation whose pattern is fixed by levels of fill.
// Its fields are those of ilu.Config and icc.Config.
type ByLevels struct {
	Levels      int
	Shift       Shift
	ShiftAmount float64
	Ordering    order.Ordering
	MaxBytes    int64
}

// Validate returns an error that wraps pc.ErrConfig if a setting is invalid.
func (c ByLevels) Validate() error {
	switch {
	case c.Levels < 0:
		return setting.Errorf("%w: the level of fill ({pc_factor_levels}) is %d; it cannot be negative", pc.ErrConfig, c.Levels)
	case c.Shift < ShiftNone || c.Shift > ShiftInBlocks:
		return fmt.Errorf("%w: shift %d is not none, nonzero, positive_definite or inblocks", pc.ErrConfig, int(c.Shift))
	case c.ShiftAmount < 0 || !finite(c.ShiftAmount):
		return setting.Errorf("%w: the shift ({pc_factor_shift_amount}) is %v; it must be finite and not negative",
			pc.ErrConfig, c.ShiftAmount)
	}
	return cmp.Or(c.Ordering.Validate(), validateMaxBytes(c.MaxBytes))
}

// LU returns the incomplete LU factors of op.
func (c ByLevels) LU(ctx context.Context, op la.Operator, env pc.Env) (Scaled, error) {
	a, err := la.SquareEntries(op)
	paired := err == nil && IsComplex(a, env)
	if err == nil && !paired && c.Levels == 0 && c.Shift == ShiftNone {
		rows, perm, err := reorder(ctx, a, c.Ordering, false, env)
		if err != nil {
			return Scaled{}, err
		}
		if f, err := zeroFill(ctx, rows, c.budget(rows.Len()), env); err != nil {
			return Scaled{}, err
		} else if f != nil {
			f.rowOrder, f.colOrder = perm, perm
			return Scaled{LU: f.batch(env)}, nil
		}
	}
	if a, err = Entries(ctx, op); err != nil {
		return Scaled{}, err
	}
	e := elimination{env: env, paired: paired}
	if err := c.factorise(ctx, a, &e); err != nil {
		return Scaled{}, err
	}
	return e.batch(env).turned(e.turns)
}

func (c ByLevels) budget(n int) budget {
	return newBudget(c.MaxBytes, n, "fewer {pc_factor_levels} or {pc_factor_mat_ordering_type amd}")
}

// Cholesky returns the incomplete factors of the symmetric matrix that has
// op's upper triangle. D is positive, and L is exactly Uᵀ.
func (c ByLevels) Cholesky(ctx context.Context, op la.Operator, env pc.Env) (*LU, error) {
	a, err := Entries(ctx, op)
	if err != nil {
		return nil, err
	}
	if a, err = mirrorUpper(a); err != nil {
		return nil, err
	}
	e := elimination{env: env, symmetric: true, paired: IsComplex(a, env)}
	if err := c.factorise(ctx, a, &e); err != nil {
		return nil, err
	}
	return e.batch(env), nil
}

// factorise completes and runs an elimination that has its env and knows the kind of a.
func (c ByLevels) factorise(ctx context.Context, a *la.CSR, e *elimination) error {
	rows, perm, err := reorder(ctx, a, c.Ordering, e.paired, e.env)
	if err != nil {
		return err
	}
	n := rows.Len()
	e.LU, e.a, e.meter = &LU{rowOrder: perm, colOrder: perm}, rows, pc.NewMeter(ctx)
	if err := e.findPattern(e.meter, rows, c.Levels, c.budget(n)); err != nil {
		return err
	}
	if err := checkMemory(8 * int64(e.offDiagonal()+2*n)); err != nil {
		return err
	}
	e.allocateValues()
	e.filled, e.shift, e.amount, e.work = c.Levels > 0, c.Shift, cmp.Or(c.ShiftAmount, DefaultShiftAmount), make([]float64, n)
	// The pivots of a Hermitian matrix are real, so its rows need no turns.
	if e.paired && !e.symmetric {
		e.turns = make([]complex128, n/2)
	}
	return e.run()
}

// elimination computes the values of factors whose pattern is known.
type elimination struct {
	*LU
	a                 *sparse.Rows
	env               pc.Env
	meter             *pc.Meter
	symmetric, filled bool
	shift             Shift
	amount            float64
	// paired says that a is a real form. If it has turns, only its even rows are eliminated.
	paired bool
	turns  []complex128

	// A pass adds uniformShift, and rowShift times the row's largest entry,
	// to each diagonal entry.
	uniformShift, rowShift float64
	// work holds the current row. Outside its pattern it collects the
	// discarded fill, which is cheaper than testing for it.
	work []float64
	// unread is, for each row of U, the first entry not yet mirrored in L.
	unread []int
	// badPivots counts the unusable pivots met, the first of them in firstBad.
	badPivots, firstBad int
}

// errRestart ends a pass whose shift is too small.
var errRestart = errors.New("the shift is too small")

func (e *elimination) run() error {
	err := e.pass()
	search := shiftSearch{enough: 1}
	// As in PETSc, LU goes on to look for a smaller shift than the first that works.
	refine := func() bool { return err == nil && !e.symmetric && search.canRefine() }
	for restart := 1; errors.Is(err, errRestart) || refine(); restart++ {
		switch {
		case restart > maxRestarts:
			return setting.Errorf("%w in row %d (counting from 0), and %d shifts did not cure the factorisation; "+
				"try "+e.env.MatchingOr("a larger {pc_factor_shift_amount}"), pc.ErrZeroPivot, e.firstBad, maxRestarts)
		case e.shift == ShiftNonzero:
			e.rowShift = math.Ldexp(e.amount, restart-1)
		default:
			e.uniformShift = search.next(err == nil) * dominantShift(e.a)
		}
		err = e.pass()
	}
	if e.badPivots > 0 {
		e.warning = e.describeShift()
	}
	return err
}

func (e *elimination) describeShift() string {
	var action string
	switch e.shift {
	case ShiftInBlocks:
		action = fmt.Sprintf("%d pivots were replaced", e.badPivots)
	case ShiftNonzero:
		action = fmt.Sprintf("each diagonal entry was shifted by %.3g times its row's largest entry", e.rowShift)
	default:
		action = fmt.Sprintf("the diagonal was shifted by %.3g", e.uniformShift)
	}
	remedy := e.env.MatchingOr("{pc_type ilut}")
	if e.symmetric && e.env.Balanced {
		remedy = "more {pc_factor_levels}"
	} else if e.symmetric {
		remedy = "{pc_scale} or more {pc_factor_levels}"
	}
	return fmt.Sprintf("the pivot of row %d (counting from 0) was unusable, so %s; if convergence is slow, try %s",
		e.firstBad, action, remedy)
}

// pass factorises the shifted matrix row by row.
func (e *elimination) pass() error {
	if e.symmetric {
		e.unread = append(e.unread[:0], e.upper.Ptr...)
	}
	work := e.work
	for i := 0; i < len(work); i += 1 + sparse.One(e.turns != nil) {
		left := e.lower.Idx[e.lower.Ptr[i]:e.lower.Ptr[i+1]]
		right := e.upper.Idx[e.upper.Ptr[i]:e.upper.Ptr[i+1]]
		idx, val := e.a.Row(i)
		if e.filled {
			zero(work, left)
			zero(work, right)
		}
		work[i] = 0
		for at, j := range idx {
			work[j] = val[at]
		}
		diagonal := work[i]
		if diagonal == 0 && e.shift == ShiftNone && !slices.Contains(idx, int32(i)) {
			return e.zeroPivotError(i, "has no diagonal entry")
		}
		work[i] += e.uniformShift
		if e.rowShift != 0 {
			work[i] += e.rowShift * sparse.MaxAbs(val)
		}

		probe, touched := e.eliminate(i, left, right)
		var err error
		if e.turns != nil {
			err = e.finishPair(i, right, probe)
		} else {
			err = e.finishRow(i, diagonal, right, probe)
		}
		if err != nil {
			return err
		}
		if err := e.meter.Spend(touched + len(idx)); err != nil {
			return err
		}
	}
	return nil
}

// finishRow settles the pivot of row i, which has been eliminated, and stores the rest.
func (e *elimination) finishRow(i int, diagonal float64, right []int32, probe float64) (err error) {
	pivot := e.work[i]
	if endsSingularPart(e.env, len(right), pivot, diagonal) {
		pivot = diagonal
	} else if e.unusable(pivot, diagonal, right) {
		if pivot, err = e.replace(i, pivot); err != nil {
			return err
		}
	}
	return e.store(i, pivot, right, probe)
}

// store writes row i of D and U.
func (e *elimination) store(i int, pivot float64, right []int32, probe float64) error {
	inverse := 1 / pivot
	e.inverse[i] = inverse
	scaled := e.upper.Val[e.upper.Ptr[i]:][:len(right)]
	for at, j := range right {
		v := e.work[j] * inverse
		scaled[at] = v
		probe += v * 0
	}
	// Zero times a value is zero unless that value is not finite.
	if probe+pivot*0+inverse*0 != 0 {
		return overflowError(e.userRow(i), e.env)
	}
	return nil
}

func zero(work []float64, columns []int32) {
	for _, j := range columns {
		work[j] = 0
	}
}

// searchRatio is how much longer than the current row a row of U must be for
// searching it to beat reading it. Without the search, one dense row early in
// the matrix would make the factorisation quadratic.
const searchRatio = 16

// eliminate stores row i of L and subtracts the earlier rows from work. The
// probe is zero, or NaN if L has overflowed.
func (e *elimination) eliminate(i int, left, right []int32) (probe float64, touched int) {
	work, multipliers := e.work, e.lower.Val[e.lower.Ptr[i]:][:len(left)]
	long := searchRatio * (len(left) + len(right) + 1)
	for at, k := range left {
		lo, hi := e.upper.Ptr[k], e.upper.Ptr[k+1]
		entry := work[k]
		multiplier := entry * e.inverse[k]
		if e.symmetric {
			lo = e.unread[k]
			e.unread[k]++
			multiplier = e.upper.Val[lo]
			entry = multiplier / e.inverse[k]
		}
		multipliers[at] = multiplier
		probe += multiplier * 0
		idx, val := e.upper.Idx[lo:hi], e.upper.Val[lo:hi]
		touched += min(len(idx), long)
		if len(idx) > long {
			subtractAt(work, entry, idx, val, left[at+1:], []int32{int32(i)}, right)
			continue
		}
		for u, j := range idx {
			work[j] -= entry * val[u]
		}
	}
	return probe, touched
}

// subtractAt subtracts scale times a sorted row from the given columns of work.
func subtractAt(work []float64, scale float64, idx []int32, val []float64, columns ...[]int32) {
	for _, part := range columns {
		for _, j := range part {
			if at, found := slices.BinarySearch(idx, j); found {
				work[j] -= scale * val[at]
			}
		}
	}
}

// unusable reports whether the pivot is lost in the rounding of the diagonal
// entry that it came from, or has a sign that is ruled out. The shifts that
// restart also compare it with the rest of its row.
func (e *elimination) unusable(pivot, diagonal float64, right []int32) bool {
	scale := math.Abs(diagonal)
	if e.shift == ShiftNonzero || e.shift == ShiftPositiveDefinite {
		rest := 0.0
		for _, j := range right {
			rest += math.Abs(e.work[j])
		}
		scale = max(scale, rest)
	}
	if !e.symmetric && e.shift != ShiftPositiveDefinite {
		pivot = math.Abs(pivot)
	}
	return pivot <= negligible*scale
}

// replace returns a stand-in for the unusable pivot of row i, or the error
// that ends the pass.
func (e *elimination) replace(i int, pivot float64) (float64, error) {
	if e.badPivots == 0 {
		e.firstBad = e.userRow(i)
	}
	e.badPivots++
	switch {
	case e.shift == ShiftInBlocks:
		_, val := e.a.Row(i)
		return math.Abs(pivot) + e.amount*sparse.MaxAbs(val), nil
	case e.shift != ShiftNone:
		return 0, errRestart
	case e.symmetric && pivot < 0:
		return 0, setting.Errorf("%w, or its incomplete factors are not: row %d (counting from 0) has the pivot %.3g; try "+choleskyRemedy,
			pc.ErrIndefinite, e.userRow(i), pivot)
	}
	return 0, e.zeroPivotError(i, fmt.Sprintf("has the pivot %.3g", pivot))
}

const choleskyRemedy = "{pc_factor_shift_type positive_definite}, or {pc_type ilut} with a method such as gmres"

func (e *elimination) zeroPivotError(i int, cause string) error {
	// Matching leaves a diagonal entry in place that is the largest of its row, as in a singular Laplacian.
	env := e.env
	idx, val := e.a.Row(i)
	env.Balanced = env.Balanced || math.Abs(sparse.EntryAt(idx, val, i)) >= sparse.MaxAbs(val)
	remedy := env.MatchingOr("{pc_factor_shift_type nonzero}, or {pc_type ilut}")
	if e.symmetric {
		remedy = choleskyRemedy
	}
	return setting.Errorf("%w: row %d (counting from 0) %s; try "+remedy, pc.ErrZeroPivot, e.userRow(i), cause)
}
