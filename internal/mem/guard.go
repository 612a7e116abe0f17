package mem

import (
	"sync"
	"sync/atomic"
)

var (
	// guards counts the calls of Guard that are under way.
	guards atomic.Int32
	// credit is how many bytes Make may hand out, beyond Unchecked, before it asks the system again.
	credit    atomic.Int64
	admitting sync.Mutex
)

// refusal is the panic that takes an error from Make to Guard.
type refusal struct{ error }

// Guard returns the error of work, or one that wraps [ErrExhausted] if work calls [Make] for an array
// that does not fit. It so covers the many arrays that no [Check] has announced. Work is then left
// by a panic, so it must release its locks with defer, and no other process may be waiting for it.
func Guard(work func() error) (err error) {
	guards.Add(1)
	defer func() {
		guards.Add(-1)
		switch value := recover().(type) {
		case nil:
		case refusal:
			err = value.error
		default:
			panic(value)
		}
	}()
	return work()
}

// admit panics with a refusal unless an array of that size fits.
func admit(bytes int64) {
	// Allocations that bypass Make, and other processes, draw on the same memory.
	const share, most = 4, 256 << 20
	left, err := leftAfter("the next array", bytes)
	if err != nil {
		credit.Store(0)
		panic(refusal{err})
	}
	credit.Store(min(left/share, most))
}
