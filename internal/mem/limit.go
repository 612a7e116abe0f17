package mem

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"sync/atomic"
)

// ErrExhausted reports work that needs more memory than the process may have.
var ErrExhausted = errors.New("not enough memory")

// Unchecked is the size below which asking the system costs more than it is worth.
const Unchecked = 8 << 20

// quota is one bound on the process's memory.
type quota struct {
	// used counts all processes under the bound.
	limit, used int64
	// unusable is the part of the rest that cannot be counted on for one array.
	unusable int64
	// addresses says that the bound is on those.
	addresses bool
	owner     string
}

// ceiling is the most that the Go runtime may hold while other processes keep what they have.
func (q quota) ceiling(h heap) int64 { return h.held + max(0, q.limit-q.used) }

// free leaves a little for the runtime and for small allocations.
func (q quota) free(h heap) int64 { return max(0, q.limit-q.used-max(q.ceiling(h)/32, q.unusable)) }

var (
	pretended atomic.Int64
	// shortOfAddresses says that the tightest bound, when last measured, was on addresses.
	shortOfAddresses atomic.Bool
)

// Pretend lets a test act as if the process had only the given bytes more than
// it uses now, until restore is called.
func Pretend(bytes int64) (restore func()) {
	debug.FreeOSMemory()
	pretended.Store((readHeap().held + bytes) / 31 * 32)
	credit.Store(0)
	return func() { pretended.Store(0) }
}

// tightest returns the bound that leaves the least.
func tightest(h heap) quota {
	if limit := pretended.Load(); limit > 0 {
		return quota{limit: limit, used: h.held, owner: "the test"}
	}
	least := quota{limit: math.MaxInt64, used: h.held}
	for _, q := range systemQuotas(h) {
		if q.free(h) < least.free(h) {
			least = q
		}
	}
	return least
}

// Limit returns the most memory that the Go runtime may hold while other processes
// keep what they have, or the largest int64 if that is unknown.
func Limit() int64 {
	h := readHeap()
	return tightest(h).ceiling(h)
}

// Free returns how much more the process may take.
func Free() int64 {
	_, free := measure()
	return free
}

func measure() (q quota, free int64) {
	h := readHeap()
	q = tightest(h)
	shortOfAddresses.Store(q.addresses)
	return q, q.free(h)
}

// Check returns an error that wraps [ErrExhausted] unless what, which is the
// subject of the message, can have the given bytes.
func Check(what string, bytes int64) error {
	if bytes < Unchecked {
		return nil
	}
	credit.Store(0) // the caller may take the bytes without Make
	_, err := leftAfter(what, bytes)
	return err
}

// Spares reports whether something that only saves time can have the given bytes,
// and leave as many for what is needed later.
func Spares(bytes int64) bool { return bytes < Unchecked || Check("", 2*bytes) == nil }

// leftAfter returns what is free beyond the given bytes. It collects garbage before it refuses.
func leftAfter(what string, bytes int64) (int64, error) {
	q, free := measure()
	if bytes > free {
		debug.FreeOSMemory()
		q, free = measure()
	}
	if bytes > free {
		return 0, fmt.Errorf("%w: %s would take %s, and %s is free of the %s that %s allows",
			ErrExhausted, what, format(bytes), format(free), format(q.limit), q.owner)
	}
	return free - bytes, nil
}

func format(bytes int64) string {
	switch {
	case bytes >= 10<<30:
		return fmt.Sprintf("%d GiB", bytes>>30)
	case bytes >= 10<<20:
		return fmt.Sprintf("%d MiB", bytes>>20)
	}
	return fmt.Sprintf("%d KiB", bytes>>10)
}
