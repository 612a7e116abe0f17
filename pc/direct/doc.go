// Package direct solves by complete sparse LU, Cholesky and LDLᵀ factorisations. They are
// -pc_type lu, cholesky and ldl.
//
// # Steps
//
// [Solver.Analyse] orders the unknowns and predicts the size and work of the factors.
// [Solver.Setup] computes them, by the multifrontal method on threads, and analyses
// first unless it has an analysis of the same pattern. [Solver.Apply] substitutes.
// No result depends on the number of threads.
//
// # LU
//
// Rows and columns are scaled by powers of two. Unless the diagonal is strong, a
// matching then moves large entries to it. Unknowns that substitution alone determines
// are split off, and the rest is ordered on its pattern made symmetric.
//
// # LDLᵀ
//
// Both sides are scaled alike. After the ordering, each row with a zero or tiny diagonal entry is
// matched to a neighbour and placed behind it. Pivots have one or two rows. A quasi-definite
// matrix is factorised in the given order, without pivoting.
//
// # Pivots
//
// A pivot of LU or LDLᵀ must reach a threshold relative to its column. A column that has none
// within its front is delayed to the next, which adds to the predicted fill. If that
// would pass a limit, the factorisation starts again without delays, and perturbs the
// pivots that are too small.
//
// # Accuracy
//
// Set-up estimates the condition number with two solves, and checks the residual of one.
// If the factors fall short of working precision, Apply makes up for that by a fixed
// number of steps of iterative refinement. If a few steps will not do, LU and LDLᵀ factorise
// again with stricter pivots, and keep the better factors. Factors in [Single] precision
// precondition flexible GMRES within each Apply.
//
// A matrix counts as singular if it is so to working precision, and a few pivots are far
// smaller than all others. One whose pivots dwindle gradually only gets a warning.
//
// # References
//
// I. S. Duff and J. K. Reid, The multifrontal solution of indefinite sparse symmetric
// linear equations, ACM Trans. Math. Software 9 (1983).
//
// I. S. Duff and J. K. Reid, The multifrontal solution of unsymmetric sets of linear
// equations, SIAM J. Sci. Stat. Comput. 5 (1984).
//
// J. R. Gilbert, E. G. Ng and B. W. Peyton, An efficient algorithm to compute row and
// column counts for sparse Cholesky factorization, SIAM J. Matrix Anal. Appl. 15 (1994).
//
// W. W. Hager, Condition estimates, SIAM J. Sci. Stat. Comput. 5 (1984).
package direct
