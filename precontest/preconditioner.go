package precontest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// PreconditionerCaps says what a preconditioner needs. The zero value asks the
// most of it.
type PreconditionerCaps struct {
	// Symmetric says that it needs a symmetric positive definite matrix.
	Symmetric bool
}

// Preconditioner tests the preconditioner that opts selects with -pc_type, on
// both sides and on matrices of several sizes. The suite chooses the method,
// side and threads, and passes with to [precon.Registry.New]. Leave out options
// that carry something over from one Setup to the next, such as
// -pc_sai_reuse_pattern.
func Preconditioner(t *testing.T, r *precon.Registry, opts string, caps PreconditionerCaps, with ...precon.Hook) {
	t.Helper()
	Run(t, PreconditionerChecks(r, opts, caps, with...))
}

// PreconditionerChecks returns the checks of [Preconditioner]. Those of an
// optional interface pass if the preconditioner does not have it.
func PreconditionerChecks(r *precon.Registry, opts string, caps PreconditionerCaps, with ...precon.Hook) []Check {
	base := pcSuite{registry: r, opts: opts, caps: caps, with: with}
	once := func(check func() error) func() error {
		return func() error {
			if err := base.checkChainOfNew(); err != nil {
				return err
			}
			return check()
		}
	}
	on := func(check func(pcSuite) error) func() error {
		return once(func() error {
			return bothSides(func(side pc.Side) error { return check(pcSuite{r, opts, caps, with, pc.Env{Side: side}}) })
		})
	}
	return []Check{
		{"options", once(func() error { return checkSolverOptions(r, "pc_type", opts+flexibleMethod, with...) })},
		{"arguments", on(pcSuite.arguments)},
		{"linear", on(pcSuite.linear)},
		{"matrix_unmodified", on(pcSuite.matrixUnmodified)},
		{"setup_again", on(pcSuite.setupAgain)},
		{"separate_instances", on(pcSuite.separateInstances)},
		{"concurrent", on(pcSuite.concurrent)},
		{"threads", on(pcSuite.threads)},
		{"cancelled", on(pcSuite.cancelled)},
		{"matrix_free", on(pcSuite.matrixFree)},
		{"awkward_matrices", on(pcSuite.awkwardMatrices)},
		{"explicit", on(pcSuite.explicit)},
		{"product", on(pcSuite.product)},
		{"distributed_matrix", on(pcSuite.distributedMatrix)},
		{"traits", on(pcSuite.traits)},
		{"transpose", on(pcSuite.transpose)},
		{"smooth", on(pcSuite.smooth)},
		{"paired", on(pcSuite.paired)},
		{"many", on(pcSuite.many)},
		{"setup_from", on(pcSuite.setupFrom)},
		{"predict", on(pcSuite.predict)},
		{"summary", on(pcSuite.summary)},
		{"stronger", on(pcSuite.stronger)},
		{"wrapper", on(pcSuite.wrapper)},
		{"converges", on(pcSuite.converges)},
	}
}

// flexibleMethod accepts every preconditioner.
const flexibleMethod = " -ksp_type fgmres -ksp_pc_side right"

type pcSuite struct {
	registry *precon.Registry
	opts     string
	caps     PreconditionerCaps
	with     []precon.Hook
	env      pc.Env
}

func (s pcSuite) matrix(side int) *la.CSR { return gridMatrix(side, s.caps.Symmetric) }

func (s pcSuite) build() (pc.Preconditioner, error) {
	solver, err := s.registry.New(s.opts+flexibleMethod, s.with...)
	if err != nil {
		return nil, err
	}
	return solver.Preconditioner(), nil
}

// instance is a preconditioner that has been set up.
type instance struct {
	pc.Preconditioner
	mapping
	// variation is how far repeated results lie from the first, relative to it. It is
	// zero unless the preconditioner varies, and often then too.
	variation float64
}

