package precontest

// The checks of the optional interfaces of an operator and of its problem.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/gallery"
)

func checkMultiple(a la.Operator) error {
	multiple, ok := a.(la.Multiple)
	if !ok {
		return nil
	}
	on := func(threads int) manyMapping {
		return manyMapping{operatorMapping(a), func(dst, x [][]float64) error {
			multiple.ApplyMany(dst, x, threads)
			return nil
		}}
	}
	return cmp.Or(on(1).check(), sameForAnyThreads(func(threads int) ([]float64, error) { return on(threads).among(4).sample() }))
}

// checkTransposable compares y·Ax with Aᵀy·x, since the operator may be too large to take column by column.
func checkTransposable(a la.Operator) error {
	transposable, ok := a.(la.Transposable)
	if !ok {
		return nil
	}
	transposed := la.Func(size(a), transposable.ApplyTranspose)
	x, y := randomVector(size(a), 1), randomVector(size(a), 2)
	ax := product(a, x)
	if gap := math.Abs(floats.Dot(y, ax) - floats.Dot(product(transposed, y), x)); !(gap <= rounding*norm(y)*norm(ax)) {
		return errors.New("ApplyTranspose is not the transpose of Apply")
	}
	return within("in ApplyTranspose", operatorMapping(transposed).checkArguments())
}

func checkFallible(a la.Operator) error {
	fallible, ok := a.(la.Fallible)
	if !ok {
		return nil
	}
	ctx, x, y := context.Background(), randomVector(size(a), 1), randomVector(size(a), 2)
	ax, transposed := make([]float64, len(x)), make([]float64, len(x))
	if err := cmp.Or(fallible.TryApply(ctx, ax, x), near("TryApply differs from Apply", ax, product(a, x))); err != nil {
		return err
	}
	if err := fallible.TryApplyTranspose(ctx, transposed, y); errors.Is(err, la.ErrNoTranspose) {
		return nil
	} else if err != nil {
		return within("TryApplyTranspose", err)
	}
	if !(math.Abs(floats.Dot(y, ax)-floats.Dot(transposed, x)) <= rounding*norm(y)*norm(ax)) {
		return errors.New("TryApplyTranspose is not the transpose of TryApply")
	}
	return nil
}

// checkDistributed checks an operator that is spread over the suite's one process.
func checkDistributed(a la.Operator) error {
	d, ok := a.(la.Distributed)
	if !ok {
		return nil
	}
	sums := randomVector(3, 1)
	d.Sum(sums)
	switch first, total := d.Extent(); {
	case first != 0 || total != size(a):
		return fmt.Errorf("in one process, Extent returns %d and %d for %d rows", first, total, size(a))
	case d.Agree(nil) != nil || d.Agree(errors.ErrUnsupported) == nil:
		return errors.New("in one process, Agree must return an error exactly if it is given one")
	}
	err := cmp.Or(identical("in one process, Sum changes its argument", sums, randomVector(3, 1)),
		operatorMapping(a).checkEquals("LocalBlock", d.LocalBlock()))
	if assembled, ok := a.(dist.Assembled); ok && err == nil {
		return operatorMapping(a).checkEquals("DistributedEntries", assembled.DistributedEntries().LocalRows())
	}
	return err
}

func checkDescription(a la.Operator, d la.Description) error {
	if err := d.Validate(size(a)); err != nil {
		return err
	}
	random := randomVector(size(a), 1)
	gain := norm(product(a, random)) / norm(random)
	for k, v := range d.NullSpace {
		if !(norm(product(a, v)) <= inexact*gain*norm(v)) {
			return fmt.Errorf("the operator does not map null vector %d to zero", k)
		}
	}
	return nil
}

func (s operatorSuite) description(a la.Operator) error {
	p, _, err := s.problem()
	if err := cmp.Or(err, within("in Description", checkDescription(a, la.DescriptionOf(a)))); err != nil {
		return err
	}
	described, ok := p.(gallery.Described)
	if !ok {
		return nil
	}
	n := size(a)
	whole := described.Describe(0, n)
	if err := checkDescription(a, whole); err != nil {
		return within("in Describe(0, Size)", err)
	}
	middle := n / whole.NodeSize() / 2 * whole.NodeSize()
	for _, bounds := range [][2]int{{0, 0}, {0, middle}, {middle, n}} {
		lo, hi := bounds[0], bounds[1]
		part := described.Describe(lo, hi)
		if err := cmp.Or(part.Validate(hi-lo), checkPartOf(whole, part, lo, hi)); err != nil {
			return fmt.Errorf("in Describe(%d, %d): %w", lo, hi, err)
		}
	}
	return nil
}

// checkPartOf compares the description of rows [lo, hi), which fits their number, with that of all rows.
func checkPartOf(whole, part la.Description, lo, hi int) (err error) {
	if part.NodeSize() != whole.NodeSize() {
		return fmt.Errorf("the block size is %d, and that of all rows %d", part.NodeSize(), whole.NodeSize())
	}
	compare := func(name string, all, own [][]float64, per int) {
		if len(own) != len(all) && hi > lo {
			err = cmp.Or(err, fmt.Errorf("%s has %d vectors, and that of all rows %d", name, len(own), len(all)))
		}
		for k := range min(len(own), len(all)) {
			err = cmp.Or(err, near(name+" is not a part of that of all rows", own[k], all[k][lo/per:hi/per]))
		}
	}
	compare("Coordinates", whole.Coordinates, part.Coordinates, whole.NodeSize())
	compare("NearNullSpace", whole.NearNullSpace, part.NearNullSpace, 1)
	compare("NullSpace", whole.NullSpace, part.NullSpace, 1)
	return err
}

func (s operatorSuite) complex(la.Operator) error {
	p, _, err := s.problem()
	claimed, ok := p.(gallery.Complex)
	if !ok || !claimed.IsComplex() {
		return err
	}
	a, err := gallery.Assemble(claimed)
	if err == nil && !a.IsRealForm() {
		err = errors.New("IsComplex is true, but the matrix is no la.RealForm")
	}
	return err
}
