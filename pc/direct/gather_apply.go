package direct

// A solve with a distributed vector, which travels to rank 0 and back.

import (
	"fmt"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/pc"
)

// relay has the messages of a solve. Each is one rank's part of a vector, followed by a
// flag that is 1 after a failure, so that a solve that succeeds needs no other message.
type relay struct {
	inward, outward dist.Exchange
	// x and dst are the whole vectors, on rank 0.
	x, dst []float64
}

func newRelay(c dist.Comm, layout spread.Layout) *relay {
	if lo, hi := layout.Own(); c.Rank() > 0 {
		first := []dist.Route{{Peer: 0, Count: hi - lo + 1}}
		return &relay{inward: c.NewExchange(first, nil), outward: c.NewExchange(nil, first)}
	}
	var others []dist.Route
	for p := 1; p < c.Size(); p++ {
		others = append(others, dist.Route{Peer: p, Count: layout.Starts[p+1] - layout.Starts[p] + 1})
	}
	n := layout.Total()
	return &relay{c.NewExchange(nil, others), c.NewExchange(others, nil), mem.Make[float64](n), mem.Make[float64](n)}
}

// apply is collective, and calls solve with the whole vectors on rank 0.
func (g *gathered) apply(dst, x []float64, solve func(dst, x []float64) error) (err error) {
	if g.relay == nil {
		return pc.ErrNotSetUp
	}
	if lo, hi := g.layout.Own(); len(dst) != hi-lo || len(x) != hi-lo {
		err = fmt.Errorf("%w: the vectors have %d and %d elements, and this rank has %d rows", la.ErrShape, len(dst), len(x), hi-lo)
	}
	failed := err != nil
	if !g.isFirst() {
		failed = g.relay.ask(dst, x, failed)
	} else {
		if failed = g.relay.collect(g.layout.Starts, x) || failed; !failed {
			err = solve(g.relay.dst, g.relay.x)
			failed = err != nil
		}
		g.relay.answer(g.layout.Starts, dst, failed)
	}
	if failed {
		return dist.Agree(g.comm, err)
	}
	return nil
}

// ask sends x to rank 0 and waits for dst. It reports whether any rank has failed.
func (r *relay) ask(dst, x []float64, failed bool) bool {
	question, _ := r.inward.Buffers()
	_, answer := r.outward.Buffers()
	n := len(question) - 1
	copy(question, x)
	question[n] = float64(sparse.One(failed))
	exchangeNow(r.inward)
	exchangeNow(r.outward)
	copy(dst, answer[:n])
	return answer[n] != 0
}

// collect joins the parts of x on rank 0, and reports whether another rank has failed.
func (r *relay) collect(starts []int, own []float64) (failed bool) {
	exchangeNow(r.inward)
	copy(r.x, own)
	_, messages := r.inward.Buffers()
	for p := 1; p+1 < len(starts); p++ {
		n := copy(r.x[starts[p]:starts[p+1]], messages)
		failed, messages = failed || messages[n] != 0, messages[n+1:]
	}
	return failed
}

// answer gives each rank its part of dst.
func (r *relay) answer(starts []int, own []float64, failed bool) {
	copy(own, r.dst)
	messages, _ := r.outward.Buffers()
	for p := 1; p+1 < len(starts); p++ {
		n := copy(messages, r.dst[starts[p]:starts[p+1]])
		messages[n] = float64(sparse.One(failed))
		messages = messages[n+1:]
	}
	exchangeNow(r.outward)
}

func exchangeNow(e dist.Exchange) {
	e.Start()
	e.Wait()
}
