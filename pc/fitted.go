package pc

// Fitted is a Preconditioner that may choose M to minimise the norm of A·M − I or of M·A − I. Large rows
// then outweigh small ones, so multigrid scales a matrix with jumps before it gives it to such a smoother.
type Fitted interface {
	Preconditioner
	// FitsByLeastSquares may be asked before Setup.
	FitsByLeastSquares() bool
}
