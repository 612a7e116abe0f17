// Package la is the linear algebra under the solvers: operators, sparse
// matrices and vector arithmetic.
//
// # Operators
//
// An [Operator] has dimensions and a product. [Func] makes one from a function.
// Anything more is optional: [Assembled] for entries, [Threaded] for a choice
// of thread count, [Transposable] for Aᵀ, [Described] for a [Description] of the
// problem, [Distributed] for rows spread over processes.
//
// # Matrices
//
// A [CSR] has 32-bit column indices and native row pointers, so only its
// dimensions are limited to 2³¹−1. Build one with [Triplets], from arrays with
// [NewCSR], or from a gonum matrix with [FromMatrix]. All three reject bad
// indices and values that are not finite. Indices count from zero.
//
// [Mul], [PtAP], [Add], [Shift] and [FromBlocks] make new matrices. [CSR.AddElement],
// [CSR.ZeroRows] and [CSR.Scale] change the values of one in place.
//
// # Determinism
//
// Products and the reductions of a [Space] give the same bits for any number
// of threads. The bits may differ between processor types.
package la
