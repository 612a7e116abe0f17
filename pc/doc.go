// Package pc defines preconditioners and holds the simple ones.
//
// A [Preconditioner] is set up from an operator and then applied. Anything more
// is an optional interface: [Explicit], [Transposable], [Smoother], [Paired], [Varying],
// [Summarizer], [Tunable], [Wrapper]. [For], [Loop], [Pool] and [Scratch] give any
// preconditioner the workers and workspaces that the built-in ones use.
//
// This package has [None], [Jacobi], [Shell] and [Mat], and the combinators
// [Composite] and [BlockJacobi]. Each other family has a package of its own
// below this one, with a Config, a DefaultConfig and a New.
package pc
