package dist

import (
	"slices"

	"github.com/precon-go/precon/internal/spread"
)

// halo moves vector elements between their owners and the processes that have
// them as ghosts.
type halo struct {
	// exported lists the local unknowns that neighbours need, message by message.
	exported             []int32
	toGhosts, fromGhosts Exchange
}

func newHalo(c Comm, layout spread.Layout, ghosts []int32) halo {
	needed := layout.ByOwner(ghosts)
	asked := spread.Swap(c, needed)
	h := halo{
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

func (h *halo) startFetch(x []float64) {
	send, _ := h.toGhosts.Buffers()
	for e, i := range h.exported {
		send[e] = x[i]
	}
	h.toGhosts.Start()
}

func (h *halo) finishFetch() (ghosts []float64) {
	h.toGhosts.Wait()
	_, ghosts = h.toGhosts.Buffers()
	return ghosts
}

// contributions is where the caller puts a value for each ghost before addToOwners.
func (h *halo) contributions() []float64 {
	send, _ := h.fromGhosts.Buffers()
	return send
}

func (h *halo) addToOwners(dst []float64) {
	h.fromGhosts.Start()
	h.fromGhosts.Wait()
	_, received := h.fromGhosts.Buffers()
	for e, i := range h.exported {
		dst[i] += received[e]
	}
}
