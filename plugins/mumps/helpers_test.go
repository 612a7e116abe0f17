//go:build mpi

package mumps_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/plugins/mumps"
)

// Tests on ranks use require only for what all ranks find alike, since one that stopped would leave the others waiting.

func needRanks(t *testing.T) {
	if world == nil {
		t.Skip("TestOnOneToFourRanks runs this under mpirun")
	}
}

func registry(t *testing.T) *precon.Registry {
	r := precon.NewRegistry()
	require.NoError(t, mumps.Register(r))
	return r
}

func generate(t *testing.T, p gallery.Problem) *la.CSR {
	a, err := gallery.Assemble(p)
	require.NoError(t, err)
	return a
}

func assemble(t *testing.T, rows, cols int, fill func(add func(i, j int, v float64))) *la.CSR {
	entries := la.NewTriplets(rows, cols)
	fill(entries.Add)
	a, err := entries.CSR()
	require.NoError(t, err)
	return a
}

func dense(t *testing.T, n int, entries ...float64) *la.CSR {
	return assemble(t, n, n, func(add func(i, j int, v float64)) {
		for e, v := range entries {
			if v != 0 {
				add(e/n, e%n, v)
			}
		}
	})
}

// mapped returns the matrix to which change adds something for each entry of a.
func mapped(t *testing.T, a *la.CSR, change func(add func(i, j int, v float64), i, j int, v float64)) *la.CSR {
	n := la.GlobalSize(a)
	return assemble(t, n, n, func(add func(i, j int, v float64)) { a.DoNonZero(func(i, j int, v float64) { change(add, i, j, v) }) })
}

func times(t *testing.T, factor float64, a *la.CSR) *la.CSR {
	return mapped(t, a, func(add func(i, j int, v float64), i, j int, v float64) { add(i, j, factor*v) })
}

// floating has rows that sum to zero.
func floating(t *testing.T, p gallery.Problem) *la.CSR {
	return mapped(t, generate(t, p), func(add func(i, j int, v float64), i, j int, v float64) {
		if i != j {
			add(i, j, v)
			add(i, i, -v)
		}
	})
}

// withRowsSwapped has the first half of a's rows last, which leaves no entry on the diagonal.
func withRowsSwapped(t *testing.T, a *la.CSR) *la.CSR {
	n := la.GlobalSize(a)
	return mapped(t, a, func(add func(i, j int, v float64), i, j int, v float64) { add((i+n/2)%n, j, v) })
}

func randomVector(n int) []float64 {
	rng, v := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range v {
		v[i] = 2*rng.Float64() - 1
	}
	return v
}

func product(a *la.CSR, x []float64) []float64 {
	b := make([]float64, len(x))
	a.DoNonZero(func(i, j int, v float64) { b[i] += v * x[j] })
	return b
}

// system is a matrix, and this rank's rows of it.
type system struct {
	whole  *la.CSR
	a      la.Operator
	lo, hi int
}

// divide is uneven. With three ranks, rank 0 has no rows, and with four, rank 1. One rank gets a matrix that is not distributed.
func divide(t *testing.T, a *la.CSR) system {
	n := la.GlobalSize(a)
	tenths := [][]int{1: {0, 10}, 2: {0, 3, 10}, 3: {0, 0, 6, 10}, 4: {0, 2, 2, 7, 10}}[world.Size()]
	s := system{a, a, n * tenths[world.Rank()] / 10, n * tenths[world.Rank()+1] / 10}
	if world.Size() > 1 {
		var err error
		s.a, err = dist.NewMatrix(world, assemble(t, s.hi-s.lo, n, func(add func(i, j int, v float64)) {
			for i := s.lo; i < s.hi; i++ {
				a.DoRowNonZero(i, func(i, j int, v float64) { add(i-s.lo, j, v) })
			}
		}))
		require.NoError(t, err)
	}
	return s
}

func (s system) own(v []float64) []float64 { return v[s.lo:s.hi] }

// solve takes a b that has a solution.
func (s system) solve(t *testing.T, opts string) (precon.Result, error) {
	solver, err := registry(t).New("-ksp_type preonly -pc_type mumps " + opts)
	if err == nil {
		err = solver.Setup(t.Context(), s.a)
	}
	if err != nil {
		return precon.Result{}, err
	}
	return solver.Solve(t.Context(), make([]float64, s.hi-s.lo), s.own(product(s.whole, randomVector(la.GlobalSize(s.a)))))
}

func (s system) factorise(t *testing.T, config mumps.Config) *mumps.Solver {
	solver, err := mumps.New(config)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, solver.Close()) })
	require.NoError(t, solver.Setup(t.Context(), s.a, pc.Env{}))
	return solver
}

// assertInverts finds a known x, with A and with its transpose.
func (s system) assertInverts(t *testing.T, solver *mumps.Solver) {
	want, x := randomVector(la.GlobalSize(s.a)), make([]float64, s.hi-s.lo)
	for form, a := range []*la.CSR{pc.Plain: s.whole, pc.Transposed: s.whole.Transpose()} {
		assert.NoError(t, pc.Form(form).Apply(t.Context(), solver, x, s.own(product(a, want))))
		assert.InDeltaSlice(t, s.own(want), x, 1e-7)
	}
}
