package ksp

import (
	"errors"
	"fmt"
	"math"

	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// Errors of the solver. Test for them with [errors.Is].
var (
	// ErrConfig reports a setting outside its range.
	ErrConfig = errors.New("invalid solver setting")
	// ErrIncompatible reports a method that cannot take the preconditioner or the side.
	ErrIncompatible = errors.New("incompatible method and preconditioner")
	// ErrAlias reports a solution vector that shares memory with a right-hand side.
	ErrAlias = errors.New("x and b overlap")
	// ErrNullSpace reports a null space that the operator does not have.
	ErrNullSpace = errors.New("not a null space of the operator")
	// ErrOperatorChanged is the cause of a [*Failure] after A's values were changed without a new Setup.
	ErrOperatorChanged = errors.New("the operator has changed since Setup")
	// ErrNotConverged matches every [*Failure].
	ErrNotConverged = errors.New("did not converge")
)

// maxThreads catches a mistyped count before it starts that many goroutines.
const maxThreads = 4096

// Norm says which size of the residual r = b − Ax is compared with that of b.
type Norm int

// The norms. D scales each row of A to a largest magnitude of 1.
const (
	// NormUnpreconditioned tests ‖r‖.
	NormUnpreconditioned Norm = iota
	// NormPreconditioned tests ‖M·r‖. It needs the left side.
	NormPreconditioned
	// NormScaled tests ‖D·r‖, to which every equation counts alike. It needs A's entries.
	NormScaled
	// NormBoth tests ‖r‖, and also ‖D·r‖ if A's entries are known, unless
	// rounding keeps the latter from the tolerance.
	NormBoth
	// NormNone takes MaxIterations steps whatever they achieve, which is meant for
	// an inner solver. An outer one then tests ‖r‖ once, at the end.
	NormNone
)

var normNames = [...]string{"unpreconditioned", "preconditioned", "scaled", "both", "none"}

// String returns the value of -ksp_norm_type.
func (n Norm) String() string {
	if n < 0 || int(n) >= len(normNames) {
		return fmt.Sprintf("Norm(%d)", int(n))
	}
	return normNames[n]
}

// Settings control a solve. Start from [DefaultSettings].
type Settings struct {
	// The solve has converged when the residual norm is at most max(RTol·‖b‖, ATol).
	RTol, ATol float64
	// DivTol ends a solve whose residual norm has grown by this factor.
	DivTol        float64
	MaxIterations int
	Side          pc.Side
	Norm          Norm
	// PreconditionedNorm is another way to choose [NormPreconditioned].
	PreconditionedNorm bool
	// ConstantNullSpace sets [la.Description.ConstantNullSpace] for every Setup.
	ConstantNullSpace bool
	// AllowIsolated accepts unknowns whose row and column are empty, if b is zero
	// there. A null space implies it.
	AllowIsolated bool
	// AcceptRounding ends a solve with [ConvergedRounding] if rounding keeps the residual from the tolerance, and a further
	// correction changes x by less than 1e-6 of its size. It does not hold for a [Call] with a tolerance of its own.
	AcceptRounding bool
	// Simplify iterates with a copy of A, and builds the preconditioner from that copy. The unknowns of identity rows are
	// eliminated from it, which can make it symmetric. It also loses the stored zeros, if they are over a quarter
	// of the entries. Simplify has no effect if A has no entries, or if the preconditioner is built from another matrix.
	Simplify bool
	// ErrorEstimate solves once more after each solve, for [Result.ErrorEstimate].
	ErrorEstimate bool
	// InitialGuess starts from the x passed to Solve instead of from zero.
	InitialGuess bool
	// ReusePreconditioner makes every Setup after the first keep the preconditioner as it is.
	ReusePreconditioner bool
	// Threads bounds the threads of a set-up or solve; zero means GOMAXPROCS.
	// No result depends on it.
	Threads int

	// History records the residual norms in [Result.History].
	History bool
	// Monitor, if not nil, is called before the first iteration and after each.
	// Concurrent solves call it, and Finished, concurrently.
	Monitor func(Progress)
	// MonitorTrueResidual fills in [Progress.TrueResidual], at the cost of
	// forming x and one more product in every iteration.
	MonitorTrueResidual bool
	// Finished, if not nil, is called with the result of each solve.
	Finished func(Result)
	// SetupProgress, if not nil, becomes [pc.Env.Progress].
	SetupProgress func(done, total int)
	// Prefix is that of the solver's options, for messages.
	Prefix setting.Prefix
}

// DefaultSettings returns right preconditioning, a relative tolerance of 1e-8,
// a divergence tolerance of 1e8 and at most 10,000 iterations.
func DefaultSettings() Settings { return Settings{RTol: 1e-8, DivTol: 1e8, MaxIterations: 10_000} }

// normalise checks the settings and leaves the choice of norm in Norm alone.
func (s *Settings) normalise() error {
	if s.PreconditionedNorm && s.Norm == NormUnpreconditioned {
		s.Norm = NormPreconditioned
	}
	switch {
	case !(s.RTol >= 0 && s.RTol < 1):
		return setting.Errorf("%w: {ksp_rtol} is %v; it must lie in [0, 1)", ErrConfig, s.RTol)
	case !(s.ATol >= 0 && s.ATol <= math.MaxFloat64):
		return setting.Errorf("%w: {ksp_atol} is %v; it must be finite and not negative", ErrConfig, s.ATol)
	case !(s.DivTol >= 1):
		return setting.Errorf("%w: {ksp_divtol} is %v; it must be at least 1", ErrConfig, s.DivTol)
	case s.MaxIterations < 0:
		return setting.Errorf("%w: {ksp_max_it} is %d; it must not be negative", ErrConfig, s.MaxIterations)
	case s.Threads < 0 || s.Threads > maxThreads:
		return setting.Errorf("%w: {threads} is %d; it must lie in [0, %d]", ErrConfig, s.Threads, maxThreads)
	case s.Side != pc.Left && s.Side != pc.Right:
		return fmt.Errorf("%w: unknown side %d", ErrConfig, s.Side)
	case s.Norm < 0 || int(s.Norm) >= len(normNames):
		return fmt.Errorf("%w: unknown norm %d", ErrConfig, s.Norm)
	case s.PreconditionedNorm && s.Norm != NormPreconditioned:
		return fmt.Errorf("%w: PreconditionedNorm is set and Norm is %v", ErrConfig, s.Norm)
	case s.Norm == NormPreconditioned && s.Side != pc.Left:
		return setting.Errorf("%w: {ksp_norm_type preconditioned} needs {ksp_pc_side left}", ErrConfig)
	}
	return nil
}

// Progress is the state of a solve after an iteration.
type Progress struct {
	Iteration int
	// Residual is the method's estimate of the norm that is being tested, and
	// Target is the value that it must reach. When a left-preconditioned method
	// knows only ‖M·r‖, the estimate is that, rescaled now and then to ‖r‖.
	Residual, Target float64
	// Reference is ‖b‖, or ‖M·b‖ or ‖D·b‖ with the preconditioned or the scaled norm.
	Reference float64
	// TrueResidual is ‖b − Ax‖ if [Settings.MonitorTrueResidual] is set, and
	// RHSNorm is ‖b‖.
	TrueResidual, RHSNorm float64
	// Work estimates the cost of this call so far, in products with A. It comes
	// from counts and not from a clock, and is the same on all processes.
	Work float64
	// Condition is the estimate of a method that is [Conditioned], such as [CG], and otherwise zero.
	Condition float64
	// Phase grows whenever Residual changes its meaning, and so may jump. Under
	// [NormBoth], it then includes the scaled residual.
	Phase int
}
