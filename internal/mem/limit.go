package mem

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
)

// ErrExhausted reports work that needs more memory than the process may have.
var ErrExhausted = errors.New("not enough memory")

// Unchecked is the size below which asking the system costs more than it is worth.
const Unchecked = 8 << 20

// quota is one bound on the process's memory.
type quota struct {
	// used counts all processes under the bound, if that is known.
	limit, used int64
	owner       string
}

// free leaves a little for the runtime and for small allocations.
func (q quota) free() int64 { return max(0, q.limit-q.limit/32-q.used) }

var pretended atomic.Int64

// Pretend lets a test act as if the process had only the given bytes more than
// it uses now, until restore is called.
func Pretend(bytes int64) (restore func()) {
	debug.FreeOSMemory()
	pretended.Store((heldByGo() + bytes) / 31 * 32)
	return func() { pretended.Store(0) }
}

// heldByGo includes what has been allocated and not yet touched, which the
// system does not count.
func heldByGo() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}

// tightest returns the bound that leaves the least.
func tightest() quota {
	quotas := systemQuotas()
	if limit := pretended.Load(); limit > 0 {
		quotas = []quota{{limit: limit, owner: "the test"}}
	}
	least, held := quota{limit: math.MaxInt64}, heldByGo()
	for _, q := range quotas {
		q.used = max(q.used, held)
		if q.free() < least.free() {
			least = q
		}
	}
	return least
}

// Limit returns the most memory that the process may use, or the largest int64
// if that is unknown.
func Limit() int64 { return tightest().limit }

// Free returns how much more it may take.
func Free() int64 { return tightest().free() }

// Check returns an error that wraps [ErrExhausted] unless what, which is the
// subject of the message, can have the given bytes.
func Check(what string, bytes int64) error {
	if bytes < Unchecked || bytes <= tightest().free() {
		return nil
	}
	debug.FreeOSMemory()
	q := tightest()
	if bytes <= q.free() {
		return nil
	}
	return fmt.Errorf("%w: %s would take %s, and %s is free of the %s that %s allows",
		ErrExhausted, what, format(bytes), format(q.free()), format(q.limit), q.owner)
}

func format(bytes int64) string {
	if bytes >= 10<<30 {
		return fmt.Sprintf("%d GiB", bytes>>30)
	}
	return fmt.Sprintf("%d MiB", bytes>>20)
}
