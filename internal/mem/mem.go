// Package mem allocates the large arrays that solves stream through, and says
// whether there is room for them.
package mem

import (
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"unsafe"
)

const (
	// heapChunk is the step by which Go maps its heap: two transparent huge pages on common hardware.
	heapChunk = 4 << 20
	// From this size on, an array has pages of its own, which Go does not touch while they are fresh.
	largeObject = 32 << 10
)

type number interface {
	float64 | float32 | int32 | uint32 | int | int64 | byte
}

// Make is make([]E, n), except that a large array asks the system for huge pages. That
// spares most page faults when it is first written, and TLB misses after. Under [Guard],
// an array that does not fit ends the guarded work.
func Make[E number](n int) []E {
	size := uintptr(n) * unsafe.Sizeof(E(0))
	if n < 0 || size < largeObject {
		return make([]E, n)
	}
	if guards.Load() > 0 && credit.Add(-int64(size)) < -Unchecked {
		// Two threads must not both count on the same free memory.
		admitting.Lock()
		defer admitting.Unlock()
		admit(int64(size))
	}
	s := make([]E, n)
	if wantsHugePages {
		// The chunks at both ends are shared with the neighbours on the heap, which gain from the hint too.
		start := uintptr(unsafe.Pointer(&s[0]))
		adviseHugePages(start&^(heapChunk-1), (start+size+heapChunk-1)&^(heapChunk-1))
	}
	if shortOfAddresses.Load() {
		// An untouched page would look free to longestReleased.
		for i := 0; i < n; i += os.Getpagesize() / int(unsafe.Sizeof(E(0))) {
			s[i] = 0
		}
	}
	return s
}

// Clone is [slices.Clone] by way of [Make].
func Clone[E number](s []E) []E {
	if s == nil {
		return nil
	}
	return append(Make[E](len(s))[:0], s...)
}

// Grow is [slices.Grow] by way of [Make].
func Grow[E number](s []E, n int) []E {
	if n <= cap(s)-len(s) || len(s)+n < largeObject {
		return slices.Grow(s, n)
	}
	return append(Make[E](max(len(s)+n, cap(s)+cap(s)/4))[:0], s...)
}

var wantsHugePages = !disablesHugePages(os.Getenv("GODEBUG"))

// disablesHugePages reads GODEBUG as the runtime does: the last valid setting counts.
func disablesHugePages(godebug string) (disabled bool) {
	for setting := range strings.SplitSeq(godebug, ",") {
		if value, found := strings.CutPrefix(setting, "disablethp="); found {
			if number, err := strconv.Atoi(value); err == nil {
				disabled = number != 0
			}
		}
	}
	return disabled
}

// Release gives the memory of s back to the system now, and not when it is collected. s stays usable, with arbitrary elements.
func Release[E number](s []E) {
	// A released page would look free to longestReleased.
	if size := uintptr(len(s)) * unsafe.Sizeof(E(0)); size >= 2*heapChunk && !shortOfAddresses.Load() {
		start := uintptr(unsafe.Pointer(&s[0]))
		releasePages((start+heapChunk-1)&^(heapChunk-1), (start+size)&^(heapChunk-1))
		runtime.KeepAlive(s)
	}
}
