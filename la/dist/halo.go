package dist

import (
	"slices"

	"github.com/precon-go/precon/internal/spread"
)

// Halo moves the elements of a distributed vector between their owners and the
// processes that have them as ghosts. Its methods are collective.
type Halo struct {
	// exported lists the local unknowns that neighbours need, message by message.
	exported             []int32
	toGhosts, fromGhosts Exchange
}

// NewHalo is for vectors of which this process has so many elements, and needs
// those with the global indices in ghosts, which must increase and exist.
func NewHalo(c Comm, own int, ghosts []int32) *Halo {
	return newHalo(c, spread.NewLayout(c, own), ghosts)
}

func newHalo(c Comm, layout spread.Layout, ghosts []int32) *Halo {
	needed := layout.ByOwner(ghosts)
	asked := spread.Swap(c, needed)
	h := &Halo{
		exported:   slices.Concat(asked...),
		toGhosts:   c.NewExchange(routes(asked), routes(needed)),
		fromGhosts: c.NewExchange(routes(needed), routes(asked)),
	}
	lo, _ := layout.Own()
	for e := range h.exported {
		h.exported[e] -= int32(lo)
	}
	return h
}

func routes(byPeer [][]int32) (routes []Route) {
	for peer, list := range byPeer {
		if len(list) > 0 {
			routes = append(routes, Route{peer, len(list)})
		}
	}
	return routes
}

func (h *Halo) startFetch(x []float64) {
	send, _ := h.toGhosts.Buffers()
	for e, i := range h.exported {
		send[e] = x[i]
	}
	h.toGhosts.Start()
}

func (h *Halo) finishFetch() (ghosts []float64) {
	h.toGhosts.Wait()
	_, ghosts = h.toGhosts.Buffers()
	return ghosts
}

// Fetch returns the ghosts' elements of x. They are valid until the next call.
func (h *Halo) Fetch(x []float64) []float64 {
	h.startFetch(x)
	return h.finishFetch()
}

// Contributions is where the caller puts a value for each ghost before AddToOwners.
func (h *Halo) Contributions() []float64 {
	send, _ := h.fromGhosts.Buffers()
	return send
}

// AddToOwners adds the other processes' contributions to dst.
func (h *Halo) AddToOwners(dst []float64) {
	h.fromGhosts.Start()
	h.fromGhosts.Wait()
	_, received := h.fromGhosts.Buffers()
	for e, i := range h.exported {
		dst[i] += received[e]
	}
}
