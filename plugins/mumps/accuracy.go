//go:build mpi

package mumps

// MUMPS analyses errors only for a solution that one rank holds, so that is done here.

import (
	"math"
	"math/rand/v2"

	"github.com/precon-go/precon/pc"
)

const (
	// noDigitFrom is the condition number at which rounding can change x by a tenth.
	noDigitFrom = 0.1 * 0x1p53
	// Factors that leave a larger backward error than inexact earn a warning.
	inexact = 1e-10
)

// measure finds the condition number and the backward error, with three solves. It is collective.
func (f *factors) measure(m matrix) error {
	n := m.hi - m.lo
	sizes, x, b, product := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		_, values := m.rows.Row(i)
		for _, v := range values {
			sizes[i] += math.Abs(v)
		}
		x[i] = 1 + 0.9*noise(m.lo+i)
	}

	// A step of Hager's method: ‖|A⁻¹||A|‖∞ ≥ ‖A⁻¹·(s∘|A|·1)‖∞ for any signs s, and those of A⁻ᵀ·x come near equality.
	if err := f.solve(pc.Transposed, b, x); err != nil {
		return err
	}
	for i, size := range sizes {
		b[i] = math.Copysign(size, b[i])
	}
	if err := f.solve(pc.Plain, x, b); err != nil {
		return err
	}
	f.stats.Condition = m.largest(x...)

	// This b has a solution of unit size, even if A is singular.
	for i := range x {
		x[i] = noise(m.lo + i)
	}
	m.operator.Apply(b, x)
	if err := f.solve(pc.Plain, x, b); err != nil {
		return err
	}
	m.operator.Apply(product, x)
	for i, size := range sizes {
		if size > 0 {
			product[i] = (product[i] - b[i]) / size
		}
	}
	f.backwardError = m.largest(product...) / min(max(1, m.largest(x...)), math.MaxFloat64)
	return nil
}

// noise is in [−1, 1), and depends on the row alone, not on how the rows are divided.
func noise(row int) float64 { return float64(int64(rand.NewPCG(uint64(row), 1).Uint64())) * 0x1p-63 }
