package fieldsplit_test

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/fieldsplit"
)

// recorder is the identity, and keeps what it was set up with.
type recorder struct {
	pc.None
	a, from   la.Operator
	described la.Description
}

func (r *recorder) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	return r.SetupFrom(ctx, a, a, env)
}

func (r *recorder) SetupFrom(_ context.Context, a, from la.Operator, env pc.Env) error {
	r.a, r.from, r.described = a, from, env.Description
	return nil
}

func record(t *testing.T, a *la.CSR, whole la.Description, change func(*fieldsplit.Config)) (fields [2]recorder) {
	p := exactSplit(t, func(c *fieldsplit.Config) {
		c.NewSolver = func(field int) (pc.Preconditioner, error) { return &fields[field], nil }
		change(c)
	})
	require.NoError(t, p.Setup(t.Context(), a, pc.Env{Description: whole}))
	return fields
}

func TestStoredZerosStayOnTheDiagonalAndOutOfTheComplement(t *testing.T) {
	lean, entries := testmat.Random(t, 4, testmat.Shape{N: n, PerRow: 2}), la.NewTriplets(n, n)
	for k := range n * n {
		entries.Add(k/n, k%n, lean.At(k/n, k%n))
	}
	full := testmat.Assemble(t, entries)
	require.Equal(t, n*n, full.Stored())
	selfp := func(c *fieldsplit.Config) { c.Type, c.Approximation = fieldsplit.Schur, fieldsplit.SelfP }
	want, err := full.Submatrix(order[:first], order[:first], 1)
	require.NoError(t, err)
	assert.Equal(t, want, record(t, full, la.Description{}, selfp)[0].from)

	// Without the zeros of A₁₁, the complement has the pattern that it has without any.
	entries = la.NewTriplets(n, n)
	for k := range n * n {
		if i, j := order[k/n], order[k%n]; min(k/n, k%n) < first || lean.At(i, j) != 0 {
			entries.Add(i, j, lean.At(i, j))
		}
	}
	complement := record(t, lean, la.Description{}, selfp)[1].from.(*la.CSR)
	require.Less(t, complement.Stored(), (n-first)*(n-first))
	assert.Equal(t, complement, record(t, testmat.Assemble(t, entries), la.Description{}, selfp)[1].from)
}

func TestFieldsInheritOnlyWhatIsKnownAndCanAmendIt(t *testing.T) {
	a := testmat.Random(t, 1, testmat.Shape{N: n, PerRow: 5})
	assert.Equal(t, la.Description{}, record(t, a, la.Description{}, func(*fieldsplit.Config) {})[0].described)
	assert.Equal(t, 1, record(t, a, la.Description{BlockSize: 1}, func(*fieldsplit.Config) {})[0].described.BlockSize)

	x, ones := testmat.Vector(1, n), slices.Repeat([]float64{1}, 4)
	fields := record(t, a, la.Description{Coordinates: [][]float64{x}}, func(c *fieldsplit.Config) {
		c.Fields, c.BlockSize, c.Groups = nil, 3, []fieldsplit.Group{{Members: []string{"0", "1"}}, {Name: "P", Members: []string{"2"}}}
		c.Descriptions = map[string]la.Description{"p": {NullSpace: [][]float64{ones}}}
	})
	nodes := [][]float64{{x[0], x[3], x[6], x[9]}}
	assert.Equal(t, la.Description{BlockSize: 2, Coordinates: nodes}, fields[0].described)
	assert.Equal(t, la.Description{Coordinates: nodes, NullSpace: [][]float64{ones}}, fields[1].described)

	for says, descriptions := range map[string]map[string]la.Description{
		`a description for the field "heat"`: {"heat": {}}, `field "1", whose rows count from 0: dimension mismatch`: {"1": {BlockSize: 3}},
	} {
		p := exactSplit(t, func(c *fieldsplit.Config) { c.Descriptions = descriptions })
		assert.ErrorContains(t, p.Setup(t.Context(), a, pc.Env{}), says)
	}
}

// byFactors is a plugin that holds the inverse of the diagonal as a product.
type byFactors struct {
	pc.None
	jacobi pc.Jacobi
}

func (p *byFactors) Setup(ctx context.Context, a la.Operator, env pc.Env) error {
	return p.jacobi.Setup(ctx, a, env)
}
func (p *byFactors) Product() (*la.CSR, error) { return p.jacobi.Matrix() }

func TestAFactoredPluginCanFormTheComplement(t *testing.T) {
	a := testmat.Random(t, 1, testmat.Shape{N: n, PerRow: 5})
	with := func(approximation fieldsplit.Approximation) pc.Preconditioner {
		return exactSplit(t, func(c *fieldsplit.Config) {
			c.Type, c.Approximation, c.Inverse = fieldsplit.Schur, approximation, new(byFactors)
		})
	}
	pctest.RequireClose(t, pctest.Dense(t, with(fieldsplit.SelfP), a), pctest.Dense(t, with(fieldsplit.SAI), a), 1e-12)
}

// failing returns the context's error, or else its own.
type failing struct{ pc.None }

var errOutOfOrder = errors.New("out of order")

func (failing) Apply(ctx context.Context, _, _ []float64) error {
	return cmp.Or(ctx.Err(), errOutOfOrder)
}

func TestASchurProductReturnsTheFirstSolversError(t *testing.T) {
	a := testmat.Random(t, 1, testmat.Shape{N: n, PerRow: 5})
	s := record(t, a, la.Description{}, func(c *fieldsplit.Config) {
		c.Type, c.Solvers = fieldsplit.Schur, map[string]pc.Preconditioner{"0": failing{}}
	})[1].a.(la.Fallible)
	dst, x := make([]float64, n-first), testmat.Vector(1, n-first)
	require.ErrorIs(t, s.TryApply(t.Context(), dst, x), errOutOfOrder)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, s.TryApply(ended, dst, x), context.Canceled)
}
