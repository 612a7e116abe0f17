package la

import (
	"errors"
	"fmt"
	"sync"

	"github.com/precon-go/precon/internal/par"
)

// ErrNoTranspose reports an operator or preconditioner whose transposed product
// is needed but not available.
var ErrNoTranspose = errors.New("the transposed product is not available")

// Transposable is an Operator that can also multiply by its transpose.
type Transposable interface {
	Operator
	// ApplyTranspose sets dst = Aᵀ·x, under the rules of Apply.
	ApplyTranspose(dst, x []float64)
}

// FuncWithTranspose is [Func] for an operator that is also [Transposable].
func FuncWithTranspose(n int, apply, applyTranspose func(dst, x []float64)) Transposable {
	return transposableFunc{funcOperator{n, apply}, applyTranspose}
}

type transposableFunc struct {
	funcOperator
	applyTranspose func(dst, x []float64)
}

func (f transposableFunc) ApplyTranspose(dst, x []float64) { f.applyTranspose(dst, x) }

// TransposeOf returns Aᵀ for many products, if a is [Assembled] or [Transposable].
// From entries it makes a transposed copy at the first product, which then does
// not follow changes to them. Zero threads means GOMAXPROCS.
func TransposeOf(a Operator, threads int) (Operator, error) {
	rows, cols := a.Dims()
	assembled, isAssembled := a.(Assembled)
	own, isTransposable := a.(Transposable)
	switch _, spread := a.(Distributed); {
	case isTransposable && (!isAssembled || spread || Operator(assembled.Entries()) != a):
		return transposedView{own}, nil
	case isAssembled && !spread:
		return transposedCopy{cols, rows, sync.OnceValue(func() Threaded {
			entries := assembled.Entries()
			return Pack(&CSR{cols, rows, entries.data.Transpose(cols, par.Threads(threads))}, threads)
		})}, nil
	}
	return nil, fmt.Errorf("%w: the operator %T has neither entries nor ApplyTranspose", ErrNoTranspose, a)
}

type transposedView struct{ a Transposable }

func (t transposedView) Dims() (rows, cols int) {
	cols, rows = t.a.Dims()
	return rows, cols
}

func (t transposedView) Apply(dst, x []float64) { t.a.ApplyTranspose(dst, x) }

type transposedCopy struct {
	rows, cols int
	product    func() Threaded
}

func (t transposedCopy) Dims() (rows, cols int) { return t.rows, t.cols }
func (t transposedCopy) Apply(dst, x []float64) { t.product().Apply(dst, x) }

func (t transposedCopy) ApplyThreads(dst, x []float64, threads int) {
	t.product().ApplyThreads(dst, x, threads)
}
