package ksp

import (
	"iter"
	"math"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/internal/spread"
	"github.com/precon-go/precon/la"
)

// guess is a vector that singular matrices often map to zero.
type guess struct {
	kind guessKind
	v    []float64
}

// guessKind names a guess in messages.
type guessKind string

const (
	constantMode  guessKind = "a constant"
	componentMode guessKind = "a constant in one component of each node"
	fieldMode     guessKind = "a constant in one field, such as the pressure"
	rotationMode  guessKind = "a rotation"
	nearNullMode  guessKind = "one of its near-null vectors"
)

// guesses yields as many on each process, all in one vector that the receiver may overwrite.
func (e *entries) guesses() iter.Seq[guess] {
	n, d := len(e.rowScale), e.described
	first, total := e.extent()
	nodeSize := e.most(d.NodeSize())
	nodeSizes := []int{2, 3}
	if nodeSize > 1 {
		nodeSizes = []int{nodeSize}
	}
	return func(yield func(guess) bool) {
		v, more := make([]float64, n), true
		offer := func(kind guessKind, fill func()) {
			if more {
				clear(v)
				fill()
				more = yield(guess{kind, v})
			}
		}
		offerOnesWhere := func(kind guessKind, holds func(i int) bool) {
			offer(kind, func() {
				for i := range v {
					v[i] = float64(sparse.One(holds(i)))
				}
			})
		}
		offerEach := func(kind guessKind, vectors [][]float64) {
			for k := range e.most(len(vectors)) {
				offer(kind, func() {
					if k < len(vectors) {
						copy(v, vectors[k])
					}
				})
			}
		}

		offerOnesWhere(constantMode, func(int) bool { return true })
		if second, found := e.survey.SecondField(); found {
			isSecond := make([]bool, n)
			for _, i := range second {
				isSecond[i] = true
			}
			offerOnesWhere(fieldMode, func(i int) bool { return isSecond[i] })
			offerOnesWhere(fieldMode, func(i int) bool { return !isSecond[i] })
		}
		for k := range e.most(len(d.Fields)) {
			offer(fieldMode, func() {
				for at := 0; k < len(d.Fields) && at < len(d.Fields[k].Indices); at++ {
					v[d.Fields[k].Indices[at]] = 1
				}
			})
		}
		for _, size := range nodeSizes {
			for component := 0; component < size && total%size == 0; component++ {
				offerOnesWhere(componentMode, func(i int) bool { return (first+i)%size == component })
			}
		}
		offerEach(rotationMode, rotations(d, n))
		offerEach(nearNullMode, d.NearNullSpace)
	}
}

// rotations returns those of a body whose nodes have a displacement along each axis.
func rotations(d la.Description, n int) [][]float64 {
	if len(d.Coordinates) == 0 {
		return nil
	}
	return la.Description{BlockSize: d.BlockSize, Coordinates: d.Coordinates}.SmoothVectors(n)[d.NodeSize():]
}

// most returns the largest count on any process.
func (e *entries) most(count int) int {
	if e.spread == nil {
		return count
	}
	return slices.Max(slices.Concat(spread.Share(e.spread.Comm(), count)...))
}

// mayHoldConstant is a quick way to rule out a connected part whose rows sum to zero.
// The lowest row of one has no entry left of the diagonal, and sums to zero.
func (e *entries) mayHoldConstant() bool {
	first, _ := e.extent()
	for i := range e.rowScale {
		cols, inside := e.block.Row(i)
		if len(cols) > 0 && int(cols[0]) < i && inside[0] != 0 {
			continue
		}
		cols, outside := e.outside(i)
		if len(cols) > 0 && int(e.coupling.Ghosts[cols[0]]) < first && outside[0] != 0 {
			continue
		}
		if sum, magnitude := sumOf(inside, outside); math.Abs(sum) <= la.RoundingOfSums*magnitude {
			return true
		}
	}
	return false
}

func sumOf(inside, outside []float64) (sum, magnitude float64) {
	for _, values := range [2][]float64{inside, outside} {
		for _, v := range values {
			sum += v
			magnitude += math.Abs(v)
		}
	}
	return sum, magnitude
}
