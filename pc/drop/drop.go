// Package drop decides which entries of an approximate inverse are small
// enough to discard.
//
// [Adaptive] and [Static] come from Z. Jia and Q. Zhang, "Robust dropping
// criteria for F-norm minimization based sparse approximate inverse
// preconditioning", BIT 53 (2013). What they remove from a column m has a
// 1-norm of at most ε/‖A‖₁, so ‖Am − e‖₂ grows by at most ε. A [Fixed]
// tolerance has no such bound and can make M singular.
package drop

import (
	"fmt"
	"math"

	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/setting"
)

// Column is one column of M just before dropping. With left preconditioning
// it is a row of M, and A stands for Aᵀ.
type Column struct {
	// Values are the column's entries; there is at least one. The slice is a
	// copy that the policy may reorder or overwrite but must not retain.
	Values []float64
	// Residual is ‖Am − e‖₂.
	Residual float64
	// Epsilon is the residual that the approximate inverse aims for.
	Epsilon float64
	// Norm1 is ‖A‖₁.
	Norm1 float64
}

// Policy chooses a dropping tolerance for each column.
type Policy interface {
	// Threshold returns a finite tolerance, zero or more. Entries no larger in
	// magnitude are dropped; zero drops nothing. It must depend on c alone,
	// and is called from several goroutines at once.
	Threshold(c Column) float64
}

// Tolerance returns p's threshold for c, or an error that wraps [pc.ErrConfig] if
// that breaks the rules of [Policy].
func Tolerance(p Policy, c Column) (float64, error) {
	tol := p.Threshold(c)
	if tol >= 0 && tol <= math.MaxFloat64 {
		return tol, nil
	}
	return 0, fmt.Errorf("%w: the drop policy returned the tolerance %v", pc.ErrConfig, tol)
}

// Adaptive drops at Scale·ε/(nnz(m)·‖A‖₁). A Scale of 1 is the paper's criterion.
type Adaptive struct{ Scale float64 }

// Threshold implements [Policy].
func (p Adaptive) Threshold(c Column) float64 {
	return p.Scale * c.Epsilon / float64(len(c.Values)) / c.Norm1
}

// Static drops at Scale·max(‖Am − e‖₂, Floor)/(nnz(m)·‖A‖₁). It suits a fixed
// pattern, where each column reaches a residual of its own. The paper uses
// Scale 1 and Floor 0.1.
type Static struct{ Scale, Floor float64 }

// Threshold implements [Policy].
func (p Static) Threshold(c Column) float64 {
	return p.Scale * max(c.Residual, p.Floor) / float64(len(c.Values)) / c.Norm1
}

// Fixed drops at the same tolerance in every column.
type Fixed struct{ Tol float64 }

// Threshold implements [Policy].
func (p Fixed) Threshold(Column) float64 { return p.Tol }

// None drops nothing.
type None struct{}

// Threshold implements [Policy].
func (None) Threshold(Column) float64 { return 0 }

// Validator is a Policy that can check its own settings. An approximate inverse
// asks it before doing any work.
type Validator interface {
	Policy
	Validate() error
}

// Validate implements [Validator].
func (p Adaptive) Validate() error { return nonNegative("drop_scale", p.Scale) }

// Validate implements [Validator].
func (p Static) Validate() error {
	if err := nonNegative("drop_scale", p.Scale); err != nil {
		return err
	}
	return nonNegative("drop_floor", p.Floor)
}

// Validate implements [Validator].
func (p Fixed) Validate() error { return nonNegative("drop_tol", p.Tol) }

func nonNegative(name string, v float64) error {
	if v >= 0 && v <= math.MaxFloat64 {
		return nil
	}
	return setting.Errorf("%w: {"+name+"} is %v; it must be finite and not negative", pc.ErrConfig, v)
}
