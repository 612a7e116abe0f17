package sparse

import "github.com/precon-go/precon/internal/par"

// entriesPerChunk is the least work that pays for handing it to a thread.
const entriesPerChunk = 1 << 14

// zeros is the base of a product that has none. Its length is a multiple of every slice's and node's.
var zeros [960]float64

// Layout is a matrix in slices or in blocks.
type Layout interface {
	// AddProduct sets dst to base plus scale times the product of x with the rows from first, which starts a slice or a node.
	AddProduct(dst, base []float64, scale float64, x []float64, first int)
	Entries() int
	RowAfter(entries int) int
}

// Multiplier runs products on threads. It is safe for concurrent use, and the zero value is ready.
type Multiplier struct{ updates par.FreeList[update] }

type update struct {
	loop         par.Loop
	a            Layout
	dst, base, x []float64
	scale        float64
	chunks       int
}

// AddProduct sets dst = base + scale·A·x without allocating. base may be dst, or nil for zero.
func (m *Multiplier) AddProduct(dst, base []float64, scale float64, a Layout, x []float64, threads int) {
	u := m.updates.Get()
	u.a, u.dst, u.base, u.x, u.scale, u.chunks = a, dst, base, x, scale, 1
	if threads > 1 {
		u.chunks = max(1, min(4*threads, a.Entries()/entriesPerChunk/threads*threads))
	}
	u.loop.Run(threads, u.chunks, u)
	u.a, u.dst, u.base, u.x = nil, nil, nil, nil
	m.updates.Put(u)
}

func (u *update) Do(_, chunk int) {
	lo, hi := u.firstRow(chunk), u.firstRow(chunk+1)
	if u.base != nil {
		u.a.AddProduct(u.dst[lo:hi], u.base[lo:hi], u.scale, u.x, lo)
	} else {
		SetProduct(u.dst[lo:hi], u.scale, u.a, u.x, lo)
	}
}

func (u *update) firstRow(chunk int) int {
	if chunk == u.chunks {
		return len(u.dst)
	}
	return min(u.a.RowAfter(u.a.Entries()/u.chunks*chunk), len(u.dst))
}

// SetProduct is [Layout.AddProduct] without a base.
func SetProduct(dst []float64, scale float64, a Layout, x []float64, first int) {
	for lo := 0; lo < len(dst); lo += len(zeros) {
		a.AddProduct(dst[lo:min(len(dst), lo+len(zeros))], zeros[:], scale, x, first+lo)
	}
}
