//go:build !linux

package mem

func adviseHugePages(_, _ uintptr) {}

func releasePages(_, _ uintptr) {}

func systemQuotas(heap) []quota { return nil }

// RestartWithOneMallocArena is needed only on Linux.
func RestartWithOneMallocArena() {}