func (s pcSuite) setUp(p pc.Preconditioner, a la.Operator) (instance, error) {
	apply := func(dst, x []float64) error { return p.Apply(context.Background(), dst, x) }
	ready := instance{Preconditioner: p, mapping: mapping{size(a), apply}}
	if err := p.Setup(context.Background(), a, s.env); err != nil {
		return ready, within("Setup", err)
	}
	if err := checkChain(p); err != nil {
		return ready, within("after Setup", err)
	}
	if pc.Varies(p) {
		ready.variation = ready.measureVariation()
	}
	return ready, nil
}

// measureVariation leaves errors to the checks that look for them.
func (m mapping) measureVariation() (most float64) {
	const repeats = 8
	first, _ := m.sample()
	for range repeats {
		again, _ := m.sample()
		most = max(most, norm(combination(1, again, -1, first))/norm(first))
	}
	return most
}

func (s pcSuite) fresh(a la.Operator) (instance, error) {
	p, err := s.build()
	if err != nil {
		return instance{}, err
	}
	return s.setUp(p, a)
}

func (s pcSuite) freshSample(a la.Operator) ([]float64, error) {
	p, err := s.fresh(a)
	if err != nil {
		return nil, err
	}
	return p.sample()
}

// expect checks that p maps x to want, as far as one that varies can be held to that.
func (p instance) expect(complaint string, x, want []float64) error {
	got, err := p.of(x)
	if err != nil || p.variation == 0 {
		return cmp.Or(err, identical(complaint, got, want))
	}
	if distance := norm(combination(1, got, -1, want)) / norm(want); !(distance <= 3*p.variation) {
		return fmt.Errorf("%s: by %.3g, where repeated calls differ by %.3g", complaint, distance, p.variation)
	}
	return nil
}

// checkAsNew sets a used preconditioner up for a and compares it with a new one.
func (s pcSuite) checkAsNew(used pc.Preconditioner, a *la.CSR) error {
	want, err := s.freshSample(a)
	if err != nil {
		return err
	}
	p, err := s.setUp(used, a)
	if err != nil {
		return err
	}
	return p.expect("Apply differs from that of a new preconditioner", randomVector(p.n, 1), want)
}

func (s pcSuite) arguments() error {
	p, err := s.fresh(s.matrix(smallSide))
	if err != nil {
		return err
	}
	return cmp.Or(p.checkFinite(), p.checkArguments())
}

func (s pcSuite) linear() error {
	p, err := s.fresh(s.matrix(smallSide))
	if err != nil || pc.Varies(p.Preconditioner) {
		return err
	}
	return within("it is no pc.Varying that varies", p.checkLinear())
}

func (s pcSuite) matrixUnmodified() error {
	a := s.matrix(smallSide)
	if _, err := s.freshSample(a); err != nil {
		return err
	}
	if !sameMatrix(a, s.matrix(smallSide)) {
		return errors.New("the preconditioner modifies A")
	}
	return nil
}

func (s pcSuite) setupAgain() error {
	a := s.matrix(smallSide)
	p, err := s.build()
	if err != nil {
		return err
	}
	if err := s.checkAsNew(p, a); err != nil {
		return within("after the first Setup", err)
	}
	copy(valuesOf(a), valuesOf(scaledMatrix(a, 3)))
	if err := s.checkAsNew(p, a); err != nil {
		return within("after Setup with new values in the same matrix", err)
	}
	if err := s.checkAsNew(p, s.matrix(otherSide)); err != nil {
		return within("after Setup with a larger matrix", err)
	}
	if err := s.checkAsNew(p, s.matrix(2)); err != nil {
		return within("after Setup with a smaller matrix", err)
	}
	return nil
}

// separateInstances matters to bjacobi, which calls the factory for each block.
func (s pcSuite) separateInstances() error {
	a := s.matrix(smallSide)
	first, err := s.fresh(a)
	if err != nil {
		return err
	}
	want, err := first.sample()
	if err != nil {
		return err
	}
	if _, err := s.fresh(scaledMatrix(a, 3)); err != nil {
		return err
	}
	return first.expect("two preconditioners from the factory share state", randomVector(first.n, 1), want)
}

