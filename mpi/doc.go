// Package mpi connects precon to the system's MPI library. It is empty unless
// built with -tags mpi, which needs cgo and the pkg-config package "mpi-c". For
// an MPI without that, add -tags mpi,mpicc and set CC=mpicc.
//
// Run starts MPI and passes the world communicator, which is a dist.Comm.
// A plugin hands a communicator to another library with Of, Self and Comm.Call.
//
// # Threads
//
// A goroutine may move between threads at any time, so MPI is started with
// MPI_THREAD_SERIALIZED and every call takes one lock. Start and shutdown
// happen on one locked thread, as MPI requires. Make collective calls from one
// goroutine at a time. Precon's worker threads never call MPI.
package mpi
