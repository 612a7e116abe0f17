package par

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestEveryChunkRunsOnceInNestedAndConcurrentLoops(t *testing.T) {
	var wg sync.WaitGroup
	for _, threads := range []int{1, 2, 3, 7} {
		wg.Go(func() {
			var loop Loop
			for chunks := range 60 {
				hits := make([]int, chunks*3)
				occupied := make([]atomic.Bool, threads)
				loop.Run(threads, chunks, funcTask(func(worker, chunk int) {
					assert.False(t, occupied[worker].Swap(true), "worker number in use twice")
					new(Loop).Run(threads, 3, funcTask(func(_, inner int) { hits[chunk*3+inner]++ }))
					occupied[worker].Store(false)
				}))
				for _, h := range hits {
					assert.Equal(t, 1, h)
				}
			}
		})
	}
	wg.Wait()
}

func TestForWakesAsManyWorkersAsAsked(t *testing.T) {
	for range 2 {
		var arrived sync.WaitGroup
		arrived.Add(5)
		var met atomic.Int32
		For(5, 5, func(_, _ int) {
			arrived.Done()
			arrived.Wait()
			met.Add(1)
		})
		assert.EqualValues(t, 5, met.Load())
		time.Sleep(4 * patience)
	}
}

// onWorker runs f on a worker, and never on the caller's goroutine.
func onWorker(f func()) {
	var arrived sync.WaitGroup
	arrived.Add(2)
	For(2, 2, func(worker, _ int) {
		arrived.Done()
		arrived.Wait()
		if worker > 0 {
			f()
		}
	})
}

func TestPanicOnAWorkerReachesTheCallerWithItsValue(t *testing.T) {
	mistake := errors.New("mistake")
	assert.PanicsWithValue(t, mistake, func() { onWorker(func() { panic(mistake) }) })
}

func TestGoexitOnAWorkerEndsTheCallerAndSparesThePool(t *testing.T) {
	for range 20 {
		returned, ended := false, make(chan any)
		go func() {
			defer func() { ended <- recover() }()
			onWorker(runtime.Goexit)
			returned = true
		}()
		assert.Nil(t, <-ended)
		assert.False(t, returned)
	}
}

func TestFreeListKeepsOneValueThroughCollections(t *testing.T) {
	var list FreeList[[1 << 10]int]
	values := []*[1 << 10]int{list.Get(), list.Get(), list.Get()}
	for i, v := range values {
		v[0] = i + 1
		list.Put(v)
	}
	clear(values)
	runtime.GC()
	assert.Equal(t, []int{1, 0}, []int{list.Get()[0], list.Get()[0]})
}
