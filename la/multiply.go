package la

import (
	"fmt"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/internal/sparse"
)

// Mul returns A·B. An entry whose terms cancel stays stored. Zero threads means
// GOMAXPROCS, and the result does not depend on their number.
func Mul(a, b *CSR, threads int) (*CSR, error) {
	p, err := NewMul(a, b, threads)
	if err != nil {
		return nil, err
	}
	return p.Matrix(), nil
}

// PtAP returns the Galerkin product Pᵀ·A·P, under the rules of [Mul].
func PtAP(a, p *CSR, threads int) (*CSR, error) {
	product, err := NewPtAP(a, p, threads)
	if err != nil {
		return nil, err
	}
	return product.Matrix(), nil
}

// Product is the result of [Mul] or [PtAP] that can be computed again for new
// values on the same patterns, at less cost.
type Product struct {
	result  *CSR
	threads int
	// first and second have the operands' patterns.
	first, second CSR
	// galerkin is nil for A·B.
	galerkin *galerkinParts
}

// galerkinParts are the two factors of Pᵀ·(A·P).
type galerkinParts struct{ transposed, right sparse.Rows }

// NewMul returns A·B.
func NewMul(a, b *CSR, threads int) (*Product, error) { return newProduct(a, b, false, threads) }

// NewPtAP returns Pᵀ·A·P.
func NewPtAP(a, p *CSR, threads int) (*Product, error) { return newProduct(a, p, true, threads) }

func newProduct(a, b *CSR, galerkin bool, threads int) (*Product, error) {
	if a.cols != b.rows || galerkin && a.rows != b.rows {
		return nil, fmt.Errorf("%w: a product of a %d×%d and a %d×%d matrix", ErrShape, a.rows, a.cols, b.rows, b.cols)
	}
	p := &Product{threads: par.Threads(threads), first: *a, second: *b}
	p.first.data.Val, p.second.data.Val = nil, nil
	last := sparse.Product{A: a.data, B: b.data, Cols: b.cols}
	if galerkin {
		p.galerkin = &galerkinParts{b.data.Transpose(b.cols, p.threads), last.Unsorted(p.threads)}
		last.A, last.B = p.galerkin.transposed, p.galerkin.right
	}
	rows := last.Sorted(p.threads)
	p.result = &CSR{rows.Len(), b.cols, rows}
	if err := p.result.CheckFinite(); err != nil {
		return nil, fmt.Errorf("the product overflows: %w", err)
	}
	return p, nil
}

// Matrix returns the product. Update changes its values in place.
func (p *Product) Matrix() *CSR { return p.result }

// Update computes the values again, from operands with the patterns of the first ones.
func (p *Product) Update(a, b *CSR) error {
	if !a.SamePattern(&p.first) || !b.SamePattern(&p.second) {
		return fmt.Errorf("%w: the operands do not have the patterns that the product was made for", ErrShape)
	}
	last := sparse.Product{A: a.data, B: b.data, Cols: b.cols}
	if g := p.galerkin; g != nil {
		last.Refresh(&g.right, p.threads)
		g.transposed.RefreshTranspose(&b.data)
		last.A, last.B = g.transposed, g.right
	}
	last.Refresh(&p.result.data, p.threads)
	return p.result.CheckFinite()
}

// SamePattern reports whether a and b have the same size and store the same entries.
func (a *CSR) SamePattern(b *CSR) bool {
	return a.rows == b.rows && a.cols == b.cols && sparse.SamePattern(a.data, b.data)
}
