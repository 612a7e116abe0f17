// Package auto describes what -pc_type auto may try: a list of steps, each an option
// string with the kinds of operator that it suits. docs/auto.md says how they are run.
//
// A plugin adds a [Step] with precon.Registry.RegisterStep.
package auto

import (
	"errors"
	"fmt"
	"strings"

	"github.com/precon-go/precon/options"
)

// Kind is a set of kinds of operator. Each operator is of exactly one.
type Kind uint16

// The kinds.
const (
	// MaybeDefinite is symmetric, with a diagonal of one sign.
	MaybeDefinite Kind = 1 << iota
	// FullDiagonal is any other matrix with no zero on its diagonal.
	FullDiagonal
	// ZeroDiagonal has such a zero.
	ZeroDiagonal
	// SymmetricMethod is any matrix for which the user has chosen a method such as cg.
	SymmetricMethod
	// MatrixFree offers no entries.
	MatrixFree
	// Distributed is spread over processes.
	Distributed
	// Nested is the operator of a preconditioner inside another, as in a block.
	// There is no solve to watch there, so the first step that can be set up stays.
	Nested

	// Assembled is any matrix in one process, under any method that auto likes.
	Assembled = MaybeDefinite | FullDiagonal | ZeroDiagonal
)

var kindNames = []string{
	"symmetric with a diagonal of one sign", "no zero on the diagonal", "a zero on the diagonal",
	"any matrix under cg", "matrix-free", "distributed", "nested",
}

// String lists the kinds in words.
func (k Kind) String() string {
	var names []string
	if k&Assembled == Assembled {
		names, k = []string{"any matrix"}, k&^Assembled
	}
	for bit, name := range kindNames {
		if k&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, "; ")
}

// Property is a set of things that auto can find out about a matrix beyond its kind.
type Property uint16

// The properties.
const (
	// Symmetric is a matrix that is to be treated so.
	Symmetric Property = 1 << iota
	// Elliptic is a matrix of 30,000 or more rows, nearly all of which look like diffusion.
	Elliptic
	// SlowOnOneLevel is an elliptic matrix on which multigrid should take less work than ILU(0).
	SlowOnOneLevel
	// Indefinite is a symmetric matrix whose rows look like those of a wave equation.
	Indefinite
	// CheapToFactorise is a matrix on which a direct solve should take less work than iteration.
	CheapToFactorise
	// Approximated is an operator whose preconditioner is built from another matrix, or kept for later ones.
	Approximated
	// Factorised is a matrix on which a direct solve has run, and failed. Only a solve finds that out.
	Factorised
	// Complex is the real form of a complex matrix.
	Complex
)

// String lists the properties in words.
func (p Property) String() string {
	var names []string
	for bit, name := range []string{"symmetric", "elliptic", "slow on one level", "indefinite",
		"cheap to factorise", "approximated", "factorised", "complex"} {
		if p&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, " and ")
}

// Step is one thing that auto may try.
type Step struct {
	Suits Kind
	// The matrix must have all of Needs, and none of Unless.
	Needs, Unless Property
	// Order places it among the other steps: the lowest is tried first.
	Order int
	// Options choose the preconditioner and, as a rule, the method. If that is a [pc.Predictor],
	// the step comes forward as soon as iteration would take more work.
	Options string
	// Patience multiplies the work that an attempt is allowed. Zero means 1.
	Patience float64
}

// Validate reports a step that could never be tried.
func (s Step) Validate() error {
	db, err := options.Parse(s.Options)
	switch {
	case err != nil:
		return err
	case s.Suits == 0:
		return errors.New("the step suits no kind of operator")
	case !db.Has("pc_type"):
		return errors.New("the step's options choose no preconditioner")
	case !(s.Patience >= 0):
		return fmt.Errorf("the step's patience is %v; it must not be negative", s.Patience)
	}
	return nil
}

