package decide

import (
	"fmt"
	"math"
	"strings"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/overksp/cost"
)

// Explain says in one sentence what is known of the matrix, and why Next has returned step i.
func (s *Situation) Explain(i int) string { return s.describe() + "; " + s.reasonFor(i) }

func (s *Situation) describe() string {
	a, found := s.Matrix, s.Structure()
	if a.MatrixFree {
		return "A is matrix-free"
	}
	words := []string{"A is " + a.Symmetry.String()}
	add := func(holds bool, phrase string) {
		if holds {
			words = append(words, phrase)
		}
	}
	add(a.Complex, "is complex")
	add(found&auto.Indefinite != 0, "is indefinite")
	add(a.SecondField > 0, fmt.Sprintf("has a second field of %d unknowns", a.SecondField))
	add(a.Vector && !a.Complex, fmt.Sprintf("has %d unknowns at each node", a.NodeSize))
	add(4*a.Zeros > a.Stored && !a.Complex, "stores many zeros")
	add(a.IsMeshLike(), fmt.Sprintf("looks like a %.0fD mesh", min(a.Dimension+0.1, 3)))
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " and " + words[last]
	}
	return words[0]
}

func (s *Situation) name(i int) string {
	if family := s.Steps[i].Method.Family; family != cost.Unknown {
		return family.String()
	}
	return "the step " + s.Steps[i].Options
}

func (s *Situation) reasonFor(i int) string {
	chosen, state := s.name(i), Untried
	if s.Current != None {
		state = s.Records[s.Current].State
	}
	switch {
	case s.Distrusted:
		return s.name(s.Current) + " left x in doubt, so " + chosen + " took over"
	case state == Running && !s.Records[s.Current].Hopeless:
		return fmt.Sprintf("%s would have needed some %.0f iterations or more, so %s took over",
			s.name(s.Current), s.Records[s.Current].Iterations, chosen)
	case state == Running || state == Abandoned:
		return s.name(s.Current) + " was too slow, so " + chosen + " took over"
	case state == Ended:
		return s.name(s.Current) + " failed, so " + chosen + " took over"
	case s.Current == i:
		return chosen + " worked on the last system"
	case s.Current != None:
		return chosen + " should be faster than " + s.name(s.Current) + " in the long run"
	case s.Steps[i].Method.Family == cost.Unknown:
		return chosen + " comes first in the order"
	}
	return chosen + s.comparison(i)
}

// comparison names the fastest step of another family.
func (s *Situation) comparison(chosen int) string {
	rival, found := None, s.Structure()
	for i, step := range s.Steps {
		alike := step.Method.Family == s.Steps[chosen].Method.Family || step.Predicts && s.Steps[chosen].Predicts
		if !alike && step.Method.Family != cost.Unknown && s.isOpen(i, found) && (rival == None || s.time(i) < s.time(rival)) {
			rival = i
		}
	}
	switch {
	case rival == None || math.IsInf(s.time(rival), 1):
		return " is the only method that should work"
	case s.Steps[rival].Wanted < s.Steps[chosen].Wanted:
		return " is the fastest method that reads the given options"
	}
	return fmt.Sprintf(" should be fastest, and %s would take about %.1f times as long",
		s.name(rival), max(1, s.time(rival)/s.time(chosen)))
}
