// Package mumps binds the direct solver MUMPS, 5.3 or later, as -pc_type mumps. It spreads the factors over all
// ranks, and so suits those that outgrow one machine. It is empty unless built with -tags mpi.
//
// [Register] adds it to a registry, and [New] builds it from a [Config]. MPI must be running, as under mpi.Run,
// even for a matrix in one process.
//
// Each rank passes MUMPS its own rows, and its own parts of the right-hand side and the solution. MUMPS
// gathers only the pattern, onto rank 0, to order it.
package mumps
