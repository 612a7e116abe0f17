package direct

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
	"github.com/precon-go/precon/setting"
)

// singularError is a [la.ErrSingular] that comes of the values, and a [pc.ErrZeroPivot].
type singularError struct{ nullity, column int }

func (e singularError) Error() string {
	text := fmt.Sprintf("the matrix is singular: to working precision, column %d (counting from 0) depends on the others", e.column)
	if e.nullity > 1 {
		text += fmt.Sprintf(", as do %d more", e.nullity-1)
	}
	return text
}

func (singularError) Unwrap() []error { return []error{la.ErrSingular, pc.ErrZeroPivot} }

// A pivot has vanished only if it is small, and smaller by a gap than the next that has not.
const smallPivot, pivotGap = 1e-9, 1e5

// replaceVanishedPivots makes the factors of a singular matrix those of a generalised inverse. It is
// given the pivots up to smallPivot·pivotGap, and returns those that have vanished.
func (f *factors) replaceVanishedPivots(pivots []elimination.Pivot) []elimination.Pivot {
	size := func(p elimination.Pivot) float64 { return math.Abs(p.Value) }
	slices.SortStableFunc(pivots, func(a, b elimination.Pivot) int { return cmp.Compare(size(a), size(b)) })
	vanished := 0
	for k, p := range pivots {
		if size(p) > smallPivot {
			break
		}
		if k+1 < len(pivots) && size(pivots[k+1]) < pivotGap*size(p) {
			continue
		}
		if size(p) > elimination.ZeroPivot && !f.hasHugeInverse() {
			break
		}
		for ; vanished <= k; vanished++ {
			f.core.Replace(pivots[vanished])
		}
	}
	if f.stats.Nullity = vanished; vanished > 0 {
		column := pivots[0].Column
		if f.triangular != nil {
			column = f.triangular.core[column]
		}
		f.singular = singularError{vanished, int(column)}
	}
	return pivots[:vanished]
}

// checkSingular refuses a singular matrix that the caller does not expect.
func (s *Solver) checkSingular(f *factors, env pc.Env) error {
	if env.Description.IsSingular() {
		f.singular = nil
	}
	if f.singular == nil || s.config.AllowSingular {
		return nil
	}
	return setting.Errorf("%w; if that is intended, describe its null space, or accept any one solution with "+
		"{pc_factor_shift_type nonzero}", f.singular)
}

// hasHugeInverse reports whether the system is singular to working precision, whatever the scales of A.
func (f *factors) hasHugeInverse() bool {
	z := worstSigns(f.size(), func(v []float64) { f.solveScaled(pc.Transposed, v) })
	f.solveScaled(pc.Plain, z)
	return normOf(z) >= noDigitFrom
}
