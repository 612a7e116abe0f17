// Package icc preconditions symmetric positive definite matrices with
// incomplete Cholesky factors, IC(k).
//
// It computes A ≈ Uᵀ·D·U from the upper triangle of A, with the levels of fill
// of package ilu. D is positive under every shift, so the preconditioner is
// symmetric and positive definite, as conjugate gradients require.
//
// The factorisation can meet a negative pivot even though A is positive
// definite. By default it then starts again on A+sI, with the same sequence of
// shifts as PETSc. Such a shift swamps the small rows of a badly scaled
// matrix; scaling by package balance, or [ilu.ShiftNonzero], avoids that.
//
// The real form of a Hermitian matrix is symmetric, and gets the factors of
// complex arithmetic.
//
// Set-up and application run on one thread. U is stored a second time as Uᵀ,
// so that both substitutions read by rows.
//
// # References
//
// J. A. Meijerink and H. A. van der Vorst, An iterative solution method for
// linear systems of which the coefficient matrix is a symmetric M-matrix,
// Math. Comp. 31 (1977).
//
// T. A. Manteuffel, An incomplete factorization technique for positive
// definite linear systems, Math. Comp. 34 (1980).
package icc

import (
	"context"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/ilu"
	"github.com/precon-go/precon/pc/internal/factor"
	"github.com/precon-go/precon/pc/order"
	"github.com/precon-go/precon/setting"
)

// Config holds the settings of IC(k), which mean what they do in [ilu.Config].
type Config struct {
	Levels int
	// Shift says what happens at a pivot that is not positive.
	Shift       ilu.Shift
	ShiftAmount float64
	Ordering    order.Ordering
	MaxBytes    int64
}

// DefaultConfig returns IC(0) in the natural order, with the positive definite shift.
func DefaultConfig() Config {
	config := Config(ilu.DefaultConfig())
	config.Shift = ilu.ShiftPositiveDefinite
	return config
}

// Preconditioner applies incomplete Cholesky factors. It is a [pc.Summarizer].
type Preconditioner struct {
	setting.Scope
	method  factor.ByLevels
	factors *factor.LU
}

// New returns IC(k). The error wraps [pc.ErrConfig].
func New(config Config) (*Preconditioner, error) {
	method := factor.ByLevels(config)
	if err := method.Validate(); err != nil {
		return nil, err
	}
	return &Preconditioner{method: method}, nil
}

// Setup factorises a, which it does not retain. It fails as
// [ilu.Preconditioner.Setup] does, and with [pc.ErrIndefinite] at a negative
// pivot under [ilu.ShiftNone].
func (p *Preconditioner) Setup(ctx context.Context, a la.Operator, env pc.Env) (err error) {
	p.factors = nil // so that the old and the new need not fit in memory together
	p.factors, err = p.method.Cholesky(ctx, a, env)
	return p.Prefix().Apply(err)
}

// Apply sets dst = (Uᵀ·D·U)⁻¹·x.
func (p *Preconditioner) Apply(_ context.Context, dst, x []float64) error {
	return p.factors.Solve(dst, x)
}

// ApplyTranspose implements [pc.Transposable]. M is symmetric.
func (p *Preconditioner) ApplyTranspose(ctx context.Context, dst, x []float64) error {
	return p.Apply(ctx, dst, x)
}

// Summary counts the entries of Uᵀ, D and U, and warns of a shift.
func (p *Preconditioner) Summary() pc.Summary { return p.factors.Summary(p.Prefix()) }

// Stronger implements [pc.Tunable].
func (p *Preconditioner) Stronger() string { return p.Prefix().Sprintf("more {pc_factor_levels}") }
