// Package auto chooses a method and a preconditioner. It is -pc_type auto.
//
// Its knowledge is a list of steps, each an option string with the kinds of
// operator that it suits. Set-up analyses the operator (analysis.go) and makes a
// plan of the steps that suit it, with the user's options laid over theirs
// (plan.go). A solve makes an attempt with one step after another, each from the
// best iterate so far (run.go), and gives each a budget of work (budget.go).
// A direct step comes forward once it costs less than iteration (direct.go).
//
// A plugin adds a [Step] with precon.Registry.RegisterStep. The rest of this
// package is what package precon runs it with.
package auto