// DefaultSteps returns the built-in steps.
func DefaultSteps() []Step {
	const (
		ilut = "-ksp_type gmres -pc_type ilut -pc_match -pc_scale -pc_ilut_tol "
		// Richardson's method is iterative refinement here. A singular system may still have solutions.
		nearbyLU = "-ksp_type gmres -pc_type lu -pc_factor_shift_type nonzero"
		lu       = "-ksp_type richardson -pc_type lu -pc_factor_shift_type nonzero"
		cholesky = "-ksp_type richardson -pc_type cholesky -pc_factor_shift_type nonzero"
		// Without a preconditioner, no later step is stronger, only different.
		unpreconditioned = 4
		// With multigrid to follow, an attempt gets only the iterations that any is allowed.
		brief    = 0.01
		definite = MaybeDefinite | SymmetricMethod
	)
	return []Step{
		{Suits: definite, Needs: Elliptic, Unless: SlowOnOneLevel, Order: 40, Options: "-ksp_type cg -pc_type ilu", Patience: brief},
		{Suits: FullDiagonal, Needs: Elliptic, Unless: SlowOnOneLevel, Order: 40, Options: "-ksp_type bcgs -pc_type ilu", Patience: brief},
		{Suits: Distributed, Needs: Elliptic, Unless: SlowOnOneLevel, Order: 40,
			Options: "-ksp_type bcgs -pc_type bjacobi", Patience: brief},
		{Suits: definite | Distributed, Needs: Elliptic | Symmetric, Order: 60, Options: "-ksp_type cg -pc_type amg", Patience: brief},
		{Suits: FullDiagonal | Distributed, Needs: Elliptic, Unless: Symmetric, Order: 60,
			Options: "-ksp_type bcgs -pc_type amg", Patience: brief},

		{Suits: MaybeDefinite, Needs: CheapToFactorise, Unless: Indefinite | Approximated, Order: 70, Options: cholesky, Patience: brief},
		{Suits: SymmetricMethod, Needs: CheapToFactorise, Order: 70, Options: cholesky, Patience: brief},
		{Suits: Assembled, Needs: CheapToFactorise, Unless: Approximated, Order: 80, Options: lu, Patience: brief},
		{Suits: Assembled, Needs: CheapToFactorise | Approximated, Order: 80, Options: nearbyLU, Patience: brief},

		// ILU(0) of a symmetric matrix is its incomplete Cholesky factorisation, for
		// either sign, and cg notices within a few steps if that is not definite.
		{Suits: definite, Order: 100, Options: "-ksp_type cg -pc_type ilu"},
		{Suits: FullDiagonal, Order: 100, Options: "-ksp_type bcgs -pc_type ilu"},
		// Factors, complete or not, are unstable on the large null space of eddy currents. Iteration never enters it.
		{Suits: FullDiagonal | Distributed, Needs: Complex, Order: 150, Options: "-ksp_type bcgs -pc_type jacobi"},
		{Suits: Assembled, Order: 200, Options: ilut + "1e-2"},
		{Suits: Assembled, Order: 300, Options: ilut + "1e-4 -pc_factor_max_memory 1G"},
		{Suits: Assembled, Unless: Factorised, Order: 400, Options: "-ksp_type bcgs -pc_type psai -pc_match -pc_scale"},
		{Suits: SymmetricMethod, Order: 200, Options: "-pc_type icc -pc_scale"},
		{Suits: SymmetricMethod, Order: 300, Options: "-pc_type fsai"},
		{Suits: SymmetricMethod, Order: 400, Options: "-pc_type icc -pc_factor_levels 3 -pc_factor_mat_ordering_type amd"},

		{Suits: MaybeDefinite, Unless: Indefinite | Approximated, Order: 500, Options: cholesky, Patience: brief},
		{Suits: SymmetricMethod, Order: 500, Options: cholesky, Patience: brief},
		{Suits: Assembled, Unless: Approximated, Order: 600, Options: lu, Patience: brief},
		{Suits: Assembled, Needs: Approximated, Order: 600, Options: nearbyLU, Patience: brief},

		{Suits: Distributed, Order: 100, Options: "-ksp_type bcgs -pc_type bjacobi"},
		{Suits: Distributed, Order: 200, Options: "-ksp_type gmres -pc_type bjacobi -sub_pc_type ilut -sub_pc_match -sub_pc_scale"},
		{Suits: Distributed, Order: 300, Options: "-ksp_type bcgs -pc_type psai"},
		{Suits: Distributed, Order: 400, Options: "-ksp_type gmres -pc_type psai -pc_psai_epsilon 0.1 -ksp_gmres_restart 200"},

		{Suits: MatrixFree, Order: 100, Options: "-ksp_type bcgs -pc_type none", Patience: unpreconditioned},
		{Suits: MatrixFree, Order: 200, Options: "-ksp_type gmres -pc_type none", Patience: unpreconditioned},
		{Suits: MatrixFree, Order: 300, Options: "-ksp_type gmres -pc_type none -ksp_gmres_restart 200", Patience: unpreconditioned},

		{Suits: Nested, Order: 100, Options: "-pc_type ilu"},
		{Suits: Nested, Order: 200, Options: "-pc_type ilut -pc_match -pc_scale"},
	}
}
