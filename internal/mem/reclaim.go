package mem

import (
	"runtime"
	"runtime/metrics"
)

// Reclaim collects garbage now, given roughly how much of it the caller has just made.
// Left alone, the collector would let the heap double first. It does nothing if the
// program holds so many pointers that a collection would cost more than fresh memory.
func Reclaim(garbage int) {
	const least, bytesPerScannedByte = 8 << 20, 8
	if garbage < least {
		return
	}
	scanned := []metrics.Sample{{Name: "/gc/scan/total:bytes"}}
	metrics.Read(scanned)
	if scanned[0].Value.Kind() == metrics.KindUint64 && bytesPerScannedByte*scanned[0].Value.Uint64() <= uint64(garbage) {
		runtime.GC()
	}
}
