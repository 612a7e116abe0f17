package mem

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePages is only a hint, so its failure does not matter.
func adviseHugePages(start, end uintptr) {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_HUGEPAGE)
}

func releasePages(start, end uintptr) {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_DONTNEED)
}

func systemQuotas(h heap) []quota {
	h.longestReleased = func() int64 { return longestReleased(h.released) }
	if usesCgo() {
		const idleOrBlocked = 5
		h.cThreads = int64(runtime.GOMAXPROCS(0)) + idleOrBlocked
	}
	return linuxQuotas(os.DirFS("/"), h)
}

// usesCgo relies on the runtime's own call into C at its start.
func usesCgo() bool { return runtime.NumCgoCall() > 0 }

// RestartWithOneMallocArena starts the program again with MALLOC_ARENA_MAX=1 if ulimit -v is in force.
// Otherwise glibc reserves 64 MiB of addresses for each thread, at times that no check can foresee, which
// on many cores leaves none for the heap. It returns if there is no need or no way. Call it first in main.
func RestartWithOneMallocArena() {
	const variable = "MALLOC_ARENA_MAX"
	var limit unix.Rlimit
	if _, given := os.LookupEnv(variable); given || !usesCgo() || unix.Getrlimit(unix.RLIMIT_AS, &limit) != nil {
		return
	}
	if program, err := os.Executable(); err == nil && limit.Cur != unix.RLIM_INFINITY {
		_ = unix.Exec(program, os.Args, append(os.Environ(), variable+"=1"))
	}
}

// longestReleased estimates the longest stretch of the heap that is free, which the runtime does not
// tell. Released pages are not resident. Nor are those of an array that is still to be
// written, so all pages that are absent and not released are assumed to lie in that stretch.
func longestReleased(released int64) int64 {
	resident := make([]byte, 1<<17) // too large for the stack, so it shows where the heap is
	page := uintptr(os.Getpagesize())
	start, end := writableAround(uintptr(unsafe.Pointer(&resident[0])))
	var absent, run, longest int64
	for ; start < end; start += uintptr(len(resident)) * page {
		length := min(end-start, uintptr(len(resident))*page)
		if _, _, errno := unix.Syscall(unix.SYS_MINCORE, start, length, uintptr(unsafe.Pointer(&resident[0]))); errno != 0 {
			return 0
		}
		for _, flags := range resident[:length/page] {
			if flags&1 != 0 {
				run = 0
				continue
			}
			absent, run = absent+int64(page), run+int64(page)
			longest = max(longest, run)
		}
	}
	// Huge pages blur both ends.
	return max(0, longest-max(0, absent-released)-heapChunk)
}

// writableAround returns the unbroken range of writable mappings that contains the address.
func writableAround(address uintptr) (start, end uintptr) {
	for line := range strings.Lines(readText(os.DirFS("/"), "proc/self/maps")) {
		var from, to uintptr
		if _, err := fmt.Sscanf(line, "%x-%x rw-p", &from, &to); err != nil {
			continue
		}
		if from != end {
			if from > address {
				break
			}
			start = from
		}
		end = to
	}
	return start, end
}
