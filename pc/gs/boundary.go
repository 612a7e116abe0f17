package gs

import (
	"math"
	"slices"

	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

// boundary is what the sweeps leave out of a distributed matrix: the entries in
// other processes' columns, less what was added to the diagonal to make up for them.
// A nil boundary is empty.
type boundary struct {
	dist.Coupling
	halo *dist.Halo
	// added and product have an element for each of Rows.
	added, product []float64
}

func newBoundary(a *dist.Matrix) *boundary {
	rows, _ := a.Dims()
	b := &boundary{Coupling: a.Coupling(), halo: dist.NewHalo(a.Comm(), rows, a.Coupling().Ghosts)}
	b.Entries = b.Entries.CloneValues()
	b.added = make([]float64, len(b.Rows))
	b.product = slices.Clone(b.added)
	return b
}

// strengthen enlarges the diagonal where the rest of a row could make the sweep diverge.
func (b *boundary) strengthen(diagonal []float64) {
	if b == nil {
		return
	}
	for k, i := range b.Rows {
		_, values := b.Entries.Row(k)
		outside := 0.0
		for _, v := range values {
			outside += math.Abs(v)
		}
		b.added[k] = 0
		if d := diagonal[i]; d != 0 && outside > 2*math.Abs(d)/3 {
			b.added[k] = math.Copysign(outside/2, d)
			diagonal[i] += b.added[k]
		}
	}
}

func (b *boundary) subtractProduct(dst, x []float64, form pc.Form) {
	if b == nil {
		return
	}
	if form == pc.Plain {
		b.Entries.ApplyThreads(b.product, b.halo.Fetch(x), 1)
	} else {
		for k, i := range b.Rows {
			b.product[k] = -x[i]
		}
		b.Entries.ApplyTranspose(b.halo.Contributions(), b.product)
		b.halo.AddToOwners(dst)
		clear(b.product)
	}
	for k, i := range b.Rows {
		dst[i] -= b.product[k] - b.added[k]*x[i]
	}
}
