package sparse

import (
	"slices"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/simd"
)

// entriesPerChunk is the least work that pays for handing it to a thread.
const entriesPerChunk = 1 << 14

// zeros is the base of a product that has none.
var zeros [128 * lanes]float64

// Multiplier runs products with slices on threads. It is safe for concurrent use, and the zero value is ready.
type Multiplier[V simd.Value] struct{ updates par.FreeList[update[V]] }

type update[V simd.Value] struct {
	loop         par.Loop
	s            *simd.Slices[V]
	dst, base, x []float64
	scale        float64
	chunks       int
}

// AddProduct sets dst = base + scale·S·x without allocating. base may be dst, or nil for zero.
func (m *Multiplier[V]) AddProduct(dst, base []float64, scale float64, s *simd.Slices[V], x []float64, threads int) {
	u := m.updates.Get()
	u.s, u.dst, u.base, u.x, u.scale, u.chunks = s, dst, base, x, scale, 1
	if threads > 1 {
		u.chunks = max(1, min(4*threads, len(s.Idx)/entriesPerChunk/threads*threads))
	}
	u.loop.Run(threads, u.chunks, u)
	u.s, u.dst, u.base, u.x = nil, nil, nil, nil
	m.updates.Put(u)
}

func (u *update[V]) Do(_, chunk int) {
	lo, hi := u.firstRow(chunk), u.firstRow(chunk+1)
	if u.base != nil {
		u.s.AddProduct(u.dst[lo:hi], u.base[lo:hi], u.scale, u.x, lo)
		return
	}
	for ; lo < hi; lo += len(zeros) {
		u.s.AddProduct(u.dst[lo:min(hi, lo+len(zeros))], zeros[:], u.scale, u.x, lo)
	}
}

func (u *update[V]) firstRow(chunk int) int {
	if chunk == u.chunks {
		return len(u.dst)
	}
	slice, _ := slices.BinarySearch(u.s.Ptr, len(u.s.Idx)/u.chunks*chunk)
	return min(slice*lanes, len(u.dst))
}
