package amg

import (
	"fmt"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
)

// transfer moves vectors between a level and the next. Its coarse vectors have
// the ghosts around the own elements.
type transfer struct {
	// Single precision is enough: its errors are rough, and the smoother removes them.
	p, transposed sparse.Layout
	products      sparse.Multiplier
	columns       spread.Numbering
	// halo is nil in one process.
	halo    *dist.Halo
	threads int
}

// newTransfer takes the product that is made of the same P. comm may be nil.
func newTransfer(comm dist.Comm, g *galerkin) *transfer {
	threads := g.level.Threads
	t := &transfer{columns: g.rows, threads: threads}
	if g.rBlocks != nil {
		t.p, t.transposed = new(g.own.OnBlocks(g.pattern, sparse.Single, threads)), g.rBlocks.Rounded(threads)
	} else {
		t.p, t.transposed = new(g.own.Sliced(threads)), new(g.r.Sliced(threads))
	}
	if comm != nil {
		lo, hi := t.columns.Own()
		t.halo = dist.NewHalo(comm, hi-lo, t.columns.Remote)
	}
	return t
}

func (t *transfer) own(coarse []float64) []float64 {
	lo, hi := t.columns.Own()
	return coarse[lo:hi:hi]
}

// restrict sets coarse = Pᵀ·fine.
func (t *transfer) restrict(coarse, fine []float64) {
	t.products.AddProduct(coarse, nil, 1, t.transposed, fine, t.threads)
	if t.halo != nil {
		lo, hi := t.columns.Own()
		t.columns.TakeRemote(t.halo.Contributions(), coarse)
		t.halo.AddToOwners(coarse[lo:hi])
	}
}

// prolong adds P·coarse to fine.
func (t *transfer) prolong(fine, coarse []float64) {
	if t.halo != nil {
		lo, hi := t.columns.Own()
		spread.PlaceRemote(t.columns, coarse, t.halo.Fetch(coarse[lo:hi]))
	}
	t.products.AddProduct(fine, fine, 1, t.p, coarse, t.threads)
}

// checkRange reports a prolongation that single precision cannot hold.
func checkRange(p *la.CSR) error {
	if largest := sparse.MaxAbs(sparse.Of(p).Val); largest > 1e30 || largest > 0 && largest < 1e-30 {
		return fmt.Errorf("%w: the largest entry of the prolongation is %g; it should be near one", la.ErrNotFinite, largest)
	}
	return nil
}
