package precontest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/coarsen"
)

// CoarsenerCaps says what a coarsener cannot do. The zero value asks the most of it.
type CoarsenerCaps struct {
	// Serial says that it works in one process only.
	Serial bool
}

// Coarsener tests the coarsener that opts selects with -pc_amg_type.
func Coarsener(t *testing.T, r *precon.Registry, opts string, caps CoarsenerCaps) {
	t.Helper()
	Run(t, CoarsenerChecks(r, opts, caps))
}

// CoarsenerChecks returns the checks of [Coarsener].
func CoarsenerChecks(r *precon.Registry, opts string, caps CoarsenerCaps) []Check {
	s := coarsenerSuite{r, opts}
	checks := []Check{
		{"options", func() error { return checkSolverOptions(r, "pc_amg_type", "-pc_type amg "+opts) }},
		{"validate", s.check(checkCoarsenerValidates)},
		{"fixed", s.check(checkFixed)},
		{"shape", s.check(checkShape)},
		{"level_unmodified", s.check(checkLevelUnmodified)},
		{"threads", s.check(checkCoarseningThreads)},
		{"concurrent", s.check(checkCoarseningConcurrent)},
		{"cancelled", s.check(checkCoarseningCancelled)},
		{"awkward_matrices", s.check(checkAwkwardLevels)},
		{"converges", s.converges},
	}
	if caps.Serial {
		return checks
	}
	return append(checks, Check{"distributed", s.distributed})
}

type coarsenerSuite struct {
	registry *precon.Registry
	opts     string
}

// check hands f a new coarsener, which it gets the way multigrid would.
func (s coarsenerSuite) check(f func(coarsen.Coarsener) error) func() error {
	return func() error {
		var c coarsen.Coarsener
		r := s.registry.Clone()
		err := r.RegisterPreconditioner("precontest", "captures the coarsener", func(b *precon.Builder) (precon.Preconditioner, error) {
			c = b.Coarsener("auto")
			return pc.None{}, nil
		})
		if err == nil {
			_, err = r.New(s.opts + " -pc_type precontest")
		}
		if err != nil {
			return err
		}
		return f(c)
	}
}

// checkCoarsenerValidates asks a coarsener that can check its settings, as multigrid does.
func checkFixed(c coarsen.Coarsener) error {
	if fixed, ok := c.(coarsen.Fixed); ok && fixed.Prolongations() < 1 {
		return fmt.Errorf("a fixed coarsener has %d prolongations", fixed.Prolongations())
	}
	return nil
}

func checkCoarsenerValidates(c coarsen.Coarsener) error {
	if v, ok := c.(interface{ Validate() error }); ok {
		return within("Validate", v.Validate())
	}
	return nil
}

func laplacian(side int) *la.CSR {
	a, err := gallery.Assemble(gallery.Poisson2D(side))
	if err != nil {
		panic(err) // a side in this package is wrong
	}
	return a
}

// coarsenOnce returns the entries of P, each after its row and column.
func coarsenOnce(ctx context.Context, c coarsen.Coarsener, a *la.CSR, env pc.Env) (entries []float64, err error) {
	level, err := coarsen.NewLevel(a, env)
	if err != nil {
		return nil, err
	}
	result, err := c.Coarsen(ctx, level)
	if err != nil {
		return nil, err
	}
	if err := result.Validate(level); err != nil {
		return nil, fmt.Errorf("%w: %w", errMisfit, err)
	}
	result.P.DoNonZero(func(i, j int, v float64) { entries = append(entries, float64(i), float64(j), v) })
	return entries, nil
}

var errMisfit = errors.New("the coarsening does not fit its level")

func checkShape(c coarsen.Coarsener) error {
	for _, d := range []la.Description{{}, {BlockSize: 3}, {NearNullSpace: [][]float64{filled(smallSide*smallSide, 2)}}} {
		if _, err := coarsenOnce(context.Background(), c, laplacian(smallSide), pc.Env{Description: d}); err != nil {
			return err
		}
	}
	return nil
}