func (s pcSuite) concurrent() error {
	p, err := s.fresh(s.matrix(otherSide))
	if err != nil {
		return err
	}
	return p.checkConcurrent("Apply")
}

func (p instance) checkConcurrent(methods string) (err error) {
	const rounds = 20
	var xs, wants [goroutines][]float64
	for id := range xs {
		xs[id] = randomVector(p.n, id)
		if wants[id], err = p.of(slices.Clone(xs[id])); err != nil {
			return err
		}
	}
	return together(goroutines, func(id int) error {
		for range rounds {
			if err := p.expect("concurrent calls of "+methods+" disturb each other", xs[id], wants[id]); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s pcSuite) threads() error {
	// Set-ups cost far more than products, so one side gets the large matrix.
	a := s.matrix(otherSide)
	if s.env.Side == pc.Right {
		a = s.matrix(largeSide)
	}
	return sameForAnyThreads(func(threads int) ([]float64, error) {
		s.env.Threads = threads
		return s.freshSample(a)
	})
}

func (s pcSuite) cancelled() error {
	p, err := s.build()
	if err != nil {
		return err
	}
	a := s.matrix(otherSide)
	switch err := p.Setup(cancelledContext(), a, s.env); {
	case err == nil:
		return errors.New("a cancelled Setup succeeds; it must return the context's error")
	case !errors.Is(err, context.Canceled):
		return fmt.Errorf("the error of a cancelled Setup does not wrap the context's: %w", err)
	}
	return within("after a cancelled Setup and a good one", s.checkAsNew(p, a))
}

func (s pcSuite) matrixFree() error {
	a := s.matrix(smallSide)
	p, err := s.build()
	if err != nil {
		return err
	}
	free, err := s.setUp(p, la.Func(size(a), a.Apply))
	switch {
	case err == nil:
		return free.checkFinite()
	case !errors.Is(err, la.ErrNoEntries):
		return fmt.Errorf("the refusal of a matrix-free operator does not wrap la.ErrNoEntries, as that of la.SquareEntries does: %w", err)
	}
	return nil
}

// awkwardMatrices may be refused. They must not cause a panic, values that are
// not finite, or harm to the next Setup.
func (s pcSuite) awkwardMatrices() error {
	p, err := s.build()
	if err != nil {
		return err
	}
	good := s.matrix(smallSide)
	for _, c := range []struct {
		name string
		a    *la.CSR
	}{
		{"a zero diagonal", permutationMatrix(12, s.caps.Symmetric)},
		{"an empty row and column", withoutLine(good, 5)},
		{"a singular matrix", smallMatrix(2, 1, 1, 1, 1)},
		{"a 1×1 matrix", smallMatrix(1, 3)},
	} {
		err := guard(func() error {
			if accepted, err := s.setUp(p, c.a); err == nil {
				return within("Setup succeeds", accepted.checkFiniteOrRefused())
			}
			return within("after the refusal and a good Setup", s.checkAsNew(p, good))
		})
		if err != nil {
			return within("with "+c.name, err)
		}
	}
	return nil
}

// checkFiniteOrRefused allows for a preconditioner, such as an inner solver,
// that meets the trouble only when it is applied.
func (p instance) checkFiniteOrRefused() error {
	if y, err := p.sample(); err == nil {
		return finite("Apply returns no error and a result that is not finite", y)
	}
	return nil
}

func (s pcSuite) converges() error {
	a := s.matrix(otherSide)
	p, err := s.fresh(a)
	if err != nil {
		return err
	}
	method := fmt.Sprintf(" -ksp_type gmres -ksp_pc_side %v", s.env.Side)
	if pc.Varies(p.Preconditioner) {
		method = flexibleMethod
	}
	solver, err := s.registry.New(s.opts+method+" "+stopping, s.with...)
	if err != nil {
		return err
	}
	if err := solver.Setup(context.Background(), a); err != nil {
		return err
	}
	return within("on a diagonally dominant matrix", solve(solver, a, randomVector(size(a), 1)).converged())
}
