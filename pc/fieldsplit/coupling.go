package fieldsplit

import (
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

// coupling is the product with a block of A, or with its transpose.
type coupling struct {
	// local is packed on first use, which a block that only goes into a Schur complement's approximation never sees.
	local      func() la.Threaded
	transposed la.Operator
	threads    int
	// In a distributed run, local multiplies extended, which has the elements of x that other processes hold too.
	halo     *dist.Halo
	seen     spread.Numbering
	extended []float64
}

func (d *division) coupling(rows sparse.Rows, column int) (*coupling, error) {
	c := &coupling{seen: numbering(d.layouts[column], rows), threads: d.threads}
	rows.Idx = c.seen.Localized(rows.Idx)
	local, err := matrix(rows, c.seen.Size())
	if err == nil {
		c.local = sync.OnceValue(func() la.Threaded { return la.Pack(local, c.threads) })
		c.transposed, err = la.TransposeOf(local, d.threads)
	}
	if err := la.Agree(d.a, err); err != nil {
		return nil, err
	}
	if d.comm != nil {
		c.halo, c.extended = dist.NewHalo(d.comm, len(d.fields[column].Indices), c.seen.Remote), make([]float64, c.seen.Size())
	}
	return c, nil
}

func (c *coupling) extend(x []float64) []float64 {
	if c.halo == nil {
		return x
	}
	c.seen.Join(c.extended, x, c.halo.Fetch(x))
	return c.extended
}

func (c *coupling) apply(dst, x []float64, form pc.Form) {
	switch {
	case form == pc.Plain:
		la.Apply(dst, c.local(), c.extend(x), c.threads)
	case c.halo == nil:
		la.Apply(dst, c.transposed, x, c.threads)
	default:
		la.Apply(c.extended, c.transposed, x, c.threads)
		lo, hi := c.seen.Own()
		copy(dst, c.extended[lo:hi])
		c.seen.TakeRemote(c.halo.Contributions(), c.extended)
		c.halo.AddToOwners(dst)
	}
}

// residual sets dst to b less the product with x.
func (c *coupling) residual(dst, x, b []float64, form pc.Form) {
	if form == pc.Plain {
		la.Residual(dst, c.local(), c.extend(x), b, c.threads)
		return
	}
	c.apply(dst, x, form)
	floats.SubTo(dst, b, dst)
}

// couplings holds block (i, j) of A at [i][j], if a product with it is needed.
type couplings [][]*coupling

// at returns the block that stands at (i, j) in A, or whose transpose stands there in Aᵀ.
func (c couplings) at(i, j int, form pc.Form) *coupling {
	if form == pc.Transposed {
		return c[j][i]
	}
	return c[i][j]
}
