package precontest

import (
	"cmp"
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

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
	// Element j of Mᵀ·x is x·(M·e_j).
	want := make([]float64, p.n)
	for j := range want {
		unit := make([]float64, p.n)
		unit[j] = 1
		column, columnErr := p.of(unit)
		want[j], err = floats.Dot(x, column), cmp.Or(err, columnErr)
	}
	return cmp.Or(err, near("ApplyTranspose is not the transpose of Apply", got, want),
		within("in ApplyTranspose", transposed.checkArguments()))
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
		if err != nil {
			return err
		}
	}
	return nil
}
