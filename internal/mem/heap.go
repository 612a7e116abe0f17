package mem

import "runtime/metrics"

// heap is the state of the Go runtime's memory, in bytes.
type heap struct {
	// held includes what has been allocated and not yet touched, which the system does not count.
	held int64
	// released has been given back to the system, which leaves its addresses with the runtime.
	released int64
	// longestReleased returns the size of the largest array that fits into those addresses.
	longestReleased func() int64
	// cThreads is how many threads the runtime may come to have, if the C library starts them.
	cThreads int64
}

func readHeap() heap {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	total, released := int64(samples[0].Value.Uint64()), int64(samples[1].Value.Uint64())
	return heap{held: total - released, released: released}
}
