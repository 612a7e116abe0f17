package cost

import "github.com/precon-go/precon/options"

// Family is a kind of preconditioner that the model knows.
type Family int

// The families.
const (
	// Unknown is that of a plugin's step, or of one for a matrix-free operator.
	Unknown Family = iota
	Jacobi
	ILU
	// DownwindILU is ILU(0) in an order that follows the wind.
	DownwindILU
	// StrongerILU has incomplete factors with fill.
	StrongerILU
	ApproximateInverse
	Multigrid
	// Augmented is multigrid with the second field turned into penalties.
	Augmented
	// The splits are named for the solvers of the first field and of the Schur complement.
	SplitMultigridJacobi
	SplitMultigridMultigrid
	SplitILUMultigrid
	Cholesky
	LDL
	LU
)

// String names the family in a sentence.
func (f Family) String() string {
	return [...]string{
		"a step of unknown cost", "Jacobi", "ILU(0)", "ILU(0) along the wind", "an incomplete factorisation with fill",
		"an approximate inverse", "multigrid", "multigrid with the constraints as penalties",
		"a Schur split with multigrid and Jacobi", "a Schur split with multigrid for both fields",
		"a Schur split with ILU(0) and multigrid", "a Cholesky factorisation", "an LDLᵀ factorisation", "an LU factorisation",
	}[f]
}

// IsDirect reports whether f is a complete factorisation.
func (f Family) IsDirect() bool { return f >= Cholesky }

// HasCoarseLevels reports whether f solves for the main unknowns by multigrid.
func (f Family) HasCoarseLevels() bool { return f >= Multigrid && f <= SplitMultigridMultigrid }

// Method is what the model needs to know of a step.
type Method struct {
	Family Family
	// UsesCG is false for the methods that take two products in an iteration, or as long.
	UsesCG bool
	// Single says that a factorisation uses single precision where that pays.
	Single bool
}

// MethodOf reads the options of a built-in step.
func MethodOf(step string) Method {
	db, _ := options.Parse(step) // a built-in step is valid
	text := func(name string) string { return db.Scope("").Text(name, "", "") }
	name := text("pc_type")
	switch {
	case text("pc_factor_mat_ordering_type")+text("sub_pc_factor_mat_ordering_type") == "downwind":
		name = "downwind"
	case name == "bjacobi" && db.Has("sub_pc_type"):
		name = text("sub_pc_type")
	case text("pc_fieldsplit_type") == "augmented":
		name = "augmented"
	case name == "fieldsplit":
		name = text("fieldsplit_0_pc_type") + " and " + text("fieldsplit_1_pc_type")
	}
	return Method{
		Family: map[string]Family{
			"jacobi": Jacobi, "ilu": ILU, "asm": ILU, "downwind": DownwindILU, "ilut": StrongerILU, "icc": StrongerILU,
			"psai": ApproximateInverse, "fsai": ApproximateInverse, "amg": Multigrid, "augmented": Augmented,
			"amg and jacobi": SplitMultigridJacobi, "amg and amg": SplitMultigridMultigrid,
			"ilu and amg": SplitILUMultigrid, "asm and amg": SplitILUMultigrid, "cholesky": Cholesky, "ldl": LDL, "lu": LU,
		}[name],
		UsesCG: text("ksp_type") == "cg" || !db.Has("ksp_type"), Single: db.Has("pc_precision"),
	}
}
