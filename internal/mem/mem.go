// Package mem allocates the large arrays that solves stream through, and says
// whether there is room for them.
package mem

import "unsafe"

const (
	// heapChunk is the step by which Go maps its heap: two transparent huge pages on common hardware.
	heapChunk = 4 << 20
	// From this size on, an array has pages of its own, which Go does not touch while they are fresh.
	largeObject = 32 << 10
)

// Make is make([]E, n), except that a large array asks the system for huge
// pages. That spares most page faults when it is first written, and TLB misses after.
func Make[E float64 | float32 | int32 | uint32 | int | int64](n int) []E {
	s := make([]E, n)
	if size := uintptr(n) * unsafe.Sizeof(E(0)); size >= largeObject {
		// The chunks at both ends are shared with the neighbours on the heap, which gain from the hint too.
		start := uintptr(unsafe.Pointer(&s[0]))
		adviseHugePages(start&^(heapChunk-1), (start+size+heapChunk-1)&^(heapChunk-1))
	}
	return s
}
