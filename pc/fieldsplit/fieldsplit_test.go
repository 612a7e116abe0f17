package fieldsplit_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/precon-go/precon/internal/testkit/pctest"
	"github.com/precon-go/precon/internal/testkit/testmat"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/direct"
	"github.com/precon-go/precon/pc/fieldsplit"
	"github.com/precon-go/precon/pc/fsai"
	"github.com/precon-go/precon/pc/static"
)

const n, first = 12, 8

// order lists the first field's unknowns and then the second's, neither of them sorted.
var order = []int{0, 4, 1, 3, 6, 7, 10, 9, 11, 2, 8, 5}

func exactSplit(t *testing.T, change func(*fieldsplit.Config)) *fieldsplit.Preconditioner {
	config := fieldsplit.DefaultConfig()
	config.Fields = []la.Field{{Indices: order[:first]}, {Indices: order[first:]}}
	config.NewSolver = func(int) (pc.Preconditioner, error) { return direct.NewLU(direct.DefaultConfig()) }
	change(&config)
	p, err := fieldsplit.New(config)
	require.NoError(t, err)
	return p
}

func byFields(m mat.Matrix) *mat.Dense {
	d := mat.NewDense(n, n, nil)
	d.Apply(func(i, j int, _ float64) float64 { return m.At(order[i], order[j]) }, d)
	return d
}

func block(m *mat.Dense, i, j int) *mat.Dense {
	bounds := []int{0, first, n}
	return m.Slice(bounds[i], bounds[i+1], bounds[j], bounds[j+1]).(*mat.Dense)
}

// withComplement returns A with A₁₁ − A₁₀·inverse·A₀₁ in the place of A₁₁.
func withComplement(a *mat.Dense, inverse mat.Matrix) *mat.Dense {
	var term mat.Dense
	term.Product(block(a, 1, 0), inverse, block(a, 0, 1))
	result := mat.DenseCopyOf(a)
	block(result, 1, 1).Sub(block(a, 1, 1), &term)
	return result
}

func TestFactorisationsMatchDenseAlgebra(t *testing.T) {
	a := testmat.Random(t, 1, testmat.Shape{N: n, PerRow: 5})
	whole := byFields(a)
	exact := withComplement(whole, pctest.Inverse(t, block(whole, 0, 0)))
	complement, err := la.FromMatrix(block(exact, 1, 1))
	require.NoError(t, err)
	without := func(m *mat.Dense, blocks ...[2]int) *mat.Dense {
		m = mat.DenseCopyOf(m)
		for _, b := range blocks {
			block(m, b[0], b[1]).Zero()
		}
		return m
	}
	upper, lower := [2]int{0, 1}, [2]int{1, 0}
	for _, c := range []struct {
		kind     fieldsplit.Type
		factors  fieldsplit.Factors
		inverted *mat.Dense
	}{
		{fieldsplit.Additive, 0, without(whole, upper, lower)}, {fieldsplit.Multiplicative, 0, without(whole, upper)},
		{fieldsplit.Schur, fieldsplit.Full, whole}, {fieldsplit.Schur, fieldsplit.Diagonal, without(exact, upper, lower)},
		{fieldsplit.Schur, fieldsplit.Lower, without(exact, upper)}, {fieldsplit.Schur, fieldsplit.Upper, without(exact, lower)},
	} {
		p := exactSplit(t, func(config *fieldsplit.Config) {
			config.Type, config.Factors, config.Scale = c.kind, c.factors, 1
			config.Approximation, config.SchurMatrix = fieldsplit.User, complement
		})
		pctest.RequireClose(t, pctest.Inverse(t, c.inverted), byFields(pctest.Dense(t, p, a)), 1e-11)
	}
}

func TestComplementIsFormedWithTheGivenInverse(t *testing.T) {
	random := testmat.Random(t, 2, testmat.Shape{N: n, PerRow: 3})
	a, err := la.Mul(random.Transpose(), random, 1)
	require.NoError(t, err)
	whole := byFields(a)
	a00, err := la.FromMatrix(block(whole, 0, 0))
	require.NoError(t, err)
	sparseInverse, err := static.New(static.DefaultConfig())
	require.NoError(t, err)
	factored, err := fsai.New(fsai.DefaultConfig())
	require.NoError(t, err)
	for inverse, approximation := range map[pc.Preconditioner]fieldsplit.Approximation{
		new(pc.Jacobi): fieldsplit.SelfP, sparseInverse: fieldsplit.SAI, factored: fieldsplit.SAI,
	} {
		want := pctest.Inverse(t, block(withComplement(whole, pctest.Dense(t, inverse, a00)), 1, 1))
		p := exactSplit(t, func(c *fieldsplit.Config) {
			c.Type, c.Approximation, c.Inverse = fieldsplit.Schur, approximation, inverse
		})
		pctest.RequireClose(t, want, block(byFields(pctest.Dense(t, p, a)), 1, 1), 1e-10)
	}
}

