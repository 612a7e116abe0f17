package precontest_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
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

// capable has the other optional interfaces of an operator, with a switch for each fault.
type capable struct {
	*la.CSR
	fault string
}

func (a capable) ApplyMany(dst, x [][]float64, threads int) {
	if a.fault == "drops the ninth vector" {
		dst, x = dst[:min(8, len(x))], x[:min(8, len(x))]
	}
	a.CSR.ApplyMany(dst, x, threads)
}

func (a capable) TryApply(_ context.Context, dst, x []float64) error {
	if a.fault == "tries another product" {
		a.CSR.ApplyTranspose(dst, x)
	} else {
		a.Apply(dst, x)
	}
	return nil
}

func (a capable) TryApplyTranspose(_ context.Context, dst, x []float64) error {
	a.ApplyTranspose(dst, x)
	return nil
}

func (a capable) ApplyTranspose(dst, x []float64) {
	if a.CSR.ApplyTranspose(dst, x); a.fault == "takes A for symmetric" {
		a.Apply(dst, x)
	}
}

func (a capable) Description() la.Description {
	n, _ := a.Dims()
	return map[string]la.Description{
		"wrong block size": {BlockSize: 2}, "false null vector": {NullSpace: [][]float64{slices.Repeat([]float64{1}, n)}},
	}[a.fault]
}

// alone is distributed over one process.
type alone struct{ capable }

func (a alone) Sum([]float64)         {}
func (a alone) Agree(err error) error { return err }

func (a alone) Extent() (first, total int) {
	if total, _ = a.Dims(); a.fault == "counts from one" {
		first = 1
	}
	return first, total
}

func (a alone) LocalBlock() *la.CSR {
	if a.fault == "transposed block" {
		return a.Transpose()
	}
	return a.CSR
}

// misassembled hands out other entries than its own.
type misassembled struct {
	alone
	entries *dist.Matrix
}

func (a misassembled) DistributedEntries() *dist.Matrix { return a.entries }

// located gives each row its number as a coordinate.
type located struct {
	gallery.Problem
	fault string
}

func (p located) IsComplex() bool { return p.fault == "claims to be complex" }

func (p located) Describe(lo, hi int) la.Description {
	if p.fault == "describes from the top" {
		lo, hi = 0, hi-lo
	}
	var axis []float64
	for i := lo; i < hi; i++ {
		axis = append(axis, float64(i))
	}
	return la.Description{Coordinates: [][]float64{axis}}
}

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
	broken := func(fault, check, says string) defect[precon.Problem] {
		return defect[precon.Problem]{fault, check, says, named(alone{capable{a, fault}})}
	}
	byRows := func(fault string) precon.Factory[precon.Problem] {
		return func(*precon.Builder) (precon.Problem, error) { return precon.FromRows(located{grid, fault}) }
	}
	for _, factory := range []precon.Factory[precon.Problem]{named(alone{capable{a, ""}}), byRows("")} {
		r := precon.NewRegistry()
		require.NoError(t, r.RegisterOperator("plugin", "sound", factory))
		precontest.Operator(t, r, "-problem plugin")
	}
	var transposed *dist.Matrix
	launch.Loopback(1, func(c dist.Comm) { transposed, err = dist.Scatter(c, a.Transpose()) })
	require.NoError(t, err)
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
			broken("drops the ninth vector", "many", "with 11 vectors: result 8"),
			broken("takes A for symmetric", "transpose", "not the transpose"),
			broken("tries another product", "fallible", "TryApply differs"),
			broken("takes A for symmetric", "fallible", "not the transpose of TryApply"),
			broken("wrong block size", "description", "block size 2"),
			broken("false null vector", "description", "does not map null vector 0"),
			broken("counts from one", "distributed", "Extent returns 1"),
			broken("transposed block", "distributed", "the result of LocalBlock"),
			{"transposed rows", "distributed", "DistributedEntries", named(misassembled{alone{capable{a, ""}}, transposed})},
			{"describes from the top", "description", "in Describe(12, 25): Coordinates", byRows("describes from the top")},
			{"claims to be complex", "complex", "no la.RealForm", byRows("claims to be complex")},
			{"ignores the offset", "rows", "row 8 differs",
				func(*precon.Builder) (precon.Problem, error) { return precon.FromRows(fromTheTop{grid}) }},
		})
}
