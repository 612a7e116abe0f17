package ilu

import (
	"context"

	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/factor"
	"github.com/precon-go/precon/pc/order"
	"github.com/precon-go/precon/setting"
)

// Shift says what happens at an unusable pivot. Its String method gives the
// value of PETSc's -pc_factor_shift_type. Under any shift but [ShiftNone], a
// missing diagonal entry counts as a stored zero.
type Shift = factor.Shift

const (
	// ShiftNone makes a zero pivot or a missing diagonal entry an error.
	ShiftNone Shift = factor.ShiftNone
	// ShiftNonzero starts again with the shift amount added to the whole
	// diagonal, and doubles the amount until every pivot is usable.
	ShiftNonzero Shift = factor.ShiftNonzero
	// ShiftPositiveDefinite starts again on A+sI until every pivot is
	// positive. It bisects for s between zero and what makes A diagonally dominant.
	ShiftPositiveDefinite Shift = factor.ShiftPositiveDefinite
	// ShiftInBlocks replaces only the unusable pivot, by its magnitude plus
	// the shift amount, and goes on.
	ShiftInBlocks Shift = factor.ShiftInBlocks
)

// Config holds the settings of ILU(k).
type Config struct {
	// Levels is k, the highest level of fill that is kept.
	Levels int
	Shift  Shift
	// ShiftAmount is what [ShiftNonzero] and [ShiftInBlocks] add, as a multiple
	// of the largest magnitude in the row of A. Zero means the default, 1e-8.
	ShiftAmount float64
	Ordering    order.Ordering
	// MaxBytes limits the entries and row pointers of the factors. While they
	// grow, a copy may briefly exist too. Zero means the default, 4 GiB.
	MaxBytes int64
}

// DefaultConfig returns ILU(0) in the natural order, with no shift.
func DefaultConfig() Config {
	return Config{ShiftAmount: factor.DefaultShiftAmount, MaxBytes: factor.DefaultMaxBytes}
}

// ThresholdConfig holds the settings of ILUT.
type ThresholdConfig struct {
	// DropTol, in [0, 1), drops entries that are at most this multiple of the
	// largest magnitude in their row of A and, in U, of the pivot as well.
	// Zero drops only zeros.
	DropTol float64
	// MaxPerRow keeps only this many of the largest entries in each row of L,
	// and as many in U, besides the diagonal. Zero means no cap.
	MaxPerRow int
	Ordering  order.Ordering
	// MaxBytes is as in [Config].
	MaxBytes int64
}

// DefaultThresholdConfig returns a tolerance of 1e-3 in the AMD order, with no cap.
func DefaultThresholdConfig() ThresholdConfig {
	return ThresholdConfig{DropTol: 1e-3, Ordering: order.AMD, MaxBytes: factor.DefaultMaxBytes}
}

type method interface {
	Validate() error
	LU(ctx context.Context, a la.Operator, env pc.Env) (factor.Scaled, error)
}

// Preconditioner applies incomplete LU factors. It is a [pc.Summarizer].
type Preconditioner struct {
	setting.Scope
	method   method
	stronger string
	factors  factor.Scaled
}

// New returns ILU(k). The error wraps [pc.ErrConfig].
func New(config Config) (*Preconditioner, error) {
	return build(factor.ByLevels(config), "more {pc_factor_levels}")
}

// NewThreshold returns ILUT. The error wraps [pc.ErrConfig].
func NewThreshold(config ThresholdConfig) (*Preconditioner, error) {
	var stronger string
	if config.DropTol > 0 {
		stronger = "a smaller {pc_ilut_tol}"
	}
	return build(factor.ByThreshold(config), stronger)
}

func build(m method, stronger string) (*Preconditioner, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	return &Preconditioner{method: m, stronger: stronger}, nil
}

// Setup factorises a, which it does not retain. The error wraps
// [pc.ErrZeroPivot], [pc.ErrTooLarge], [la.ErrSingular] for an empty row or
// column, or [la.ErrNotFinite] if the factors overflow.
func (p *Preconditioner) Setup(ctx context.Context, a la.Operator, env pc.Env) (err error) {
	p.factors = factor.Scaled{} // so that the old and the new need not fit in memory together
	p.factors, err = p.method.LU(ctx, a, env)
	return p.Prefix().Apply(err)
}

// Apply sets dst = (LU)⁻¹·x.
func (p *Preconditioner) Apply(_ context.Context, dst, x []float64) error {
	return p.factors.Solve(dst, x)
}

// ApplyTranspose implements [pc.Transposable].
func (p *Preconditioner) ApplyTranspose(_ context.Context, dst, x []float64) error {
	return p.factors.SolveTransposed(dst, x)
}

// Summary counts the entries of L and U, the diagonal once, and warns of
// shifted or replaced pivots.
func (p *Preconditioner) Summary() pc.Summary { return p.factors.Summary(p.Prefix()) }

// Stronger implements [pc.Tunable].
func (p *Preconditioner) Stronger() string { return p.Prefix().Sprintf(p.stronger) }
