// Package par runs loops on a shared pool of worker goroutines.
//
// A loop is cut into chunks. Each participant starts on its own contiguous
// share, which keeps its data in its own cache from one loop to the next, and
// then takes what the others have left. The caller always takes part, so a
// worker that wakes late costs nothing.
package par

import (
	"runtime"
	"sync/atomic"
)

// Threads resolves a requested thread count: zero or less means GOMAXPROCS.
func Threads(requested int) int {
	if requested > 0 {
		return requested
	}
	return runtime.GOMAXPROCS(0)
}

// Task is the body of a loop. No two calls that overlap in time get the same
// worker number, which is below the loop's thread count.
type Task interface {
	Do(worker, chunk int)
}

// share is a range of chunks, padded to a cache line of its own.
type share struct {
	next atomic.Int64
	end  int64
	_    [48]byte
}

// Loop holds the bookkeeping of one loop at a time. Reusing it makes Run free
// of allocation. The zero value is ready.
type Loop struct {
	task    Task
	shares  []share
	helpers []*worker
	joined  atomic.Int32
	running atomic.Int32
	// failure is the first on a worker, for the caller to repeat.
	failure atomic.Pointer[failure]
}

// failure is a task that did not return. It panicked with the value, or if that
// is nil called runtime.Goexit, as t.Fatal does.
type failure struct{ value any }

// Run calls task for each chunk in [0, chunks) and returns when all are done.
// It borrows idle workers only, so nested and concurrent loops do not
// oversubscribe the machine. A panic or Goexit on a worker ends the loop and is
// repeated on the caller's goroutine.
func (l *Loop) Run(threads, chunks int, task Task) { l.run(threads, chunks, task, false) }

type funcTask func(worker, chunk int)

func (f funcTask) Do(worker, chunk int) { f(worker, chunk) }

// For is Run for long loops outside an iteration: it allocates, and starts
// more workers if too few are idle.
func For(threads, chunks int, body func(worker, chunk int)) {
	new(Loop).run(threads, chunks, funcTask(body), true)
}

// Ranges calls body on consecutive pieces of [0, n), each at most grain long.
func Ranges(threads, n, grain int, body func(lo, hi int)) {
	For(threads, (n+grain-1)/grain, func(_, chunk int) {
		body(chunk*grain, min(n, (chunk+1)*grain))
	})
}

func (l *Loop) run(threads, chunks int, task Task, insist bool) {
	threads = min(threads, chunks)
	if threads <= 1 {
		for chunk := range chunks {
			task.Do(0, chunk)
		}
		return
	}
	if cap(l.shares) < threads {
		l.shares = make([]share, threads)
		l.helpers = make([]*worker, 0, threads)
	}
	l.task, l.shares = task, l.shares[:threads]
	for i := range l.shares {
		l.shares[i].next.Store(int64(i) * int64(chunks) / int64(threads))
		l.shares[i].end = int64(i+1) * int64(chunks) / int64(threads)
	}
	l.joined.Store(0)
	l.failure.Store(nil)
	l.recruit(threads-1, insist)
	l.lead()
	switch f := l.failure.Load(); {
	case f == nil:
	case f.value == nil:
		runtime.Goexit()
	default:
		panic(f.value)
	}
}

// lead does the caller's part, and waits for the workers however that ends.
func (l *Loop) lead() {
	defer func() {
		l.skipRest()
		l.dismiss()
		l.task = nil
	}()
	l.work(0)
}

// help works on a pooled goroutine, where nobody could recover from a panic.
func (l *Loop) help() {
	returned := false
	defer func() {
		if !returned {
			l.failure.CompareAndSwap(nil, &failure{recover()})
			l.skipRest()
		}
	}()
	l.work(int(l.joined.Add(1)))
	returned = true
}

// skipRest keeps the chunks that have not begun from beginning.
func (l *Loop) skipRest() {
	for i := range l.shares {
		if s := &l.shares[i]; s.next.Load() < s.end {
			s.next.Store(s.end)
		}
	}
}

func (l *Loop) work(worker int) {
	for i := range l.shares {
		s := &l.shares[(worker+i)%len(l.shares)]
		for chunk := s.next.Add(1) - 1; chunk < s.end; chunk = s.next.Add(1) - 1 {
			l.task.Do(worker, int(chunk))
		}
	}
}
