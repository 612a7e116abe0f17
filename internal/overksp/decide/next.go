package decide

import (
	"math"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/overksp/cost"
)

const (
	// worthChanging is the share of a working step's time that another must promise to stay below.
	worthChanging = 0.8
	// affordable is the most that a direct solve may take only to make x more accurate, in products.
	affordable = 20_000
)

// Next returns the action that should solve the system soonest.
func (s *Situation) Next() Action {
	// The step in hand is the one to beat, and its rivals must read as many of the user's options.
	inHand, limit, wanted := s.stepInHand(), math.Inf(1), s.mostWanted()
	if inHand != None {
		limit, wanted = s.timeToBeat(inHand), s.Steps[inHand].Wanted
	}
	if s.Optional {
		limit = affordable * s.Model.Product(s.Matrix)
	}
	direct, iterative := s.fastest(wanted, true), s.fastest(wanted, false)
	if s.Distrusted && (direct != None || s.Optional) || inHand != None && s.Steps[inHand].Method.Family == cost.Unknown {
		iterative = None
	}

	best := None
	if iterative != None && s.time(iterative) <= limit {
		best, limit = iterative, s.time(iterative)
	}
	if question, ok := s.priceToAsk(direct, wanted, limit); ok {
		return question
	}
	if direct != None && (s.time(direct) < limit || best == None && math.IsInf(limit, 1)) {
		best = direct
	}
	if best == None && inHand != None {
		return Action{Verb: Try, Step: inHand}
	}
	if earlier := s.firstByOrder(wanted, best); earlier != None && !s.Distrusted && (inHand == None || s.Records[inHand].State == Running) {
		best = earlier
	}
	if best == None {
		return s.lastResort()
	}
	return Action{Verb: Try, Step: best}
}

// stepInHand returns the current step, if it may go on.
func (s *Situation) stepInHand() int {
	if s.Current == None || s.Distrusted {
		return None
	}
	if r := &s.Records[s.Current]; r.State == Untried || r.State == Running && !r.Hopeless {
		return s.Current
	}
	return None
}

// timeToBeat is zero for a plugin's step that has worked, since nothing is known of its cost.
func (s *Situation) timeToBeat(i int) float64 {
	switch {
	case s.Records[i].State == Running:
		return s.time(i)
	case s.Steps[i].Method.Family == cost.Unknown:
		return 0
	}
	return worthChanging * s.time(i)
}

// isOpen reports whether step i may be started, or resumed because the one that it gave way to has proved slower still.
func (s *Situation) isOpen(i int, found auto.Property) bool {
	r := &s.Records[i]
	mayResume := r.State == Abandoned && !r.Hopeless && r.Rate > 0 && !s.Steps[i].Predicts && s.Steps[i].Method.Family != cost.Unknown
	return i != s.Current && (r.State == Untried || mayResume) && s.suits(s.Steps[i], found)
}

func (s *Situation) mostWanted() (wanted int) {
	found := s.properties(None)
	for i, step := range s.Steps {
		if s.isOpen(i, found) {
			wanted = max(wanted, step.Wanted)
		}
	}
	if s.Distrusted && s.Current != None {
		return min(wanted, s.Steps[s.Current].Wanted)
	}
	return wanted
}

// fastest returns the open step of least time among the direct ones or among the built-in others, or None.
func (s *Situation) fastest(wanted int, direct bool) int {
	best, least, found := None, 0.0, s.properties(None)
	for i, step := range s.Steps {
		if step.Predicts != direct || !direct && step.Method.Family == cost.Unknown || step.Wanted < wanted || !s.isOpen(i, found) {
			continue
		}
		if time := s.time(i); best == None || time < least {
			best, least = i, time
		}
	}
	return best
}

// priceToAsk returns a question to a direct step, if one is open before the fastest of them is compared with a rival's time.
func (s *Situation) priceToAsk(fastest, wanted int, rival float64) (question Action, ok bool) {
	// No factorisation takes less than this share of the model's time for each entry of A.
	const quickest = 0.3
	isStale := func(i int) bool {
		priced := s.pricedFor(i)
		return !s.Records[i].Refused && (priced == None || !s.Records[priced].isExact() && 2*s.Records[priced].Asked < rival)
	}
	// The model knows nothing of a plugin's solver.
	found := s.properties(None)
	for i, step := range s.Steps {
		if step.Predicts && step.Method.Family == cost.Unknown && step.Wanted >= wanted && s.isOpen(i, found) && rival > 0 && isStale(i) {
			return Action{Verb: Price, Step: i, Limit: rival}, true
		}
	}
	if fastest == None {
		return Action{}, false
	}
	// On a mesh, the model's guess says well enough whether an ordering will be of use. Otherwise the step judges that itself.
	if isStale(fastest) && !s.Matrix.IsMeshLike() && quickest*s.Model.DirectEntry*float64(s.Matrix.Stored) < rival {
		return Action{Verb: Price, Step: fastest, Limit: rival}, true
	}
	// The exact price costs nothing if the step is taken, since its set-up uses the same ordering.
	r := &s.Records[fastest]
	isKnown := r.Refused || r.isExact() || math.IsInf(r.Asked, 1)
	return Action{Verb: Price, Step: fastest, Limit: math.Inf(1)}, !isKnown && (s.time(fastest) < rival || math.IsInf(rival, 1))
}

// firstByOrder returns the open step of unknown cost with the lowest order, if that is lower than best's. One that has failed
// on an earlier right-hand side or set-up waits for the others.
func (s *Situation) firstByOrder(wanted, best int) int {
	first, found := None, s.properties(best)
	for i, step := range s.Steps {
		if step.Method.Family != cost.Unknown || step.Wanted < wanted || !s.isOpen(i, found) {
			continue
		}
		isDue := best == None || step.Order < s.Steps[best].Order && !math.IsInf(s.Records[i].Iterations, 1)
		if isDue && (first == None || step.Order < s.Steps[first].Order) {
			first = i
		}
	}
	return first
}

// lastResort gives the remaining iterations to the slow attempt that gained the most for its work.
func (s *Situation) lastResort() Action {
	best := None
	for i, r := range s.Records {
		if (r.State == Running || r.State == Abandoned && !s.refines(i)) && (best == None || r.Rate > s.Records[best].Rate) {
			best = i
		}
	}
	if best == None || s.Optional {
		return Action{Verb: Stop, Step: None}
	}
	return Action{Verb: Finish, Step: best}
}

// refines reports whether step i has the inverse of the operator itself.
func (s *Situation) refines(i int) bool { return s.Steps[i].Predicts && s.Known&auto.Approximated == 0 }
