// Package order renumbers the unknowns of a sparse matrix ahead of a
// factorisation.
//
// An ordering sees only the graph of A+Aᵀ, stored zeros included, and moves
// rows and columns alike, so the diagonal stays the diagonal. It is
// deterministic.
//
// [RCM] narrows the band, which suits factorisations with little fill. [AMD]
// reduces the fill itself, which suits nearly complete ones. It sets aside
// unknowns with more than 10√n neighbours and numbers them last, so that dense
// rows and columns cost linear time.
//
// # References
//
// A. George and J. W. H. Liu, An implementation of a pseudoperipheral node
// finder, ACM Trans. Math. Software 5 (1979).
//
// P. R. Amestoy, T. A. Davis and I. S. Duff, An approximate minimum degree
// ordering algorithm, SIAM J. Matrix Anal. Appl. 17 (1996).
package order

import (
	"context"
	"fmt"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
)

// Ordering is a way to number the unknowns.
type Ordering int

// The orderings.
const (
	Natural Ordering = iota // as given
	RCM                     // reverse Cuthill-McKee
	AMD                     // approximate minimum degree
)

// String returns "natural", "rcm" or "amd".
func (o Ordering) String() string {
	if o.Validate() != nil {
		return fmt.Sprintf("Ordering(%d)", int(o))
	}
	return [...]string{"natural", "rcm", "amd"}[o]
}

// Validate returns an error that wraps [pc.ErrConfig] if o is unknown.
func (o Ordering) Validate() error {
	if o < Natural || o > AMD {
		return fmt.Errorf("%w: ordering %d is not natural, rcm or amd", pc.ErrConfig, int(o))
	}
	return nil
}

// Permutation returns the unknowns of the square matrix a in their new order:
// element k is the row and column of a that comes k-th.
func (o Ordering) Permutation(ctx context.Context, a *la.CSR) ([]int32, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	n, cols := a.Dims()
	if n != cols {
		return nil, fmt.Errorf("%w: cannot order a %d×%d matrix, which is not square", la.ErrShape, n, cols)
	}
	if o == Natural {
		return sparse.Identity(n), nil
	}
	meter := pc.NewMeter(ctx)
	g, err := newGraph(meter, a)
	if err != nil {
		return nil, err
	}
	if o == RCM {
		return reverseCuthillMcKee(meter, g)
	}
	return minimumDegree(meter, g)
}
