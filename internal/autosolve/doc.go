// Package autosolve runs -pc_type auto.
//
// Set-up analyses the operator (analysis.go) and makes a plan of the steps that
// suit it, with the user's options laid over theirs (plan.go). A solve makes an
// attempt with one step after another, each from the best iterate so far (run.go),
// and gives each a budget of work (budget.go). A direct step comes forward once it
// costs less than iteration (direct.go).
package autosolve
