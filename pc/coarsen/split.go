package coarsen

import (
	"slices"

	"github.com/precon-go/precon/internal/mem"
	"github.com/precon-go/precon/internal/sparse"
)

// Splitting is a way to choose the coarse points.
type Splitting int

// The splittings.
const (
	// HMIS makes one sequential pass inside each process, and uses PMIS between them.
	HMIS Splitting = iota
	// PMIS takes independent sets by random weights, which gives fewer points.
	PMIS
)

// String returns "hmis" or "pmis".
func (s Splitting) String() string {
	if s == PMIS {
		return "pmis"
	}
	return "hmis"
}

// state is what has been decided about an unknown.
type state = int32

const (
	coarse state = -iota
	fine
	undecided
)

// splitter holds the state of a splitting.
type splitter struct {
	*strength
	states []state
	// influence counts the rows that depend on an unknown and could still use it.
	influence []int32
}

func (s *strength) split(how Splitting) []state {
	sp := splitter{s, mem.Make[state](s.size()), mem.Make[int32](s.size())}
	dense := s.denseLength()
	for i := s.Lo; i < s.Hi; i++ {
		switch {
		case s.a.Ptr[i+1]-s.a.Ptr[i] > dense:
			sp.states[i] = coarse
		case s.count[i] == 0:
			sp.states[i] = fine
		default:
			sp.states[i] = undecided
			for _, j := range s.dependencies(i) {
				sp.influence[j]++
			}
		}
	}
	s.ShareIndices(sp.states)
	var left []int32
	for i := s.Lo; i < s.Hi; i++ {
		if sp.states[i] != undecided {
			continue
		}
		if how == HMIS && !s.dependsOnGhost(i) {
			sp.decide(i)
		} else {
			left = append(left, int32(i))
		}
	}
	sp.takeIndependentSets(left)
	return sp.states
}

func (s *strength) dependsOnGhost(i int) bool {
	on := s.dependencies(i)
	return int(on[0]) < s.Lo || int(on[len(on)-1]) >= s.Hi
}

func (s *splitter) dependsOnCoarse(i int) bool {
	found := 0
	for _, j := range s.dependencies(i) {
		found |= sparse.One(s.states[j] == coarse)
	}
	return found != 0
}

// decide is Ruge and Stüben's first pass with the choice of the next point kept
// local. The rows come in order, and one that lacks a coarse point gets itself,
// or else a neighbour on which far more rows depend.
func (s *splitter) decide(i int) {
	s.states[i] = fine
	if s.dependsOnCoarse(i) {
		return
	}
	chosen, bar := i, 2*s.influence[i]
	for _, j := range s.dependencies(i) {
		if s.influence[j] > bar && s.states[j] == undecided && !s.dependsOnCoarse(int(j)) {
			chosen, bar = int(j), s.influence[j]
		}
	}
	s.states[chosen] = coarse
	for _, j := range s.dependencies(chosen) {
		s.influence[j]--
	}
}

// takeIndependentSets decides the listed unknowns by the PMIS of De Sterck, Yang and Heys (2006).
func (s *splitter) takeIndependentSets(left []int32) {
	first, _ := s.Number(s.Hi - s.Lo)
	var weights []float64
	var beaten []bool
	for {
		s.ShareIndices(s.states)
		left = slices.DeleteFunc(left, func(i int32) bool {
			if s.states[i] == undecided && s.dependsOnCoarse(int(i)) {
				s.states[i] = fine
			}
			return s.states[i] != undecided
		})
		remaining := []float64{float64(len(left))}
		s.Sum(remaining)
		if remaining[0] == 0 {
			return
		}
		if weights == nil {
			weights, beaten = make([]float64, s.size()), make([]bool, s.size())
			for _, i := range left {
				weights[i] = float64(s.influence[i]) + sparse.Noise(first+int(i)-s.Lo)/2
			}
			s.Share(weights)
		}
		s.ShareIndices(s.states)
		s.takeLocalMaxima(left, weights, beaten)
	}
}

func (s *splitter) takeLocalMaxima(left []int32, weights []float64, beaten []bool) {
	for _, i := range left {
		for _, j := range s.dependencies(int(i)) {
			if s.states[j] == undecided {
				beaten[i], beaten[j] = beaten[i] || weights[j] > weights[i], beaten[j] || weights[i] > weights[j]
			}
		}
	}
	for _, i := range left {
		if !beaten[i] {
			s.states[i] = coarse
		}
		beaten[i] = false
	}
}
