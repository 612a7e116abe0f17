// Package ksp solves Ax = b with a preconditioned Krylov method.
//
// A [Solver] joins a [Method], a preconditioner and [Settings]. Set it up once
// and solve as often as you like, also from several goroutines at once. After
// the first solve, a solve allocates nothing.
//
// # Convergence
//
// A solve has converged when the recomputed ‖b − Ax‖₂ is at most
// max(RTol·‖b‖₂, ATol), on either side of preconditioning, unless
// [Settings.Norm] chooses another [Norm]. A method's
// own estimate merely decides when to recompute; if the two disagree, the
// solve goes on. Where A's entries are known and the residual nears the level of
// rounding, it is computed in twice the precision. A failed solve returns its best iterate and a [*Failure].
//
// # Singular systems
//
// With a null space, from [Solver.SetupDescribed] or [Settings.ConstantNullSpace],
// b and the iterates are projected, and convergence refers to what is left of b.
//
// # Other systems on one set-up
//
// A [Call] gives one solve its own tolerances and limit, or has it take the transpose of A.
// Complex vectors go with a real A too. The first solve of each such kind after a Setup
// allocates, and none builds another preconditioner.
//
// # Methods
//
// The solver owns stopping, monitors, cancellation and restarts. A method is
// only a [Recurrence], which takes its products from a [System] and its dot
// products from the System's [la.Space], and so runs unchanged on a
// distributed operator.
//
// The methods follow Y. Saad, Iterative Methods for Sparse Linear Systems,
// 2nd edition, SIAM (2003).
package ksp
