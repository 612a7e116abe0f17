package pc

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/par"
)

// ThreadCount returns Threads, or GOMAXPROCS if that is zero.
func (e Env) ThreadCount() int { return par.Threads(e.Threads) }

// For calls body for each chunk in [0, chunks) on at most the given number of
// precon's workers, and returns when all are done. No two calls that overlap get
// the same worker number, which is below threads and so can pick a workspace.
// Which worker gets which chunk varies, and no result may depend on it.
//
// A panic or Goexit on a worker is repeated on the caller's goroutine. For
// allocates a little, so it suits a Setup; in Apply, use a [Loop].
func For(threads, chunks int, body func(worker, chunk int)) { par.For(threads, chunks, body) }

// Ranges is [For] on consecutive pieces of [0, n), each at most grain long.
func Ranges(threads, n, grain int, body func(lo, hi int)) { par.Ranges(threads, n, grain, body) }

// Task is the body of a [Loop].
type Task interface {
	Do(worker, chunk int)
}

// Loop is [For] without allocation, for one loop at a time. It takes only workers
// that are idle, so nested loops do not oversubscribe the machine. Keep it with its
// Task in a value from a [Pool]. The zero value is ready.
type Loop struct{ loop par.Loop }

// Run calls task for each chunk in [0, chunks).
func (l *Loop) Run(threads, chunks int, task Task) { l.loop.Run(threads, chunks, task) }

// Pool lends workspaces to concurrent calls of Apply. It keeps one idle workspace
// for good, so that a single caller allocates only once, and lets the garbage
// collector have the others. The zero value is ready.
type Pool[T any] struct{ list par.FreeList[T] }

// Get returns a workspace as it was last put back, or a new zero one.
func (p *Pool[T]) Get() *T { return p.list.Get() }

// Put hands a workspace back.
func (p *Pool[T]) Put(workspace *T) { p.list.Put(workspace) }

// Scratch is a [Pool] of vectors. For several at once, borrow one long one.
type Scratch struct{ pool Pool[[]float64] }

// Borrow returns a vector of length n with arbitrary contents.
func (s *Scratch) Borrow(n int) *[]float64 {
	v := s.pool.Get()
	if cap(*v) < n {
		*v = mem.Make[float64](n)
	}
	*v = (*v)[:n]
	return v
}

// Return hands a vector back.
func (s *Scratch) Return(v *[]float64) { s.pool.Put(v) }
