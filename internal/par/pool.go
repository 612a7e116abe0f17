package par

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// patience is how long a goroutine polls before it sleeps. Waking a
	// sleeper takes longer than a whole kernel on a small matrix.
	patience      = 500 * time.Microsecond
	pollsPerYield = 2048
)

// worker is a pooled goroutine. Its mailbox is nil when it is idle, a loop
// when one is on offer, and &pool.busy while it works.
type worker struct {
	mailbox atomic.Pointer[Loop]
	asleep  atomic.Bool
	wake    chan struct{}
	_       [40]byte
}

var pool struct {
	growing sync.Mutex
	workers atomic.Pointer[[]*worker]
	busy    Loop
}

// workersAtLeast returns the pool, grown to n workers if it is smaller.
func workersAtLeast(n int) []*worker {
	if all := pool.workers.Load(); all != nil && len(*all) >= n {
		return *all
	}
	pool.growing.Lock()
	defer pool.growing.Unlock()
	var all []*worker
	if old := pool.workers.Load(); old != nil {
		all = slices.Clone(*old)
	}
	for len(all) < n {
		w := &worker{wake: make(chan struct{}, 1)}
		go w.serve()
		all = append(all, w)
	}
	pool.workers.Store(&all)
	return all
}

func (w *worker) serve() {
	// Only a task that calls runtime.Goexit ends this goroutine.
	defer func() { go w.serve() }()
	for {
		// The offer may be withdrawn at any moment.
		if l := w.await(); w.mailbox.CompareAndSwap(l, &pool.busy) {
			w.join(l)
		}
	}
}

func (w *worker) join(l *Loop) {
	defer func() {
		w.mailbox.Store(nil)
		l.running.Add(-1)
	}()
	l.help()
}

func (w *worker) await() *Loop {
	for {
		for start := time.Now(); time.Since(start) < patience; runtime.Gosched() {
			for range pollsPerYield {
				if l := w.mailbox.Load(); l != nil {
					return l
				}
			}
		}
		w.asleep.Store(true)
		if w.mailbox.Load() == nil {
			<-w.wake
		}
		w.asleep.Store(false)
	}
}

// recruit offers the loop to as many as want idle workers.
func (l *Loop) recruit(want int, insist bool) {
	l.helpers = l.helpers[:0]
	all := workersAtLeast(want)
	for i := 0; len(l.helpers) < want; i++ {
		if i == len(all) {
			if !insist {
				return
			}
			all = workersAtLeast(i + 1)
		}
		w := all[i]
		if !w.mailbox.CompareAndSwap(nil, l) {
			continue
		}
		l.running.Add(1)
		l.helpers = append(l.helpers, w)
		if w.asleep.Load() {
			select {
			case w.wake <- struct{}{}:
			default:
			}
		}
	}
}

// dismiss withdraws the offers that nobody took and waits for the rest.
func (l *Loop) dismiss() {
	for _, w := range l.helpers {
		if w.mailbox.CompareAndSwap(l, nil) {
			l.running.Add(-1)
		}
	}
	for yields := 0; ; yields++ {
		for range pollsPerYield {
			if l.running.Load() == 0 {
				return
			}
		}
		if yields < 1000 {
			runtime.Gosched()
		} else {
			time.Sleep(patience / 10)
		}
	}
}
