package factor

import (
	"context"
	"math"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// entriesPerPoll is how many entries of A pass between looks at the context.
const entriesPerPoll = 4096

// zeroFill is the tuned twin of elimination for the commonest case, ILU(0)
// with no shift. It finds the pattern and the values in one pass. It returns
// nil where anything is amiss, and leaves the diagnosis to its twin; success
// itself proves that a is finite and has no empty row or column.
func zeroFill(ctx context.Context, a *sparse.Rows, limit budget, env pc.Env) (*LU, error) {
	f, n := new(LU), a.Len()
	// Only with a full diagonal do the counts add up.
	if entries := f.countTriangles(a); entries+n != len(a.Idx) || limit.spare(entries) < 0 {
		return nil, nil
	}
	if err := checkMemory(int64(len(a.Idx))*bytesPerEntry + 8*int64(n)); err != nil {
		return nil, err
	}
	f.lower.Idx, f.upper.Idx = mem.Make[int32](f.lower.Ptr[n]), mem.Make[int32](f.upper.Ptr[n])
	f.allocateValues()
	work := mem.Make[float64](n)
	for row, ok := 0, true; ok; row, ok = f.zeroFillRows(a, work, row, &env) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if row == n {
			return f, nil
		}
	}
	return nil, nil
}

// zeroFillRows factorises about entriesPerPoll entries from row i on, and
// returns the next row.
func (f *LU) zeroFillRows(a *sparse.Rows, work []float64, i int, env *pc.Env) (next int, ok bool) {
	// Any value that is not finite leaves its mark on this sum.
	sum := 0.0
	for stop := min(a.Ptr[i]+entriesPerPoll, len(a.Idx)); a.Ptr[i] < stop; i++ {
		idx, val := a.Row(i)
		val = val[:len(idx)]
		for e, j := range idx {
			work[j] = val[e]
		}
		first := f.lower.Ptr[i]
		below := f.lower.Ptr[i+1] - first
		for e, k := range idx[:below] {
			entry := work[k]
			multiplier := entry * f.inverse[k]
			f.lower.Idx[first+e], f.lower.Val[first+e] = k, multiplier
			sum += multiplier
			u, end := f.upper.Ptr[k], f.upper.Ptr[k+1]
			if end-u > searchRatio*len(idx) {
				subtractAt(work, entry, f.upper.Idx[u:end], f.upper.Val[u:end], idx[e+1:])
				continue
			}
			columns := f.upper.Idx[:end]
			for values := f.upper.Val[:end]; u < end; u++ {
				work[columns[u]] -= entry * values[u]
			}
		}
		pivot := work[i]
		if right := len(idx) - below - 1; right == 0 && endsSingularPart(*env, right, pivot, val[below]) {
			pivot = val[below]
		}
		if math.Abs(pivot) <= negligible*math.Abs(val[below]) {
			return i, false
		}
		inverse := 1 / pivot
		f.inverse[i] = inverse
		sum += pivot + inverse
		first = f.upper.Ptr[i]
		for e, j := range idx[below+1:] {
			v := work[j] * inverse
			f.upper.Idx[first+e], f.upper.Val[first+e] = j, v
			sum += v
		}
	}
	return i, finite(sum)
}
