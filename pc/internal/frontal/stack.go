package frontal

import (
	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/pc/internal/dense"
)

// stack holds the updates that wait for their parents. It grows from both ends of one array. A
// front's update is at the other end than its children's, so none is moved when those are taken off.
type stack struct {
	array []float64
	used  [2]int
}

// reserve empties the stack and makes room for so many elements.
func (s *stack) reserve(size int) {
	if s.used = [2]int{}; len(s.array) < size+dense.Slack {
		s.array = mem.Make[float64](size + dense.Slack)
	}
}

func (s *stack) push(side uint8, size int) []float64 {
	s.used[side] += size
	if side == 0 {
		return s.array[s.used[0]-size:][:size]
	}
	return s.array[len(s.array)-dense.Slack-s.used[1]:][:size]
}
