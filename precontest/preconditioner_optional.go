package precontest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// The checks of a preconditioner's optional interfaces.

func (s pcSuite) explicit() error {
	unset, err := s.build()
	if err != nil {
		return err
	}
	if _, err := pc.Matrix(unset); !errors.Is(err, pc.ErrNotSetUp) && !errors.Is(err, pc.ErrNotExplicit) {
		return errors.New("before Setup, Matrix must return pc.ErrNotSetUp")
	}
	p, err := s.setUp(unset, s.matrix(smallSide))
	if err != nil {
		return err
	}
	m, err := pc.Matrix(p.Preconditioner)
	switch {
	case errors.Is(err, pc.ErrNotExplicit):
		return nil
	case err != nil:
		return within("Matrix", err)
	}
	return p.checkEquals("Matrix", m)
}

func (s pcSuite) transpose() error {
	p, err := s.fresh(s.matrix(smallSide))
	transposable, ok := p.Preconditioner.(pc.Transposable)
	if err != nil || !ok {
		return err
	}
	transposed := mapping{p.n, func(dst, x []float64) error { return transposable.ApplyTranspose(context.Background(), dst, x) }}
	x := randomVector(p.n, 1)
	got, err := transposed.of(x)
	// One that varies is no matrix. Its ApplyTranspose need only approximate the inverse of Aᵀ.
	if errors.Is(err, la.ErrNoTranspose) || err == nil && pc.Varies(p.Preconditioner) {
		return nil
	}
	want, columnsErr := p.transposedImage(x)
	return cmp.Or(err, columnsErr, near("ApplyTranspose is not the transpose of Apply", got, want),
		within("in ApplyTranspose", transposed.checkArguments()), transposed.checkConcurrent("ApplyTranspose"))
}

