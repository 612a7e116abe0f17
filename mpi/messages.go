//go:build mpi

package mpi

/*
#include <stdint.h>
#include <mpi.h>

enum { setupTag = 1, haloTag = 2 };

static void swapSizes(MPI_Comm c, int64_t *sizes) { MPI_Alltoall(MPI_IN_PLACE, 0, MPI_INT64_T, sizes, 1, MPI_INT64_T, c); }

static MPI_Request postBytes(MPI_Comm c, int sending, void *data, int count, int peer) {
	MPI_Request r;
	if (sending) MPI_Isend(data, count, MPI_BYTE, peer, setupTag, c, &r);
	else MPI_Irecv(data, count, MPI_BYTE, peer, setupTag, c, &r);
	return r;
}

// The first receives routes are incoming. Each route is a peer and a count.
static void postHalo(MPI_Comm c, double *data, int *routes, int receives, int total, MPI_Request *requests) {
	for (int i = 0; i < total; data += routes[2*i+1], i++) {
		if (i < receives) MPI_Irecv(data, routes[2*i+1], MPI_DOUBLE, routes[2*i], haloTag, c, &requests[i]);
		else MPI_Isend(data, routes[2*i+1], MPI_DOUBLE, routes[2*i], haloTag, c, &requests[i]);
	}
}

static void waitAll(MPI_Request *requests, int count) { MPI_Waitall(count, requests, MPI_STATUSES_IGNORE); }
*/
import "C"

import (
	"runtime"
	"slices"
	"unsafe"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/la/dist"
)

// maxPiece keeps a message within MPI's int counts.
const maxPiece = 1 << 30

// AllToAll implements [dist.Comm].
func (c *Comm) AllToAll(send [][]byte) [][]byte {
	serial.Lock()
	defer serial.Unlock()
	sizes := make([]C.int64_t, c.size)
	for peer, message := range send {
		sizes[peer] = C.int64_t(len(message))
	}
	C.swapSizes(c.handle, &sizes[0])

	// MPI holds on to the buffers between calls, so they are pinned.
	var pinner runtime.Pinner
	defer pinner.Unpin()
	var requests []C.MPI_Request
	post := func(sending C.int, message []byte, peer int) {
		for piece := range slices.Chunk(message, maxPiece) {
			pinner.Pin(&piece[0])
			requests = append(requests, C.postBytes(c.handle, sending, unsafe.Pointer(&piece[0]), C.int(len(piece)), C.int(peer)))
		}
	}
	received := make([][]byte, c.size)
	for peer := range received {
		received[peer] = mem.Make[byte](int(sizes[peer]))
		post(0, received[peer], peer)
	}
	for peer, message := range send {
		post(1, message, peer)
	}
	C.waitAll(unsafe.SliceData(requests), C.int(len(requests)))
	return received
}

// exchange keeps its messages pinned, since MPI holds them between calls. They
// are Go's memory, so that they last as long as any slice from Buffers.
type exchange struct {
	comm     *Comm
	data     []float64 // received, then sent
	incoming int
	routes   []C.int
	receives int
	requests []C.MPI_Request
}

// NewExchange implements [dist.Comm].
func (c *Comm) NewExchange(sends, receives []dist.Route) dist.Exchange {
	e := &exchange{comm: c, receives: len(receives), requests: make([]C.MPI_Request, len(sends)+len(receives))}
	total := 0
	for i, route := range slices.Concat(receives, sends) {
		e.routes = append(e.routes, C.int(route.Peer), C.int(route.Count))
		total += route.Count
		if i < len(receives) {
			e.incoming = total
		}
	}
	e.data = make([]float64, total, total+1)
	pinner := new(runtime.Pinner)
	pinner.Pin(unsafe.SliceData(e.data))
	runtime.AddCleanup(e, (*runtime.Pinner).Unpin, pinner)
	return e
}

func (e *exchange) Buffers() (send, receive []float64) {
	return e.data[e.incoming:], e.data[:e.incoming:e.incoming]
}

func (e *exchange) Start() {
	serial.Lock()
	defer serial.Unlock()
	data := (*C.double)(unsafe.SliceData(e.data))
	C.postHalo(e.comm.handle, data, unsafe.SliceData(e.routes), C.int(e.receives), C.int(len(e.requests)), unsafe.SliceData(e.requests))
}

func (e *exchange) Wait() {
	serial.Lock()
	defer serial.Unlock()
	C.waitAll(unsafe.SliceData(e.requests), C.int(len(e.requests)))
}
