// Package mem allocates the large arrays that solves stream through, and says
// whether there is room for them.
package mem

import "unsafe"

// hugePage is the size of a transparent huge page on common hardware.
const hugePage = 2 << 20

// Make is make([]E, n), except that a large array asks the system for huge
// pages. That spares most page faults when it is first written, and TLB misses after.
func Make[E float64 | float32 | int32 | uint32 | int | int64](n int) []E {
	s := make([]E, n)
	if size := uintptr(n) * unsafe.Sizeof(E(0)); size >= hugePage/4 {
		// The pages at both ends are shared with the neighbours on the heap, which a hint cannot harm.
		start := uintptr(unsafe.Pointer(&s[0]))
		adviseHugePages(start&^(hugePage-1), (start+size+hugePage-1)&^(hugePage-1))
	}
	return s
}