func (s pcSuite) smooth() error {
	a := s.matrix(smallSide)
	p, err := s.fresh(a)
	smoother, ok := p.Preconditioner.(pc.Smoother)
	if err != nil || !ok {
		return err
	}
	ctx := context.Background()
	for _, form := range []pc.Form{pc.Plain, pc.Transposed} {
		x, b, correction := randomVector(p.n, 1), randomVector(p.n, 2), make([]float64, p.n)
		applyErr := form.Apply(ctx, smoother, correction, residual(a, x, b))
		if errors.Is(applyErr, la.ErrNoTranspose) {
			continue
		}
		want := combination(1, x, 1, correction)
		err := cmp.Or(applyErr, smoother.Smooth(ctx, x, b, form),
			near("Smooth does not give x + M·(b − A·x)", x, want), identical("Smooth modifies b", b, randomVector(p.n, 2)))
		if err == nil && p.variation == 0 {
			err = mapping{p.n, func(x, b []float64) error { return smoother.Smooth(ctx, x, b, form) }}.checkConcurrent("Smooth")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// pairedSteps are the two steps of a [pc.Paired] in one form.
type pairedSteps struct {
	pc.Paired
	form pc.Form
	// a is the operator, transposed if the form is.
	a *la.CSR
}

func (p pairedSteps) before(x, b []float64) error {
	left := filled(len(b), math.NaN())
	p.SmoothBefore(x, left, b, p.form)
	// The residual may be nothing but rounding, so it is compared as a part of b.
	return near("the residual of SmoothBefore is not b − A·x", combination(1, left, 1, product(p.a, x)), b)
}

func (p pairedSteps) after(x, b []float64) []float64 {
	x = slices.Clone(x)
	p.SmoothAfter(x, filled(len(b), math.NaN()), b, p.form)
	return x
}

func (p pairedSteps) both(dst, b []float64) error {
	err := p.before(dst, b)
	copy(dst, p.after(dst, b))
	return err
}

func (s pcSuite) paired() error {
	a := s.matrix(smallSide)
	p, err := s.fresh(a)
	paired, ok := p.Preconditioner.(pc.Paired)
	if err != nil || !ok {
		return err
	}
	x, b := randomVector(p.n, 1), randomVector(p.n, 2)
	plain, err := p.of(b)
	transposed, columnsErr := p.transposedImage(b)
	if err := cmp.Or(err, columnsErr); err != nil {
		return err
	}
	for _, c := range []struct {
		name  string
		steps pairedSteps
		want  []float64
	}{{"Plain", pairedSteps{paired, pc.Plain, a}, plain}, {"Transposed", pairedSteps{paired, pc.Transposed, a.Transpose()}, transposed}} {
		both, got := mapping{p.n, c.steps.both}, make([]float64, p.n)
		fromZero := c.steps.after(make([]float64, p.n), residual(c.steps.a, x, b))
		err := cmp.Or(c.steps.both(got, slices.Clone(b)), near("SmoothBefore and SmoothAfter do not make up M", got, c.want),
			near("SmoothAfter is no step from x", c.steps.after(x, slices.Clone(b)), combination(1, x, 1, fromZero)),
			within("with the two steps for Apply", both.checkArguments()), both.checkConcurrent("SmoothBefore and SmoothAfter"))
		if err != nil {
			return within("in the form "+c.name, err)
		}
	}
	return s.pairedStepsAreTransposes()
}

func (s pcSuite) pairedStepsAreTransposes() error {
	a := gridMatrix(smallSide, true)
	p, err := s.fresh(a)
	paired, ok := p.Preconditioner.(pc.Paired)
	if err != nil || !ok {
		return err
	}
	steps, b := pairedSteps{paired, pc.Plain, a}, randomVector(p.n, 1)
	want, err := mapping{p.n, steps.before}.transposedImage(b)
	return cmp.Or(err, near("on a symmetric matrix, SmoothAfter is not the transpose of SmoothBefore",
		steps.after(make([]float64, p.n), b), want))
}

func (s pcSuite) many() error {
	p, err := s.fresh(s.matrix(otherSide))
	multiple, ok := p.Preconditioner.(pc.Multiple)
	if err != nil || !ok {
		return err
	}
	many := manyMapping{p.mapping, func(dst, x [][]float64) error { return multiple.ApplyMany(context.Background(), dst, x) }}
	if _, err := many.ofAll(1); errors.Is(err, errors.ErrUnsupported) || pc.Varies(multiple) && err == nil {
		return nil
	}
	if err := cmp.Or(many.check(), many.among(3).checkConcurrent("ApplyMany")); !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

// setupFrom uses a matrix-free operator, as a Schur complement is.
func (s pcSuite) setupFrom() error {
	a := s.matrix(smallSide)
	p, err := s.fresh(a)
	iterative, ok := p.Preconditioner.(pc.Iterative)
	if err != nil || !ok {
		return err
	}
	b, free := randomVector(p.n, 1), la.FuncWithTranspose(p.n, a.Apply, a.ApplyTranspose)
	left := func() (float64, error) {
		x, err := p.of(b)
		return norm(residual(a, x, b)) / norm(b), err
	}
	own, err := left()
	if err != nil {
		return err
	}
	if err := wantError("a cancelled SetupFrom", iterative.SetupFrom(cancelledContext(), free, a, s.env), context.Canceled); err != nil {
		return err
	}
	if err := iterative.SetupFrom(context.Background(), free, a, s.env); err != nil {
		return within("SetupFrom a matrix-free operator and its entries", err)
	}
	if got, err := left(); err != nil || !(got <= 2*own+inexact) {
		return cmp.Or(err, fmt.Errorf("Apply leaves a relative residual of %.3g after SetupFrom, and of %.3g after Setup", got, own))
	}
	// A solve with 2A in place of A would leave half of b.
	doubled := scaledMatrix(a, 1)
	if err := iterative.SetupFrom(context.Background(), free, doubled, s.env); err != nil {
		return within("SetupFrom", err)
	}
	if got, err := left(); err != nil || own < 1e-3 && pc.Varies(iterative) && math.Abs(got-0.5) < 1e-3 {
		return cmp.Or(err, errors.New("after SetupFrom, Apply solves with the second matrix and not with the operator"))
	}
	if !sameMatrix(doubled, scaledMatrix(s.matrix(smallSide), 1)) || !sameMatrix(a, s.matrix(smallSide)) {
		return errors.New("SetupFrom modifies a matrix")
	}
	return within("after SetupFrom and Setup", s.checkAsNew(iterative, s.matrix(otherSide)))
}
