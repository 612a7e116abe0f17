package precon

import (
	"context"
	"math"
	"slices"

	"github.com/precon-go/precon/ksp"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/balance"
	"github.com/precon-go/precon/pc/ilu"
)

const (
	autoName = "auto"
	// unreachable is how many times the tolerance the rounding floor must be
	// before auto concludes that no preconditioner can help.
	unreachable = 30
)

// class is a set of kinds of operator.
type class uint8

const (
	// definite is symmetric with a diagonal of one sign, and so may be definite.
	definite class = 1 << iota
	fullDiagonal
	zeroDiagonal
	matrixFree
	distributed
	// symmetricOnly is any assembled matrix under a method such as cg.
	symmetricOnly

	assembled = definite | fullDiagonal | zeroDiagonal
)

// rung is one thing that auto may try, for the classes that it suits. The
// user's own options are laid over it.
type rung struct {
	suits   class
	options string
}

// ladder is in order of cost.
var ladder = []rung{
	// ILU(0) of a symmetric matrix is its incomplete Cholesky factorisation, for
	// either sign, and cg notices within a few steps if that is not definite.
	{definite | symmetricOnly, "-ksp_type cg -pc_type ilu"},
	{fullDiagonal, "-ksp_type bcgs -pc_type ilu"},
	{assembled, "-ksp_type gmres -pc_type ilut -pc_match -pc_scale -pc_ilut_tol 1e-2"},
	{assembled, "-ksp_type gmres -pc_type ilut -pc_match -pc_scale -pc_ilut_tol 1e-4 -pc_factor_max_memory 1G"},
	{assembled, "-ksp_type gmres -pc_type ilut -pc_match -pc_scale -pc_ilut_tol 0 -pc_factor_max_memory 1G"},
	{assembled, "-ksp_type bcgs -pc_type psai -pc_match -pc_scale"},
	{assembled, "-ksp_type gmres -pc_type psai -pc_match -pc_scale -pc_psai_epsilon 0.1"},

	{symmetricOnly, "-pc_type icc -pc_scale"},
	{symmetricOnly, "-pc_type fsai"},
	{symmetricOnly, "-pc_type icc -pc_factor_levels 3 -pc_factor_mat_ordering_type amd"},

	{distributed, "-ksp_type bcgs -pc_type bjacobi"},
	{distributed, "-ksp_type gmres -pc_type bjacobi -sub_pc_type ilut -sub_pc_match -sub_pc_scale"},
	{distributed, "-ksp_type bcgs -pc_type psai"},
	{distributed, "-ksp_type gmres -pc_type psai -pc_psai_epsilon 0.1 -ksp_gmres_restart 200"},

	{matrixFree, "-ksp_type gmres -pc_type none"},
	{matrixFree, "-ksp_type bcgs -pc_type none"},
	{matrixFree, "-ksp_type gmres -pc_type none -ksp_gmres_restart 200"},
}

// classify looks at the operator that the preconditioner is built from.
func classify(a, from Operator, method ksp.Traits) class {
	if _, ok := from.(la.Distributed); ok {
		return distributed
	}
	entries, err := la.SquareEntries(from)
	switch {
	case err != nil:
		return matrixFree
	case method.Symmetric:
		return symmetricOnly
	}
	diagonal := entries.Diagonal()
	if slices.Contains(diagonal, 0) {
		return zeroDiagonal
	}
	oneSign := len(diagonal) > 0 && (slices.Min(diagonal) > 0 || slices.Max(diagonal) < 0)
	if operator, err := la.SquareEntries(a); err == nil && oneSign && operator.IsSymmetric(1e-12) {
		return definite
	}
	return fullDiagonal
}

// Suggest returns the options that -pc_type auto would try first on a.
func Suggest(a Operator) string {
	kind := classify(a, a, ksp.Traits{})
	return ladder[slices.IndexFunc(ladder, func(r rung) bool { return r.suits&kind != 0 })].options
}

// pace judges whether an attempt is fast enough.
type pace struct {
	// budget is the number of iterations that the attempt should finish in.
	budget, first  int
	initial, least float64
	// abandon is tooSlow, bound once so that a solve need not allocate.
	abandon func(ksp.Progress) bool
}

// start allows more iterations on larger problems, where they are natural and
// stronger preconditioners dear, but leaves half of what remains for later attempts.
func (p *pace) start(unknowns, spent, limit int) {
	p.budget, p.first, p.least = min(max(150, int(3*math.Sqrt(float64(unknowns)))), (limit-spent+1)/2), spent, math.Inf(1)
	if p.abandon == nil {
		p.abandon = p.tooSlow
	}
}

// tooSlow reports whether, a third of the way into the budget or later, the
// average rate so far would not reach the target within it.
func (p *pace) tooSlow(at ksp.Progress) bool {
	done := at.Iteration - p.first
	if done == 0 {
		p.initial = at.Residual
	}
	p.least = min(p.least, at.Residual)
	target := max(at.Target, 0x1p-53*at.Reference)
	return done > 0 && 3*done >= p.budget && float64(done)*math.Log(p.initial/target) > float64(p.budget)*math.Log(p.initial/p.least)
}

// fallback is auto where there is no solve to watch, as inside a block. It
// takes the first of its choices that can be set up.
type fallback struct {
	choices []Preconditioner
	chosen  Preconditioner
}

func newFallback(*Builder) (Preconditioner, error) {
	cheap, err := ilu.New(ilu.DefaultConfig())
	if err != nil {
		return nil, err
	}
	strong, err := ilu.NewThreshold(ilu.DefaultThresholdConfig())
	if err != nil {
		return nil, err
	}
	return &fallback{[]Preconditioner{cheap, balance.New(strong, balance.Config{Match: true, Scale: true})}, cheap}, nil
}

func (f *fallback) Setup(ctx context.Context, a Operator, env pc.Env) (err error) {
	for _, f.chosen = range f.choices {
		if err = f.chosen.Setup(ctx, a, env); err == nil {
			break
		}
	}
	return err
}

func (f *fallback) Apply(ctx context.Context, dst, x []float64) error {
	return f.chosen.Apply(ctx, dst, x)
}
func (f *fallback) Unwrap() Preconditioner { return f.chosen }
