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
	"github.com/precon-go/precon/pc/fsai"
	"github.com/precon-go/precon/pc/sai"
	"github.com/precon-go/precon/setting"
)

func (p *Preconditioner) setupSchur(ctx context.Context, d *division, whole la.Description, env pc.Env) error {
	env.Description = d.describe(whole, 0, false)
	a00, err := p.setupDiagonal(ctx, d, 0, env)
	if err != nil {
		return err
	}
	rows01, rows10, rows11 := d.block(0, 1), d.block(1, 0), d.block(1, 1)
	s, errs := &complement{first: p.solvers[0], threads: p.threads, size: rows11.Len(), firstSize: rows01.Len()}, [3]error{}
	p.couplings = couplings{{nil, nil}, {nil, nil}}
	p.couplings[0][1], errs[0] = d.coupling(rows01, 1)
	p.couplings[1][0], errs[1] = d.coupling(rows10, 0)
	s.a11, errs[2] = d.square(rows11, 1)
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	if s.a11Transposed, err = la.TransposeOf(s.a11, p.threads); err != nil {
		return err
	}
	s.couplings = p.couplings
	var exact, approximation la.Operator = s, s.a11
	if a11, ok := s.a11.(la.Distributed); ok {
		exact = distributedComplement{s, a11, a11}
	}
	switch p.config.Approximation {
	case A11:
		if d.isZero(rows11.Val) {
			err = setting.Errorf("%w: the second field's own block is zero, and so cannot stand for the Schur complement; "+
				"use {pc_fieldsplit_schur_precondition selfp}", pc.ErrZeroPivot)
		}
	case Self:
		approximation = exact
	case User:
		approximation, err = d.usersComplement(p.config.SchurMatrix)
	case SelfP, SAI:
		var inverse sparse.Rows
		if inverse, err = p.inverseRows(ctx, d, a00, env); err == nil {
			approximation, err = d.difference(rows11, d.multiply(rows10, d.multiply(inverse, rows01, 0, 1), 0, 1))
		}
	}
	if err != nil {
		return err
	}
	env.Description = d.describe(whole, 1, true)
	if iterative, ok := p.solvers[1].(pc.Iterative); ok {
		err = iterative.SetupFrom(ctx, exact, approximation, env)
	} else {
		err = p.solvers[1].Setup(ctx, approximation, env)
	}
	return p.inField(1, la.Agree(d.a, err))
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
	if spread, ok := pc.As[*sai.Inverse](inverse); ok && d.comm != nil && spread.DistributedMatrix() != nil {
		return sparse.Of(spread.DistributedMatrix().LocalRows()), nil
	}
	m, err := pc.Matrix(inverse)
	if factored, ok := inverse.(*fsai.Preconditioner); ok {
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

// difference returns the operator of a − b on the second field.
func (d *division) difference(a, b sparse.Rows) (la.Operator, error) {
	size := d.layouts[1].Total()
	first, firstErr := matrix(a, size)
	second, err := matrix(b, size)
	if err = cmp.Or(firstErr, err); err == nil {
		first, err = la.Add(1, first, -1, second, d.threads)
	}
	if err := la.Agree(d.a, err); err != nil {
		return nil, fmt.Errorf("forming the Schur complement: %w", err)
	}
	return d.square(sparse.Of(first), 1)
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
