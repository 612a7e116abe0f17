package fieldsplit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

func (p *Preconditioner) setupSchur(ctx context.Context, d *division, env pc.Env) error {
	top, bottom, err := p.cutInFour(d)
	if err != nil {
		return err
	}
	a00, firstEnv, err := p.setupDiagonal(d.within(ctx, 0), d, 0, top[0], env)
	if err != nil {
		return err
	}
	a11, err := d.square(bottom[1], 1)
	if err != nil {
		return err
	}
	s := &complement{first: p.solvers[0], couplings: p.couplings, size: bottom[1].Len(), firstSize: top[0].Len()}
	var exact, approximation la.Operator = s, a11
	if spread, ok := a11.(la.Distributed); ok {
		exact = distributedComplement{s, spread, spread}
	}
	switch p.config.Approximation {
	case Self:
		approximation = exact
	case User:
		approximation, err = d.usersComplement(p.config.SchurMatrix)
	case SelfP, SAI:
		var inverse, rows sparse.Rows
		if inverse, err = p.inverseRows(d.within(ctx, 0), d, a00, firstEnv); err == nil {
			rows, err = d.difference(bottom[1], d.multiply(bottom[0], d.multiply(inverse.WithoutZeros(), top[1], 0, 1), 0, 1), 1)
		}
		if err == nil {
			approximation, err = d.square(rows, 1)
		}
	}
	if err != nil {
		return err
	}
	err = p.setupSecond(d.within(ctx, 1), d, exact, approximation, env)
	// A solver that reads no entries, such as none or a shell, does not mind a zero matrix.
	lacksEntries := errors.Is(err, pc.ErrZeroPivot) || errors.Is(err, pc.ErrIndefinite) || errors.Is(err, la.ErrSingular)
	if p.config.Approximation == A11 && lacksEntries && d.isZero(bottom[1].Val) {
		return setting.Errorf("%w: the second field's own block is zero, and so cannot stand for the Schur complement; "+
			"use {pc_fieldsplit_schur_precondition selfp}", pc.ErrZeroPivot)
	}
	return p.inField(1, err)
}

// setupSecond sets the second field's solver up for S, with its preconditioner built from an approximation.
func (p *Preconditioner) setupSecond(ctx context.Context, d *division, s, approximation la.Operator, whole pc.Env) error {
	env, err := p.fieldEnv(d, 1, approximation, whole)
	if err != nil {
		return err
	}
	// S is singular if A is, and most often by a constant pressure.
	env.Description.ConstantNullSpace = env.Description.ConstantNullSpace || whole.Description.ConstantNullSpace
	if iterative, ok := p.solvers[1].(pc.Iterative); ok {
		return la.Agree(d.a, iterative.SetupFrom(ctx, s, approximation, env))
	}
	return la.Agree(d.a, p.solvers[1].Setup(ctx, approximation, env))
}

// inverseRows returns those of the matrix that stands for A₀₀⁻¹.
func (p *Preconditioner) inverseRows(ctx context.Context, d *division, a00 la.Operator, env pc.Env) (sparse.Rows, error) {
	inverse := p.config.Inverse
	if p.config.Approximation == SelfP {
		inverse = new(pc.Jacobi)
	}
	env.Side = pc.Right
	if err := la.Agree(d.a, inverse.Setup(ctx, a00, env)); err != nil {
		return sparse.Rows{}, p.inField(0, err)
	}
	if spread, ok := pc.As[pc.DistributedExplicit](inverse); ok && d.comm != nil && spread.DistributedMatrix() != nil {
		return sparse.Of(spread.DistributedMatrix().LocalRows()), nil
	}
	m, err := pc.Matrix(inverse)
	if factored, ok := inverse.(pc.Factored); ok && errors.Is(err, pc.ErrNotExplicit) {
		m, err = factored.Product()
	}
	if errors.Is(err, pc.ErrNotExplicit) {
		err = setting.Errorf("forming the Schur complement: %w; use {schur_pc_type psai}, spai, static or fsai", err)
	}
	if err := la.Agree(d.a, err); err != nil {
		return sparse.Rows{}, err
	}
	// On several processes, any other M is a block on the diagonal.
	rows := sparse.Of(m)
	if first, _ := d.layouts[0].Own(); first > 0 {
		rows.Idx = slices.Clone(rows.Idx)
		for e := range rows.Idx {
			rows.Idx[e] += int32(first)
		}
	}
	return rows, nil
}

// difference returns a − b, which map a field to itself.
func (d *division) difference(a, b sparse.Rows, field int) (sparse.Rows, error) {
	size := d.layouts[field].Total()
	first, firstErr := matrix(a, size)
	second, err := matrix(b, size)
	if err = cmp.Or(firstErr, err); err == nil {
		first, err = la.Add(1, first, -1, second, d.threads)
	}
	if err := la.Agree(d.a, err); err != nil {
		return sparse.Rows{}, fmt.Errorf("forming the Schur complement: %w", err)
	}
	return sparse.Of(first), nil
}

func (d *division) usersComplement(given la.Operator) (la.Operator, error) {
	lo, hi := d.layouts[1].Own()
	rows, cols := given.Dims()
	want := d.layouts[1].Total()
	_, isSpread := given.(la.Distributed)
	entries, err := la.SquareEntries(given)
	if isSpread {
		want = hi - lo
	}
	switch {
	case rows != want || cols != want:
		err = fmt.Errorf("%w: the matrix for the Schur complement is %d×%d, and the field %q has %d unknowns",
			la.ErrShape, rows, cols, d.fields[1].Name, want)
	case isSpread || d.comm == nil:
		err = nil
	}
	if err := la.Agree(d.a, err); err != nil || isSpread || d.comm == nil {
		return given, err
	}
	whole := sparse.Of(entries)
	return d.square(sparse.Stack([]sparse.Rows{whole.Range(lo, hi)}, 1), 1)
}
