package factor

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/ordering"
	"github.com/precon-go/precon/pc/order"
	"github.com/precon-go/precon/setting"
)

// Entries returns the entries of a square operator, and refuses one with an
// empty row or column or with a value that is not finite.
func Entries(ctx context.Context, op la.Operator) (*la.CSR, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	a, err := la.SquareEntries(op)
	if err != nil {
		return nil, err
	}
	if err := a.CheckFinite(); err != nil {
		return nil, err
	}
	return a, a.CheckNoEmptyLine()
}

// CheckLengths refuses vectors that do not suit a preconditioner of size n.
func CheckLengths(n int, dst, x []float64) error {
	if len(dst) != n || len(x) != n {
		return fmt.Errorf("%w: vectors of lengths %d and %d for a preconditioner of size %d", la.ErrShape, len(dst), len(x), n)
	}
	return nil
}

// reorder returns a with its rows and columns in the given order, and that
// order, which is nil if it is the natural one. With paired, a is a real form, and
// gets whole pairs that stay together.
func reorder(ctx context.Context, a *la.CSR, o order.Ordering, paired bool, env pc.Env) (_ *sparse.Rows, perm []int32, err error) {
	if paired {
		if a, err = wholePairs(a); err != nil {
			return nil, nil, err
		}
	}
	rows := sparse.Of(a)
	if o == order.Natural {
		return &rows, nil, nil
	}
	// The ordering's graph, and then the new rows.
	if err := checkMemory(2 * int64(a.Stored()) * bytesPerEntry); err != nil {
		return nil, nil, err
	}
	switch {
	case paired:
		perm, err = orderPairs(ctx, a, o)
	case o == order.Downwind:
		// The shared survey may know nodes that a no longer shows.
		surveyed, _ := env.Survey(a) // a is square
		perm = ordering.Downwind(rows, surveyed.Nodes(env.Description))
	default:
		perm, err = o.Permutation(ctx, a)
	}
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, nil, err
	}
	return new(rows.Permute(perm, sparse.Inverse(perm, 0), env.ThreadCount())), perm, nil
}

// mirrorUpper returns the symmetric matrix that has a's upper triangle.
func mirrorUpper(a *la.CSR) (*la.CSR, error) {
	n, _ := a.Dims()
	transposed := a.Transpose()
	s := sparse.Empty(n, a.Stored())
	for i := range n {
		idx, val := transposed.Row(i)
		below, _ := aroundDiagonal(idx, i)
		s.Idx, s.Val = append(s.Idx, idx[:below]...), append(s.Val, val[:below]...)
		idx, val = a.Row(i)
		below, _ = aroundDiagonal(idx, i)
		s.Idx, s.Val = append(s.Idx, idx[below:]...), append(s.Val, val[below:]...)
		s.Ptr = append(s.Ptr, len(s.Idx))
	}
	return la.NewCSR(n, n, s.Ptr, s.Idx, s.Val)
}

// aroundDiagonal cuts the sorted columns of row i: idx[:below] lie left of the
// diagonal and idx[above:] right of it. The two are equal if it is missing.
func aroundDiagonal(idx []int32, i int) (below, above int) {
	for below < len(idx) && int(idx[below]) < i {
		below++
	}
	if below < len(idx) && int(idx[below]) == i {
		return below, below + 1
	}
	return below, below
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func overflowError(row int, env pc.Env) error {
	return setting.Errorf("%w: the factors overflow in row %d (counting from 0); try "+env.MatchingOr("{pc_type psai}"),
		la.ErrNotFinite, row)
}

// endsSingularPart reports whether a pivot has vanished because of a null space
// that the solver knows. Then no unknown is left to its right, and any other
// pivot gives a generalised inverse.
func endsSingularPart(env pc.Env, entriesRight int, pivot, scale float64) bool {
	const vanished = 1e-9
	return entriesRight == 0 && env.Description.IsSingular() && scale != 0 && math.Abs(pivot) <= vanished*math.Abs(scale)
}

// checkRow refuses row i of the factors if it has overflowed.
func (f *LU) checkRow(i int, env pc.Env) error {
	_, left := f.lower.Row(i)
	_, right := f.upper.Row(i)
	if allFinite(left) && allFinite(right) && finite(f.inverse[i]) && f.inverse[i] != 0 {
		return nil
	}
	return overflowError(f.userRow(i), env)
}

func allFinite(values []float64) bool {
	for _, v := range values {
		if !finite(v) {
			return false
		}
	}
	return true
}