func checkLevelUnmodified(c coarsen.Coarsener) error {
	a, vector := laplacian(smallSide), filled(smallSide*smallSide, 2)
	_, err := coarsenOnce(context.Background(), c, a, pc.Env{Description: la.Description{NearNullSpace: [][]float64{vector}}})
	if !sameMatrix(a, laplacian(smallSide)) {
		return errors.New("the coarsener changes A")
	}
	return cmp.Or(err, identical("the coarsener changes the near-null space", vector, filled(len(vector), 2)))
}

func checkCoarseningThreads(c coarsen.Coarsener) error {
	a := gridMatrix(largeSide, true)
	return sameForAnyThreads(func(threads int) ([]float64, error) {
		return coarsenOnce(context.Background(), c, a, pc.Env{Threads: threads})
	})
}

func checkCoarseningConcurrent(c coarsen.Coarsener) error {
	const rounds = 10
	var matrices [goroutines]*la.CSR
	var want [goroutines][]float64
	for id := range matrices {
		var err error
		matrices[id] = gridMatrix(otherSide+id, true)
		if want[id], err = coarsenOnce(context.Background(), c, matrices[id], pc.Env{}); err != nil {
			return err
		}
	}
	return together(goroutines, func(id int) (err error) {
		for round := 0; round < rounds && err == nil; round++ {
			got, failure := coarsenOnce(context.Background(), c, matrices[id], pc.Env{})
			err = within("with concurrent calls", cmp.Or(failure, identical("P changes", got, want[id])))
		}
		return err
	})
}

func checkCoarseningCancelled(c coarsen.Coarsener) error {
	_, err := coarsenOnce(cancelledContext(), c, laplacian(otherSide), pc.Env{})
	return wantError("a cancelled Coarsen", err, context.Canceled)
}

// checkAwkwardLevels accepts an error, but no panic and no misfit.
func checkAwkwardLevels(c coarsen.Coarsener) error {
	const n = 400
	arrow := assemble(n, n, func(add func(i, j int, v float64)) {
		add(0, 0, n)
		for i := 1; i < n; i++ {
			add(i, i, 1)
			add(0, i, -1)
			add(i, 0, -1)
		}
	})
	for name, a := range map[string]*la.CSR{
		"one unknown": smallMatrix(1, 2), "a diagonal matrix": diagonalMatrix(filled(n, 3)), "a dense row": arrow,
		"a zero diagonal": permutationMatrix(n, true), "an empty row": withoutLine(laplacian(smallSide), 5),
	} {
		err := guard(func() error {
			if _, err := coarsenOnce(context.Background(), c, a, pc.Env{}); errors.Is(err, errMisfit) {
				return err
			}
			return nil
		})
		if err != nil {
			return within("with "+name, err)
		}
	}
	return nil
}

// On this Laplacian, Gauss-Seidel alone needs over 100 iterations, and aggregation without smoothing under 50.
const convergenceSide, multigridOptions = 120, " -pc_type amg -ksp_type cg -ksp_rtol 1e-8 -ksp_max_it 70"

func (s coarsenerSuite) solve(a la.Operator, b []float64) (outcome, error) {
	solver, err := s.registry.New(s.opts + multigridOptions)
	if err == nil {
		err = solver.Setup(context.Background(), a)
	}
	if err != nil {
		return outcome{}, err
	}
	return solve(solver, a, b), nil
}

func (s coarsenerSuite) converges() error {
	a := laplacian(convergenceSide)
	o, err := s.solve(a, randomVector(size(a), 1))
	if err != nil {
		return err
	}
	return o.converged()
}

func (s coarsenerSuite) distributed() error {
	const processes = 3
	a := laplacian(convergenceSide)
	b := randomVector(size(a), 1)
	x, errs := make([]float64, len(b)), make([]error, processes)
	launch.Loopback(processes, func(c dist.Comm) {
		m, err := dist.Scatter(c, a)
		if err == nil {
			var o outcome
			lo, hi := dist.Split(c, len(b))
			o, err = s.solve(m, b[lo:hi])
			err = cmp.Or(err, o.err)
			copy(x[lo:hi], o.x)
		}
		errs[c.Rank()] = err
	})
	return within("on three processes", outcome{a: a, x: x, b: b, err: cmp.Or(errs...)}.converged())
}
