package fieldsplit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// complement is S as an operator.
type complement struct {
	first           pc.Preconditioner
	couplings       couplings
	size, firstSize int
	scratch         pc.Scratch
}

func (s *complement) Dims() (rows, cols int) { return s.size, s.size }

// TryApply implements [la.Fallible]. Its errors are those of the first field's solver.
func (s *complement) TryApply(ctx context.Context, dst, x []float64) error {
	return s.apply(ctx, dst, x, pc.Plain)
}

func (s *complement) TryApplyTranspose(ctx context.Context, dst, x []float64) error {
	return s.apply(ctx, dst, x, pc.Transposed)
}

// Apply gives NaN if the first field's solver fails, which ends the solve around it.
func (s *complement) Apply(dst, x []float64) { s.applyOrSpoil(dst, x, pc.Plain) }

func (s *complement) ApplyTranspose(dst, x []float64) { s.applyOrSpoil(dst, x, pc.Transposed) }

func (s *complement) applyOrSpoil(dst, x []float64, form pc.Form) {
	if s.apply(context.Background(), dst, x, form) != nil {
		floats.Scale(math.NaN(), dst)
	}
}

// apply sets dst = A₁₁·x − A₁₀·A₀₀⁻¹·A₀₁·x, or does the same for Aᵀ.
func (s *complement) apply(ctx context.Context, dst, x []float64, form pc.Form) error {
	borrowed := s.scratch.Borrow(2*s.firstSize + s.size)
	defer s.scratch.Return(borrowed)
	coupled, solved, own := (*borrowed)[:s.firstSize], (*borrowed)[s.firstSize:2*s.firstSize], (*borrowed)[2*s.firstSize:]
	s.couplings.at(0, 1, form).apply(coupled, x, form)
	err := form.Apply(ctx, s.first, solved, coupled)
	s.couplings.at(1, 1, form).apply(own, x, form)
	s.couplings.at(1, 0, form).residual(dst, solved, own, form)
	return err
}

// distributedComplement is spread as A₁₁ is, whose local block stands for its own.
type distributedComplement struct {
	*complement
	la.Reducer
	spread la.Distributed
}

func (s distributedComplement) Agree(err error) error      { return s.spread.Agree(err) }
func (s distributedComplement) Extent() (first, total int) { return s.spread.Extent() }
func (s distributedComplement) LocalBlock() *la.CSR        { return s.spread.LocalBlock() }