func TestAugmentedInvertsTheMatrixWithADiagonalSecondBlock(t *testing.T) {
	const penalty = 3
	a := testmat.Random(t, 1, testmat.Shape{N: n, PerRow: 5})
	want := byFields(a)
	second := block(want, 1, 1)
	second.Apply(func(i, j int, v float64) float64 {
		if i != j {
			return 0
		}
		for k := range first {
			v -= want.At(first+i, k) * want.At(k, first+i) / want.At(k, k) / penalty
		}
		return v
	}, second)
	p := exactSplit(t, func(c *fieldsplit.Config) { c.Type, c.Penalty = fieldsplit.Augmented, penalty })
	pctest.RequireClose(t, pctest.Inverse(t, want), byFields(pctest.Dense(t, p, a)), 1e-11)
	pctest.RequireTranspose(t, p, n)
}

func TestADenseConstraintAddsNoPenalty(t *testing.T) {
	const size = 3000
	a, config := testmat.Arrow(t, size), fieldsplit.DefaultConfig()
	dense := 0
	if cols, _ := a.Row(0); len(cols) < size {
		dense = size - 1
	}
	config.Type = fieldsplit.Augmented
	config.Fields = []la.Field{{}, {Indices: []int{dense}}}
	for i := range size - 1 {
		config.Fields[0].Indices = append(config.Fields[0].Indices, (dense+1+i)%size)
	}
	config.NewSolver = func(int) (pc.Preconditioner, error) { return direct.NewLU(direct.DefaultConfig()) }
	p, err := fieldsplit.New(config)
	require.NoError(t, err)
	require.NoError(t, p.Setup(t.Context(), a, pc.Env{}))
	assert.Less(t, p.Summary().NNZ, 2*a.Stored())
}

func TestBadFieldsAreNamed(t *testing.T) {
	a := testmat.Random(t, 1, testmat.Shape{N: n, PerRow: 5})
	fields := func(lists ...[]int) func(*fieldsplit.Config) {
		return func(c *fieldsplit.Config) {
			c.Fields = nil
			for _, list := range lists {
				c.Fields = append(c.Fields, la.Field{Indices: list})
			}
		}
	}
	nodes := func(size int, components ...[]int) func(*fieldsplit.Config) {
		return func(c *fieldsplit.Config) {
			c.Type, c.Fields, c.BlockSize, c.Components = fieldsplit.Schur, nil, size, components
		}
	}
	for says, change := range map[string]func(*fieldsplit.Config){
		`the index 11 is in the field "0" and again in "1"`:  fields(order[:9], order[8:]),
		`the field "1" is empty`:                             fields(order, nil),
		`the field "1" has the index 12, outside [0, 12)`:    fields(order, []int{12}),
		"1 unknowns are in no field, the first at index 5":   fields(order[:8], order[8:11]),
		"there are no fields":                                fields(),
		"do not make nodes of the block size 5":              nodes(5),
		"needs two fields, and there are 3":                  nodes(3),
		"the component 1 is in field 0 and again in field 1": nodes(3, []int{0, 1}, []int{1, 2}),
		"field 1 has the component 3, outside [0, 3)":        nodes(3, []int{0, 1}, []int{3}),
		"no entry of its diagonal is zero":                   func(c *fieldsplit.Config) { c.Fields, c.DetectSaddlePoint = nil, true },
		`the field "heat", but the fields are ["0" "1"]`: func(c *fieldsplit.Config) {
			c.Solvers = map[string]pc.Preconditioner{"heat": pc.None{}}
		},
		`is 12×12, and the field "1" has 4 unknowns`: func(c *fieldsplit.Config) {
			c.Type, c.Approximation, c.SchurMatrix = fieldsplit.Schur, fieldsplit.User, a
		},
	} {
		p := exactSplit(t, change)
		assert.ErrorContains(t, p.Setup(t.Context(), a, pc.Env{}), says)
		assert.ErrorIs(t, p.Apply(t.Context(), make([]float64, n), make([]float64, n)), pc.ErrNotSetUp)
	}
}
