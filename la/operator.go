package la

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/setting"
)

// Errors that describe bad input. Test for them with [errors.Is].
var (
	// ErrShape reports dimensions or lengths that do not fit together.
	ErrShape = errors.New("dimension mismatch")
	// ErrIndex reports an index outside a matrix, or malformed index arrays.
	ErrIndex = errors.New("bad index")
	// ErrNotFinite reports a NaN or an infinity.
	ErrNotFinite = errors.New("value is not finite")
	// ErrNoEntries reports an operator whose entries are needed but not available.
	ErrNoEntries = errors.New("the operator's entries are not available")
	// ErrSingular reports a matrix that is singular whatever its values are. A direct solver's
	// error for one that is so by its values wraps it too.
	ErrSingular = errors.New("structurally singular matrix")
	// ErrNoMemory reports work that needs more memory than the machine or the
	// process's control group has free.
	ErrNoMemory = mem.ErrExhausted
)

// Operator is a linear map.
type Operator interface {
	// Dims returns the numbers of rows and columns.
	Dims() (rows, cols int)
	// Apply sets dst = A·x. The vectors never overlap. Apply must overwrite
	// all of dst, leave x alone and retain neither. It is called from several
	// goroutines at once only if the program solves from several at once.
	Apply(dst, x []float64)
}

// Threaded is an Operator that lets its caller choose how many threads a
// product uses. The result must not depend on that number.
type Threaded interface {
	Operator
	ApplyThreads(dst, x []float64, threads int)
}

// Assembled is an Operator whose entries can be read.
type Assembled interface {
	Operator
	// Entries returns the matrix. The caller must not modify it.
	Entries() *CSR
}

// Reducer sums across the processes that share a vector.
type Reducer interface {
	// Sum replaces each element of v by its sum over all processes. Every
	// process must get the same bits.
	Sum(v []float64)
}

// Distributed is a square Operator whose rows, and the matching parts of all
// vectors, are spread over processes in consecutive blocks. Dims returns the
// local size. Apply, Sum and Agree are collective: every process calls them
// in the same order.
type Distributed interface {
	Operator
	Reducer
	// Agree returns nil if err is nil on every process, and otherwise an
	// error with the same text on all of them.
	Agree(err error) error
	// Extent returns the global index of the first local row and the global
	// number of rows.
	Extent() (first, total int)
	// LocalBlock returns the square block that couples the local rows to
	// each other. The caller must not modify it.
	LocalBlock() *CSR
}

// Apply sets dst = A·x, on the given number of threads if a is [Threaded].
// Zero threads means GOMAXPROCS.
func Apply(dst []float64, a Operator, x []float64, threads int) {
	if t, ok := a.(Threaded); ok {
		t.ApplyThreads(dst, x, threads)
		return
	}
	a.Apply(dst, x)
}

// SquareEntries returns the entries of a square operator. The error wraps
// [ErrNoEntries] and gives the remedy if a is matrix-free or distributed.
func SquareEntries(a Operator) (*CSR, error) {
	if rows, cols := a.Dims(); rows != cols {
		return nil, fmt.Errorf("%w: the matrix is %d×%d, not square", ErrShape, rows, cols)
	}
	switch a := a.(type) {
	case Distributed:
		return nil, setting.Errorf("%w: the matrix is distributed; run this preconditioner on each rank's block with {pc_type bjacobi}, "+
			"or use {pc_type psai} with a method such as gmres", ErrNoEntries)
	case Assembled:
		return a.Entries(), nil
	}
	return nil, setting.Errorf("%w: it is matrix-free; use {pc_type none}, or in Go a shell preconditioner, "+
		"or SetupFrom with an assembled approximation", ErrNoEntries)
}

// Func returns the matrix-free n×n operator whose product is apply.
func Func(n int, apply func(dst, x []float64)) Operator { return funcOperator{n, apply} }

type funcOperator struct {
	n     int
	apply func(dst, x []float64)
}

func (f funcOperator) Dims() (rows, cols int) { return f.n, f.n }
func (f funcOperator) Apply(dst, x []float64) { f.apply(dst, x) }

// GlobalSize returns the number of a's rows over all processes.
func GlobalSize(a Operator) int {
	if d, ok := a.(Distributed); ok {
		_, total := d.Extent()
		return total
	}
	rows, _ := a.Dims()
	return rows
}

// IsNil reports whether a is nil, or a nil pointer.
func IsNil(a Operator) bool {
	v := reflect.ValueOf(a)
	return a == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

// Agree returns err, after sharing it among the processes if a is [Distributed].
func Agree(a Operator, err error) error {
	if d, ok := a.(Distributed); ok {
		return d.Agree(err)
	}
	return err
}
