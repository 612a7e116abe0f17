package mem

import (
	"io/fs"
	"strconv"
	"strings"
)

// linuxQuotas returns all the bounds that Linux reports. root is the file system from "/".
func linuxQuotas(root fs.FS, h heap) []quota {
	meminfo, status := readText(root, "proc/meminfo"), readText(root, "proc/self/status")
	swap := sum(meminfo, "SwapTotal:")
	quotas := cgroupQuotas(root, swap)
	if total, found := lookUp(meminfo, "MemTotal:"); found {
		machine := quota{limit: total + swap, owner: "this machine"}
		if available, found := lookUp(meminfo, "MemAvailable:"); found {
			machine.used = machine.limit - available - sum(meminfo, "SwapFree:")
		}
		quotas = append(quotas, machine)
	}
	untouched := max(0, h.held-sum(status, "RssAnon:", "VmSwap:"))
	for i := range quotas {
		quotas[i].used = max(quotas[i].used+untouched, h.held)
	}
	return append(quotas, ulimitQuotas(readText(root, "proc/self/limits"), status, h)...)
}

// ulimitQuotas returns the bounds that count addresses, whether or not memory stands behind them.
// Go reserves several hundred megabytes of them at its start, and never gives any back.
func ulimitQuotas(limits, status string, h heap) (quotas []quota) {
	// The runtime reserves whole arenas for the heap, and needs addresses for its own records too.
	const arena, records = 64 << 20, 16 << 20
	// A thread that the C library starts gets a stack of the size of ulimit -s.
	stack, found := lookUp(limits, "Max stack size")
	if !found {
		stack = 2 << 20
	}
	stacks := stack * max(0, h.cThreads-sum(status, "Threads:"))
	for _, kind := range []struct {
		limit, mapped, owner string
		step                 int64
	}{
		{"Max address space", "VmSize:", "ulimit -v", arena},
		{"Max data size", "VmData:", "ulimit -d", heapChunk},
	} {
		limit, found := lookUp(limits, kind.limit)
		if !found {
			continue
		}
		mapped := sum(status, kind.mapped) + records + stacks
		unmapped := max(0, limit-mapped) / kind.step * kind.step
		free := unmapped + h.released
		// To pass this bound is fatal, so one piece is kept for the arrays that nothing checks.
		kept := max((h.held+free)/8, arena/2)
		longest := unmapped - kept
		if h.released > longest {
			longest = max(longest, h.longestReleased()-max(0, kept-unmapped))
		}
		quotas = append(quotas, quota{
			limit: limit, used: limit - free, unusable: free - max(0, longest), addresses: true, owner: kind.owner,
		})
	}
	return quotas
}

// readText returns nothing for a file that is missing, as many of these are.
func readText(root fs.FS, name string) string {
	text, _ := fs.ReadFile(root, name)
	return string(text)
}

// lookUp returns the number of bytes that follows key at the start of a line.
func lookUp(text, key string) (bytes int64, found bool) {
	for line := range strings.Lines(text) {
		rest, found := strings.CutPrefix(line, key)
		if !found {
			continue
		}
		number, unit, _ := strings.Cut(strings.TrimSpace(rest), " ")
		if bytes, err := strconv.ParseInt(number, 10, 64); err == nil {
			if unit == "kB" {
				bytes <<= 10
			}
			return bytes, true
		}
	}
	return 0, false
}

// sum adds up the numbers of those keys that are present.
func sum(text string, keys ...string) (total int64) {
	for _, key := range keys {
		bytes, _ := lookUp(text, key)
		total += bytes
	}
	return total
}
