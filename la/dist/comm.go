// Package dist spreads a matrix over processes by blocks of rows.
//
// A [Matrix] is an operator like any other: solvers see the local part of each
// vector and add up their dot products across processes. This package is pure
// Go. Package mpi supplies a [Comm] on the system's MPI.
//
// Functions that take a Comm, and the products of a Matrix, are collective:
// all processes call them in the same order, each from one goroutine at a
// time. An error on one process is returned on all.
package dist

import (
	"errors"
	"fmt"
	"strings"

	"github.com/precon-go/precon/la"
)

// Comm connects a group of processes. A failure of the transport is fatal to
// the whole group, as in MPI, so the methods return no errors.
type Comm interface {
	// Rank numbers this process from 0 to Size()-1.
	Rank() int
	Size() int
	la.Reducer
	// AllToAll sends send[p], which may be empty, to process p, and returns what
	// each process sent to this one. It retains nothing.
	AllToAll(send [][]byte) [][]byte
	// NewExchange prepares a repeated exchange with neighbours. Each route in
	// sends has its match in the peer's receives.
	NewExchange(sends, receives []Route) Exchange
}

// Route is a message of Count numbers to or from the process Peer.
type Route struct{ Peer, Count int }

// Exchange swaps fixed messages with neighbours while the caller computes.
type Exchange interface {
	// Buffers returns the messages, joined in the order of their routes. The
	// caller must not touch them between Start and Wait, and may keep them.
	Buffers() (send, receive []float64)
	Start()
	Wait()
}

// Split returns this process's share of n rows when they are divided evenly.
func Split(c Comm, n int) (lo, hi int) { return share(c.Rank(), c.Size(), n) }

// SplitNodes is Split in whole nodes of so many rows. The last process gets any rows left over.
func SplitNodes(c Comm, n, nodeSize int) (lo, hi int) {
	lo, hi = share(c.Rank(), c.Size(), n/nodeSize)
	if c.Rank() == c.Size()-1 {
		return lo * nodeSize, n
	}
	return lo * nodeSize, hi * nodeSize
}

func share(rank, size, n int) (lo, hi int) {
	return rank*(n/size) + min(rank, n%size), (rank+1)*(n/size) + min(rank+1, n%size)
}

// ErrDisagree reports processes that were given different settings.
var ErrDisagree = errors.New("the processes disagree")

// CheckSame returns an error that wraps [ErrDisagree] and shows the difference,
// unless all processes that share a pass the same settings.
func CheckSame(a la.Distributed, settings []string) error {
	first, total := a.Extent()
	rows, _ := a.Dims()
	if total == 0 {
		return nil
	}
	// Sums are all that every Distributed offers, so one process adds its bytes to the others' zeros.
	var text []byte
	if first == 0 && rows > 0 {
		text = []byte(strings.Join(settings, "\x00"))
	}
	length := []float64{float64(len(text))}
	a.Sum(length)
	codes := make([]float64, int(length[0]))
	for i, code := range text {
		codes[i] = float64(code)
	}
	a.Sum(codes)
	text = text[:0]
	for _, code := range codes {
		text = append(text, byte(code))
	}
	return a.Agree(firstDifference(settings, strings.Split(string(text), "\x00")))
}

func firstDifference(own, leading []string) error {
	at := func(settings []string, i int) string {
		if i < len(settings) && settings[i] != "" {
			return settings[i]
		}
		return "nothing more"
	}
	for i := range max(len(own), len(leading)) {
		if at(own, i) != at(leading, i) {
			return fmt.Errorf("%w: this one has %s where the one with row 0 has %s; give all the same options",
				ErrDisagree, at(own, i), at(leading, i))
		}
	}
	return nil
}
