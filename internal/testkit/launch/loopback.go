package launch

import (
	"slices"
	"sync"

	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la/dist"
)

// depth lets a rank run ahead by a few messages, so that sending never waits.
const depth = 8

// Loopback calls body once for each of size ranks and waits for all. The ranks are
// goroutines, so that tests cover distributed code without MPI and under the race detector.
func Loopback(size int, body func(c dist.Comm)) {
	bytes, halos := make([]chan []byte, size*size), make([]chan []float64, size*size)
	for i := range bytes {
		bytes[i], halos[i] = make(chan []byte, depth), make(chan []float64, depth)
	}
	var wg sync.WaitGroup
	for rank := range size {
		wg.Go(func() { body(&comm{rank, size, bytes, halos}) })
	}
	wg.Wait()
}

// comm has a channel from rank p to rank q at p·size+q.
type comm struct {
	rank, size int
	bytes      []chan []byte
	halos      []chan []float64
}

func (c *comm) Rank() int { return c.rank }
func (c *comm) Size() int { return c.size }

func (c *comm) Sum(v []float64) {
	parts := spread.Share(c, slices.Clone(v)...)
	clear(v)
	for _, part := range parts {
		for i := range v {
			v[i] += part[i]
		}
	}
}

func (c *comm) AllToAll(send [][]byte) [][]byte {
	received := make([][]byte, c.size)
	for peer, message := range send {
		c.bytes[c.rank*c.size+peer] <- slices.Clone(message)
	}
	for peer := range received {
		received[peer] = <-c.bytes[peer*c.size+c.rank]
	}
	return received
}

func (c *comm) NewExchange(sends, receives []dist.Route) dist.Exchange {
	buffer := func(routes []dist.Route) (b []float64) {
		for _, r := range routes {
			b = append(b, make([]float64, r.Count)...)
		}
		return b
	}
	return &exchange{c, sends, receives, buffer(sends), buffer(receives)}
}

type exchange struct {
	*comm
	sends, receives []dist.Route
	send, receive   []float64
}

func (e *exchange) Buffers() (send, receive []float64) { return e.send, e.receive }

func (e *exchange) Start() {
	rest := e.send
	for _, r := range e.sends {
		e.halos[e.rank*e.size+r.Peer] <- slices.Clone(rest[:r.Count])
		rest = rest[r.Count:]
	}
}

func (e *exchange) Wait() {
	rest := e.receive
	for _, r := range e.receives {
		rest = rest[copy(rest, <-e.halos[r.Peer*e.size+e.rank]):]
	}
}
