// Package cost predicts what each family of methods will take on a matrix, from its facts alone.
// It never looks at a clock. Its times are those of one core, and only their ratios matter.
package cost

// Model holds every fitted constant. "go run ./bench -only costs" fits them again.
type Model struct {
	// A product with A takes Entry nanoseconds for each nonzero entry, and Row for each row with the work on vectors.
	// The nodes of a vector are kept as dense blocks, which multiplies the former by ForBlocks.
	Entry, Row, ForBlocks float64
	// A scattered numbering multiplies the time of Jacobi and ILU(0) by ForScattered. Multigrid numbers anew.
	ForScattered float64

	// These are in products. An iteration is one of CG, and that of BiCGStab takes twice as long.
	JacobiSetup, JacobiIteration       float64
	ILUSetup, ILUIteration             float64
	MultigridSetup, MultigridIteration float64
	SplitSetup, SplitIteration         float64
	// A split takes SplitShareWithILU of those times if its first field has ILU(0).
	SplitShareWithILU, DownwindSetup float64
	// Factors with fill and approximate inverses are the last resorts, for when ILU(0) fails.
	StrongerILUSetup, InverseSetup, DenserIteration float64
	// The coarse levels are denser with a wind in 3D, and in a network. That multiplies the set-up of multigrid.
	SetupWithWind, SetupInNetwork float64

	// Jacobi takes PerSide iterations for each node along a side of the mesh, and PerDecay/√s if the rows sum to s.
	PerSide, PerDecay float64
	// The components of a vector multiply the former by ForVectors, and each decade between coefficients adds PerDecade of it.
	ForVectors, PerDecade float64
	// If a row's entries with the diagonal's sign sum to p, Jacobi takes 1 + PerRootOfPositive·√p times as many.
	// All iterations that grow with the mesh, and those of multigrid, are also multiplied by exp(PerPositiveSquared·p²).
	PerRootOfPositive, PerPositiveSquared float64
	// ILU(0) takes ILUShare of Jacobi's iterations. BiCGStab takes ForWind times those of CG.
	// Where the wind is all, following it leaves DownwindShare of those.
	ILUShare, ForWind, DownwindShare float64
	// Fill leaves StrongerILUShare of ILU(0)'s iterations. A second field multiplies them.
	// A zero on the diagonal multiplies those of every iteration that does not split the fields.
	StrongerILUShare, ForSecondField, ForZeroDiagonal float64
	// A negative row sum s multiplies all iterations by 1 + PerWave·|s|·side², up to MostForWaves.
	PerWave, MostForWaves float64

	// Multigrid takes MultigridIterations on a Laplacian, and √(1 + PerPositive·p) times as many otherwise.
	// A wind of strength w multiplies that by exp(PositiveWithWind·p·w²), and BiCGStab by ForTwoCycles.
	MultigridIterations, PerPositive, PositiveWithWind, ForTwoCycles float64
	// A split takes ForSplit times the iterations of its first field under multigrid, and ForSplitWithILU under ILU(0).
	// With penalties the factor is ForAugmented. A split that does not suit the second field takes ForWrongSplit times as many.
	ForSplit, ForSplitWithILU, ForAugmented, ForWrongSplit float64
	// Those under multigrid grow with a power of the condition number that is left when the Schur complement
	// is preconditioned by a diagonal, or by multigrid on its approximation.
	DiagonalExponent, MisfitExponent float64
	// The second field's own block has OwnBlock times the weight in the true complement that it has in the approximation.
	OwnBlock float64

	// A symmetric factorisation takes so many nanoseconds for each entry and row of A, each entry of L and each operation.
	// Nodes make a smaller graph to order, which multiplies the first two by ForNodes.
	DirectEntry, DirectRow, FactorEntry, Operation, ForNodes float64
	// With r entries in each of n rows, it has Planar·(n·r)^1.5 operations in two dimensions and Solid·n²·r in three.
	Planar, Solid float64
	// L has Sparseness·√(n·operations) entries besides A's. The other factorisations take longer over the entries and rows of A.
	Sparseness, ForLDL, ForLU float64
	// A solve takes SolveEntry nanoseconds for each entry, and ForSingleSolve times as long when it iterates in single precision.
	SolveEntry, ForSingleSolve float64

	// The rest weigh what no run measures, and a fit leaves them as they are.

	// OrderingShare is that of a factorisation's set-up which later ones on the same pattern are spared.
	OrderingShare float64
	// ForMemory raises the time of a factorisation on a mesh, which takes several times the memory of any iteration.
	ForMemory float64
	// DoubtIfSmall and DoubtIfThin are for [Model.Doubt].
	DoubtIfSmall, DoubtIfThin float64
	// ForEddyCurrents raises the time of all factors, complete or not, on a complex matrix whose rows sum to
	// zero. It often has a large null space, on which they are unstable and which iteration never enters.
	ForEddyCurrents float64
}

// Fitted returns the model in use.
func Fitted() Model {
	return Model{
		Entry: 0.72, Row: 4.9, ForBlocks: 0.89, ForScattered: 1.2,
		JacobiSetup: 7.6, JacobiIteration: 0.99, ILUSetup: 62, ILUIteration: 2.5, DownwindSetup: 130,
		MultigridSetup: 150, MultigridIteration: 4.9, SplitSetup: 180, SplitIteration: 4.3,
		SplitShareWithILU: 0.76, StrongerILUSetup: 420, InverseSetup: 2100, DenserIteration: 4.5, SetupWithWind: 1.9, SetupInNetwork: 4,
		PerSide: 3.3, PerDecay: 23, ForVectors: 2.9, PerDecade: 0.7, PerRootOfPositive: 0.99, PerPositiveSquared: 0.18,
		ILUShare: 0.3, ForWind: 0.73, DownwindShare: 0.47,
		StrongerILUShare: 0.75, ForSecondField: 1.6, ForZeroDiagonal: 5, PerWave: 0.22, MostForWaves: 30,
		MultigridIterations: 11, PerPositive: 13, PositiveWithWind: 1.7, ForTwoCycles: 0.72,
		ForSplit: 1.1, ForSplitWithILU: 0.68, ForAugmented: 1.3, ForWrongSplit: 10,
		DiagonalExponent: 0.48, MisfitExponent: 0.17, OwnBlock: 0.2,
		DirectEntry: 51, DirectRow: 1100, FactorEntry: 16, Operation: 0.022, Planar: 0.74, Solid: 0.25,
		ForNodes: 0.5, Sparseness: 1.2, ForLDL: 1.4, ForLU: 1.1, SolveEntry: 1.3, ForSingleSolve: 5.9,
		OrderingShare: 0.35, ForMemory: 1.25, DoubtIfSmall: 5, DoubtIfThin: 0.8, ForEddyCurrents: 10,
	}
}
