package precontest

// The checks of the optional interfaces that multigrid and field splits ask of their parts.

import (
	"cmp"
	"context"
	"errors"

	"github.com/precon-go/precon/internal/testkit/launch"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

func (s pcSuite) product() error {
	p, err := s.fresh(s.matrix(smallSide))
	factored, ok := p.Preconditioner.(pc.Factored)
	if err != nil || !ok {
		return err
	}
	m, err := factored.Product()
	if err != nil {
		return within("Product", err)
	}
	return p.checkEquals("Product", m)
}

// distributedMatrix spreads the matrix over one process.
func (s pcSuite) distributedMatrix() error {
	a := s.matrix(smallSide)
	p, err := s.fresh(a)
	explicit, ok := p.Preconditioner.(pc.DistributedExplicit)
	if err != nil || !ok {
		return err
	}
	if explicit.DistributedMatrix() != nil {
		return errors.New("after a Setup in one process, DistributedMatrix must return nil")
	}
	launch.Loopback(1, func(c dist.Comm) {
		err = guard(func() error {
			spread, err := dist.NewMatrix(c, a)
			if err != nil {
				return err
			}
			if err := explicit.Setup(context.Background(), spread, s.env); errors.Is(err, la.ErrNoEntries) {
				return nil
			} else if err != nil {
				return within("Setup on a distributed matrix", err)
			}
			m := explicit.DistributedMatrix()
			if m == nil {
				return errors.New("after a Setup on a distributed matrix, DistributedMatrix returns nil")
			}
			return p.checkEquals("DistributedMatrix", m.LocalRows())
		})
	})
	return err
}

// traits asks before Setup, as the callers do.
func (s pcSuite) traits() error {
	built, err := s.build()
	if err != nil {
		return err
	}
	fitted, isFitted := pc.As[pc.Fitted](built)
	fits := isFitted && fitted.FitsByLeastSquares()
	blind, isBlind := pc.As[pc.ZeroBlind](built)
	isBlind = isBlind && blind.IgnoresStoredZeros()
	a := s.matrix(smallSide)
	p, err := s.setUp(built, a)
	switch {
	case err != nil:
		return err
	case isFitted && fitted.FitsByLeastSquares() != fits:
		return errors.New("FitsByLeastSquares changes with Setup")
	case !isBlind || p.variation > 0:
		return nil
	}
	// The square of A has entries where the factors of A would fill in.
	padded, err := la.Mul(a, a, 1)
	if err == nil {
		padded, err = la.Add(1, a, 0, padded, 1)
	}
	if err != nil {
		return err
	}
	q, err := s.fresh(padded)
	if err != nil {
		return err
	}
	want, _ := p.sample()
	got, err := q.sample()
	return cmp.Or(err, near("IgnoresStoredZeros is true, but they change M", got, want))
}
