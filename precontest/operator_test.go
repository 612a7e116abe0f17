package precontest_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/precontest"
)

// lopsided loses the last row when it runs on several threads.
type lopsided struct{ *la.CSR }

func (a lopsided) ApplyThreads(dst, x []float64, threads int) {
	a.Apply(dst, x)
	if threads > 1 {
		dst[len(dst)-1] = 0
	}
}

// transposedEntries hands out the entries of Aᵀ.
type transposedEntries struct{ *la.CSR }

func (a transposedEntries) Entries() *la.CSR { return a.Transpose() }

// fromTheTop forgets where a range starts.
type fromTheTop struct{ gallery.Problem }

func (p fromTheTop) Rows(lo, hi int) (*la.CSR, error) { return p.Problem.Rows(0, hi-lo) }

func TestBrokenOperators(t *testing.T) {
	const n = 25
	grid := gallery.ConvDiff2D(5, 10)
	a, err := gallery.Assemble(grid)
	require.NoError(t, err)
	wide, err := grid.Rows(0, 3)
	require.NoError(t, err)

	named := func(op la.Operator) precon.Factory[precon.Problem] {
		return always[precon.Problem](precon.ProblemFunc(func() (la.Operator, error) { return op, nil }))
	}
	// after spoils the product once it has been computed.
	after := func(spoil func(dst, x []float64)) precon.Factory[precon.Problem] {
		return named(la.Func(n, func(dst, x []float64) {
			a.Apply(dst, x)
			spoil(dst, x)
		}))
	}
	sound, builds := after(func(_, _ []float64) {}), 0.0
	var retained []float64
	testDefects(t, (*precon.Registry).RegisterOperator,
		func(r *precon.Registry) []precontest.Check { return precontest.OperatorChecks(r, "-problem plugin") },
		sound, []defect[precon.Problem]{
			undocumented(sound),
			{"wide", "square", "3×25", named(wide)},
			{"divides by x", "finite", "not finite", after(func(dst, x []float64) { dst[1] /= x[1] })},
			{"skips the boundary", "arguments", "does not overwrite", named(la.Func(n, func(dst, x []float64) { copy(dst[1:], x[1:]) }))},
			{"writes to x", "arguments", "modifies x", after(func(_, x []float64) { x[0] = 0 })},
			{"retains dst", "arguments", "retains dst", after(func(dst, _ []float64) {
				clear(retained)
				retained = dst
			})},
			{"affine", "linear", "not linear", after(func(dst, _ []float64) { dst[0]++ })},
			{"flushes small values", "linear", "not linear on 1e-30", after(func(dst, _ []float64) {
				if math.Abs(dst[0]) < 1e-14 {
					dst[0] = 0
				}
			})},
			{"unseeded", "deterministic", "the same options give another operator", func(b *precon.Builder) (precon.Problem, error) {
				builds++
				factor := builds
				return after(func(dst, _ []float64) { dst[0] *= factor })(b)
			}},
			{"loses a row", "threads", "with 2 threads", named(lopsided{a})},
			{"transposed entries", "entries", "the result of Entries", named(transposedEntries{a})},
			{"ignores the offset", "rows", "row 8 differs",
				func(*precon.Builder) (precon.Problem, error) { return precon.FromRows(fromTheTop{grid}) }},
		})
}
