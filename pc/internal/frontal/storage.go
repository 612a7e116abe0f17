package frontal

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/pc/internal/dense"
)

// stack holds the updates that wait for their parents. It grows from both ends of one array. A
// front's update is at the other end than its children's, so none is moved when those are taken off.
type stack[V simd.Value] struct {
	array []V
	used  [2]int
}

// reserve empties the stack and makes room for so many elements.
func (s *stack[V]) reserve(size int) {
	if s.used = [2]int{}; len(s.array) < size+dense.Slack {
		s.array = mem.Make[V](size + dense.Slack)
	}
}

func (s *stack[V]) push(side uint8, size int) []V {
	s.used[side] += size
	if side == 0 {
		return s.array[s.used[0]-size:][:size]
	}
	return s.array[len(s.array)-dense.Slack-s.used[1]:][:size]
}

// releaseUnused gives back the memory between the two ends.
func (s *stack[V]) releaseUnused() {
	if s.array != nil {
		mem.Release(s.array[s.used[0] : len(s.array)-dense.Slack-s.used[1]])
	}
}

// arena hands out the arrays of the factors. Each thread has its own, and allocates in pieces, so that
// threads share the cost of fresh memory, and what the analysis has left behind can be used again.
type arena[E simd.Value | int32] struct {
	free []E
	// expected is how much more will probably be asked for.
	expected int
}

// take returns n arbitrary elements, with slack behind them. They are those of old if it has as many.
func (a *arena[E]) take(old []E, n int) []E {
	const least, most = 1 << 11, 1 << 20
	if len(old) == n {
		return old
	}
	piece := min(max(least, a.expected), most)
	a.expected -= n
	if n > len(a.free) {
		if n > piece || n > most/8 {
			return mem.Make[E](n + dense.Slack)[:n]
		}
		a.free = mem.Make[E](piece + dense.Slack)[:piece]
	}
	taken := a.free[:n]
	a.free = a.free[n:]
	return taken
}
