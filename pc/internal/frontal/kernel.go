package frontal

import (
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/dense"
)

// Kernel is what one factorisation does with a front: [LU], [Cholesky] or [LDL].
// LU needs a [Structure] that is not symmetric, and the others one that is.
type Kernel[V simd.Value] interface {
	// assembleMatrix puts in the entries of the front's own rows and columns that no earlier front has.
	assembleMatrix(w *worker[V], planned *node)
	// assembleDelayed puts in what a child has not eliminated, from the column first on. places are those of its border.
	assembleDelayed(front *dense.Front[V], first int, child dense.Front[V], places []int32)
	// addToCandidates adds what the columns [lo, hi) of a child's update have for the candidates' rows and columns.
	addToCandidates(front *dense.Front[V], c *contribution[V], lo, hi int)

	// eliminate factorises the worker's front, and with force leaves no column. It reports whether to go on.
	eliminate(w *worker[V], force bool) bool
	// startUpdate sets the update to what the pivots take from the border.
	startUpdate(w *dense.Workspace[V], front *dense.Front[V], update dense.Target[V])

	// forward and backward are the two substitutions with a front. v has an element for each of its rows.
	forward(s *dense.Substituter[V], front *dense.Front[V], form pc.Form, v []V)
	backward(s *dense.Substituter[V], front *dense.Front[V], form pc.Form, v []V)

	pivot(front *dense.Front[V], j int) float64
	replacePivot(front *dense.Front[V], j int)
}

// borderOfL returns the rows of L that lie in the border.
func borderOfL[V simd.Value](front *dense.Front[V]) dense.Matrix[V] {
	l := &front.Lower
	return l.Part(l.Cols, 0, l.Rows-l.Cols, front.Pivots)
}
