package precontest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/precon-go/precon"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/gallery"
	"github.com/precon-go/precon/options"
)

// Operator tests the named operator that opts selects with -problem. The
// options also set its size; keep that small.
func Operator(t *testing.T, r *precon.Registry, opts string) {
	t.Helper()
	Run(t, OperatorChecks(r, opts))
}

// OperatorChecks returns the checks of [Operator]. Those of an optional
// interface pass if the operator does not have it.
func OperatorChecks(r *precon.Registry, opts string) []Check {
	s := operatorSuite{r, opts}
	return []Check{
		{"options", s.options},
		{"square", s.check(func(la.Operator) error { return nil })},
		{"finite", s.check(func(a la.Operator) error { return operatorMapping(a).checkFinite() })},
		{"arguments", s.check(func(a la.Operator) error { return operatorMapping(a).checkArguments() })},
		{"linear", s.check(func(a la.Operator) error { return operatorMapping(a).checkLinear() })},
		{"deterministic", s.check(s.deterministic)},
		{"threads", s.check(checkThreaded)},
		{"entries", s.check(checkAssembled)},
		{"many", s.check(checkMultiple)},
		{"transpose", s.check(checkTransposable)},
		{"fallible", s.check(checkFallible)},
		{"distributed", s.check(checkDistributed)},
		{"rows", s.check(s.rows)},
		{"description", s.check(s.description)},
		{"complex", s.check(s.complex)},
	}
}

type operatorSuite struct {
	registry *precon.Registry
	opts     string
}

func operatorMapping(a la.Operator) mapping {
	return mapping{size(a), func(dst, x []float64) error {
		a.Apply(dst, x)
		return nil
	}}
}

func (s operatorSuite) problem() (precon.Problem, *options.Scope, error) {
	db, err := options.Parse(s.opts)
	if err != nil {
		return nil, nil, err
	}
	scope := db.Scope("")
	p, err := s.registry.Problem(scope)
	return p, scope, err
}

// build returns a new operator, which is square and not empty.
func (s operatorSuite) build() (la.Operator, error) {
	p, _, err := s.problem()
	if err != nil {
		return nil, err
	}
	a, err := p.Operator()
	if err != nil {
		return nil, err
	}
	if rows, cols := a.Dims(); rows != cols || rows < 1 {
		return nil, fmt.Errorf("the operator is %d×%d; it must be square and not empty", rows, cols)
	}
	return a, nil
}

func (s operatorSuite) check(f func(la.Operator) error) func() error {
	return func() error {
		a, err := s.build()
		if err != nil {
			return err
		}
		return f(a)
	}
}

func (s operatorSuite) options() error {
	_, scope, err := s.problem()
	if err != nil {
		return err
	}
	return cmp.Or(scope.DB().CheckUnused(s.registry.KnownOptions()), checkDeclarations(s.registry, "problem", s.opts, scope.String()))
}

func (s operatorSuite) deterministic(a la.Operator) error {
	again, err := s.build()
	if err != nil {
		return err
	}
	x := randomVector(size(a), 1)
	want := product(a, x)
	return cmp.Or(identical("a second Apply gives another result", product(a, x), want),
		identical("the same options give another operator", product(again, randomVector(size(again), 1)), want))
}

func checkThreaded(a la.Operator) error {
	threaded, ok := a.(la.Threaded)
	if !ok {
		return nil
	}
	x := randomVector(size(a), 1)
	return sameForAnyThreads(func(threads int) ([]float64, error) {
		dst := filled(len(x), math.NaN())
		threaded.ApplyThreads(dst, x, threads)
		return dst, near("ApplyThreads differs from Apply", dst, product(a, x))
	})
}

func checkAssembled(a la.Operator) error {
	if assembled, ok := a.(la.Assembled); ok {
		return operatorMapping(a).checkEquals("Entries", assembled.Entries())
	}
	return nil
}

// rows checks what a distributed run relies on: any range of rows is that part of the whole.
func (s operatorSuite) rows(a la.Operator) error {
	p, _, err := s.problem()
	byRows, ok := p.(gallery.Problem)
	if !ok {
		return err
	}
	whole, err := gallery.Assemble(byRows)
	if err != nil {
		return err
	}
	if err := operatorMapping(a).checkEquals("Rows(0, Size)", whole); err != nil {
		return err
	}
	n := size(a)
	for _, bounds := range [][2]int{{0, n / 3}, {n / 3, n - n/4}, {n - 1, n}, {n / 2, n / 2}} {
		if err := checkRowRange(byRows, whole, bounds[0], bounds[1]); err != nil {
			return fmt.Errorf("in Rows(%d, %d): %w", bounds[0], bounds[1], err)
		}
	}
	return nil
}

func checkRowRange(p gallery.Problem, whole *la.CSR, lo, hi int) error {
	part, err := p.Rows(lo, hi)
	if err != nil {
		return err
	}
	if rows, cols := part.Dims(); rows != hi-lo || cols != size(whole) {
		return fmt.Errorf("the result is %d×%d, want %d×%d", rows, cols, hi-lo, size(whole))
	}
	for i := lo; i < hi; i++ {
		cols, values := part.Row(i - lo)
		wantCols, wantValues := whole.Row(i)
		if !slices.Equal(cols, wantCols) || !slices.Equal(values, wantValues) {
			return fmt.Errorf("row %d differs from that of the whole matrix", i)
		}
	}
	return nil
}
