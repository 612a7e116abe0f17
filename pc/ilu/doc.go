// Package ilu preconditions with incomplete LU factors.
//
// # Levels of fill
//
// [New] gives ILU(k). The entries of A, stored zeros included, have level 0.
// Eliminating (i,k) with (k,j) gives (i,j) the sum of their levels plus one,
// and entries above level k are discarded. There is no pivoting: a [Shift]
// says what happens at an unusable pivot. In the natural order, and where no
// pivot is unusable, the factors are PETSc's up to rounding.
//
// PETSc's test for a zero pivot and its shift amount are absolute. Here both
// are relative, so a multiple of A behaves like A: a pivot counts as zero if
// it is within 100 rounding errors of the diagonal entry that it came from.
//
// # Threshold
//
// [NewThreshold] gives ILUT with column pivoting. It keeps entries for their
// size instead of their place, and becomes a complete LU factorisation as the
// tolerance goes to zero. Sizes are compared within a row, so wrap it in
// package balance unless the columns of A are of like scale. Columns are
// exchanged where the pivot is below a hundredth of an entry right of it. A
// pivot that is negligible even then is replaced, with a warning.
//
// # Complex matrices
//
// The factors of a [la.RealForm] are those of complex arithmetic. Pivots and
// dropped entries are judged by their moduli, and an ordering moves the two
// parts of an unknown together, so M is a real form too.
//
// # Limits
//
// Set-up and application run on one thread. Dense rows and columns cost ILU(0)
// nearly linear time in any order. With more fill they must come last, where
// [order.AMD] puts them.
//
// # Reference
//
// Y. Saad, Iterative Methods for Sparse Linear Systems, 2nd ed., SIAM (2003),
// sections 10.3 and 10.4.
package ilu
