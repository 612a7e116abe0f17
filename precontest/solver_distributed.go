package precontest

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/precon-go/precon/la"
)

// distributed checks that a method takes all its sums through the System. Two
// goroutines each hold one block of a block-diagonal matrix, and must take the
// same steps as one that holds both.
func (s solverSuite) distributed() error {
	const brief = "-ksp_max_it 3"
	blocks := [2]*la.CSR{s.matrix(smallSide), s.matrix(otherSide)}
	whole := blockDiagonal(blocks[0], blocks[1])
	b := randomVector(size(whole), 1)
	want := s.solveOnce(whole, jacobi(whole), b, brief)

	inboxes := [2]chan []float64{make(chan []float64, 1), make(chan []float64, 1)}
	halves := [2]*half{
		{block: blocks[0], total: len(b), in: inboxes[0], out: inboxes[1]},
		{block: blocks[1], first: size(blocks[0]), total: len(b), in: inboxes[1], out: inboxes[0]},
	}
	var xs [2][]float64
	err := together(len(halves), func(id int) error {
		h := halves[id]
		defer h.leave()
		o := s.solveOnce(h, jacobi(h.block), b[h.first:][:size(h)], brief)
		xs[id] = o.x
		return cmp.Or(h.err, o.ran())
	})
	err = cmp.Or(err, near("two processes reach another x than one", slices.Concat(xs[:]...), want.x))
	return cmp.Or(want.ran(), within("every dot product and norm must come from the ksp.System", err))
}

// half is one of two processes that share a block-diagonal matrix.
type half struct {
	block        *la.CSR
	first, total int
	in           <-chan []float64
	out          chan<- []float64
	// err says that the two did not make the same calls.
	err error
}

func (h *half) Dims() (rows, cols int)          { return h.block.Dims() }
func (h *half) Apply(dst, x []float64)          { h.block.Apply(dst, x) }
func (h *half) ApplyTranspose(dst, x []float64) { h.block.ApplyTranspose(dst, x) }
func (h *half) Extent() (first, total int)      { return h.first, h.total }
func (h *half) LocalBlock() *la.CSR             { return h.block }

func (h *half) Sum(v []float64) {
	h.out <- slices.Clone(v)
	other, open := <-h.in
	if !open || len(other) != len(v) {
		h.err = errors.New("two processes fall out of step")
		other = filled(len(v), math.NaN())
	}
	for i := range v {
		v[i] += other[i]
	}
}

func (h *half) Agree(err error) error {
	failures := []float64{0}
	if err != nil {
		failures[0] = 1
	}
	h.Sum(failures)
	if failures[0] == 0 {
		return nil
	}
	return cmp.Or(err, errors.New("the other process failed"))
}

// leave keeps the other half from waiting for this one.
func (h *half) leave() {
	close(h.out)
	for open := true; open; {
		_, open = <-h.in
	}
}
