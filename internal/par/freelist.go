package par

import (
	"sync"
	"weak"
)

// FreeList lends workspace to concurrent callers. It holds on to one idle value,
// so that a single warmed-up caller never allocates again, which a sync.Pool
// cannot promise. The others last until the next garbage collection.
type FreeList[T any] struct {
	mu    sync.Mutex
	kept  *T
	spare []weak.Pointer[T]
}

// Get returns an idle value, or a new zero one.
func (f *FreeList[T]) Get() *T {
	f.mu.Lock()
	defer f.mu.Unlock()
	v := f.kept
	f.kept = nil
	for v == nil && len(f.spare) > 0 {
		last := len(f.spare) - 1
		v, f.spare = f.spare[last].Value(), f.spare[:last]
	}
	if v == nil {
		return new(T)
	}
	return v
}

// Put hands v back.
func (f *FreeList[T]) Put(v *T) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.kept == nil {
		f.kept = v
		return
	}
	f.spare = append(f.spare, weak.Make(v))
}
