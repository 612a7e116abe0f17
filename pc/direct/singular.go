package direct

import (
	"cmp"
	"fmt"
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

// negligible is [elimination.Input.Negligible]. Rounding can leave the last pivot of a large
// singular matrix well below zero. LU has no sign to go wrong, and must not delay many columns.
func (s *Solver) negligible() float64 {
	if s.kind == elimination.Cholesky {
		return 1e-8
	}
	return 1e-13
}

// replaceVanishedPivots makes the factors of a singular matrix those of a generalised inverse.
func (f *factors) replaceVanishedPivots() {
	// A pivot has vanished only if it is small, and smaller by a gap than the next that has not.
	const small, gap = 1e-9, 1e5
	pivots := slices.SortedStableFunc(f.core.Pivots(small*gap), func(a, b elimination.Pivot) int { return cmp.Compare(a.Size, b.Size) })
	vanished := 0
	for k, p := range pivots {
		if p.Size > small {
			break
		}
		if k+1 < len(pivots) && pivots[k+1].Size < gap*p.Size {
			continue
		}
		if p.Size > elimination.ZeroPivot && !f.hasHugeInverse() {
			break
		}
		for ; vanished <= k; vanished++ {
			pivots[vanished].Replace()
		}
	}
	f.stats.Nullity = vanished
	if vanished == 0 {
		return
	}
	column := pivots[0].Column
	if f.triangular != nil {
		column = int(f.triangular.core[column])
	}
	f.singular = singularError{vanished, column}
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
	z := worstSigns(len(f.scales.row), func(v []float64) { f.solveScaled(pc.Transposed, v) })
	f.solveScaled(pc.Plain, z)
	return normOf(z) >= noDigitFrom
}
