// Package order renumbers the unknowns of a sparse matrix ahead of a
// factorisation.
//
// An ordering moves rows and columns alike, so the diagonal stays the diagonal.
// All but [Downwind] see only the graph of A+Aᵀ, stored zeros included. All are
// deterministic.
//
// [RCM] narrows the band, which suits factorisations with little fill. [AMD]
// reduces the fill itself, which suits nearly complete ones. It sets aside
// unknowns with far more neighbours than the rest, and any with more than 10√n,
// and numbers them last, so that dense rows and columns cost linear time. [ND]
// takes longer and, on meshes in three dimensions above all, leaves far less work.
//
// # References
//
// A. George and J. W. H. Liu, An implementation of a pseudoperipheral node
// finder, ACM Trans. Math. Software 5 (1979).
//
// P. R. Amestoy, T. A. Davis and I. S. Duff, An approximate minimum degree
// ordering algorithm, SIAM J. Matrix Anal. Appl. 17 (1996).
//
// G. Karypis and V. Kumar, A fast and high quality multilevel scheme for
// partitioning irregular graphs, SIAM J. Sci. Comput. 20 (1998).
package order

import (
	"context"
	"fmt"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/survey"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/ordering"
)

// Ordering is a way to number the unknowns.
type Ordering int

// The orderings.
const (
	Natural = Ordering(ordering.Natural)             // as given
	RCM     = Ordering(ordering.ReverseCuthillMcKee) // reverse Cuthill-McKee
	AMD     = Ordering(ordering.MinimumDegree)       // approximate minimum degree
	ND      = Ordering(ordering.NestedDissection)    // nested dissection
	// Auto is whichever of AMD and ND leaves a complete factorisation less work. It computes the
	// second, and looks for the best separators, only where the time saved is likely to pay for that.
	Auto = Ordering(ordering.LeastWork)
	// Downwind follows the wind of a convection problem, which it finds in the values. It is for
	// incomplete factors, and a direct solver takes Auto in its place.
	Downwind = Auto + 1
)

// String returns "natural", "rcm", "amd", "nd", "auto" or "downwind".
func (o Ordering) String() string {
	if o.Validate() != nil {
		return fmt.Sprintf("Ordering(%d)", int(o))
	}
	return [...]string{"natural", "rcm", "amd", "nd", "auto", "downwind"}[o]
}

// Validate returns an error that wraps [pc.ErrConfig] if o is unknown.
func (o Ordering) Validate() error {
	if o < Natural || o > Downwind {
		return fmt.Errorf("%w: ordering %d is not natural, rcm, amd, nd, auto or downwind", pc.ErrConfig, int(o))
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
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	rows := sparse.Of(a)
	if o == Downwind {
		surveyed, err := survey.New(a, 1)
		if err != nil {
			return nil, err
		}
		return ordering.Downwind(rows, surveyed.Nodes(la.Description{})), nil
	}
	g := ordering.NewGraph(&rows, new(rows.Transpose(n, 1)))
	if o == RCM {
		return ordering.RCM(ctx, g)
	}
	tree, _, err := ordering.Method(o).Order(ctx, g, 1)
	if err != nil {
		return nil, err
	}
	return tree.Order, nil
}
