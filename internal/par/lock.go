package par

import (
	"context"
	"fmt"
	"math"
	"sync"

	"golang.org/x/sync/semaphore"
)

// RWLock is a readers-writer lock whose wait ends with a context. A lock that
// is free is taken even if the context has ended. The zero value is free.
type RWLock struct {
	once  sync.Once
	slots *semaphore.Weighted
}

const allSlots = math.MaxInt32

func (l *RWLock) acquire(ctx context.Context, slots int64) error {
	l.once.Do(func() { l.slots = semaphore.NewWeighted(allSlots) })
	if l.slots.TryAcquire(slots) {
		return nil
	}
	if err := l.slots.Acquire(ctx, slots); err != nil {
		return fmt.Errorf("waiting for another call on this solver: %w", err)
	}
	return nil
}

// Lock takes the lock alone.
func (l *RWLock) Lock(ctx context.Context) error { return l.acquire(ctx, allSlots) }

// Unlock undoes a successful Lock.
func (l *RWLock) Unlock() { l.slots.Release(allSlots) }

// RLock takes the lock along with other readers.
func (l *RWLock) RLock(ctx context.Context) error { return l.acquire(ctx, 1) }

// RUnlock undoes a successful RLock.
func (l *RWLock) RUnlock() { l.slots.Release(1) }
