package pc

import (
	"context"
	"errors"

	"github.com/precon-go/precon/la"
)

// Multiple is a Preconditioner that is faster on several vectors together than in turn.
// Solves for several right-hand sides then run in step, and share each pass over A and M.
type Multiple interface {
	Preconditioner
	// ApplyMany sets each dst[i] = M·x[i] under the rules of Apply. No result may depend on the
	// other vectors. It may return [errors.ErrUnsupported] if this set-up would gain nothing.
	ApplyMany(ctx context.Context, dst, x [][]float64) error
}

// ApplyMany calls that of p if it is [Multiple], and otherwise returns [errors.ErrUnsupported].
func ApplyMany(ctx context.Context, p Preconditioner, dst, x [][]float64) error {
	if m, ok := p.(Multiple); ok {
		return m.ApplyMany(ctx, dst, x)
	}
	return errors.ErrUnsupported
}

// ApplyMany implements [Multiple].
func (p *Mat) ApplyMany(_ context.Context, dst, x [][]float64) error {
	if p.m == nil {
		return ErrNotSetUp
	}
	la.ApplyMany(dst, p.product, x, p.threads)
	return nil
}
