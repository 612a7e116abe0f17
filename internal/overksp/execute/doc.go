// Package execute runs the default solver, -pc_type auto. It sets up, solves and holds the locks, and decides nothing.
//
// It tells package decide the facts of the matrix and the outcome of each action, and carries out the next: to have a
// direct solver predict its work (price.go), to set a step up (solver.go), or to go on from the best iterate so far (run.go).
package execute
