package decide

import (
	"cmp"
	"math"

	"github.com/precon-go/precon/internal/overksp/cost"
	"github.com/precon-go/precon/ksp"
)

// Outlook is what an attempt's progress promises.
type Outlook struct {
	// Remaining counts the iterations to go, and RemainingWork the same in products.
	Remaining, RemainingWork float64
	// Rate is the logarithm of the residual's reduction for each product of work.
	Rate float64
	// Hopeless says that it will not converge within what it is allowed.
	Hopeless bool
}

const (
	// An attempt whose residual stays level is taken to need this many times its iterations so far. Whatever it really
	// needs, giving it up then wastes no more than a third of the next method's time.
	stalledFactor = 3
	// Refinement works within this many steps or not at all.
	mostRefinements = 30
	// A step with no rival of known cost may do the work of workPerSide·√n products, and always leastIterations.
	workPerSide, leastIterations = 18, 150
)

// Pace follows the progress of one attempt.
type Pace struct {
	// expected is the model's number of iterations, and most and mostWork bound the attempt.
	expected, most, mostWork float64
	// start is the first report of the present phase, and earlier and recent those of the last two reviews.
	start, earlier, recent ksp.Progress
	least                  float64
	// before counts the attempt's iterations in earlier phases, and due is the count at the next review.
	before, due float64
	started     bool
}

// NewPace is for step i, with so many iterations left for the whole solve. It leaves half to later attempts.
func (s *Situation) NewPace(i, iterationsLeft int) Pace {
	step := s.Steps[i]
	p := Pace{most: math.Ceil(float64(iterationsLeft) / 2), mostWork: math.Inf(1)}
	switch {
	case s.refines(i):
		p.most = min(p.most, mostRefinements)
	case step.Method.Family != cost.Unknown:
		p.expected = s.estimate(i).Iterations
	}
	if step.Method.Family == cost.Unknown || s.fastest(step.Wanted, true) == None {
		p.mostWork = cmp.Or(step.Patience, 1) * workPerSide * max(leastIterations/3, math.Sqrt(float64(s.Matrix.Unknowns)))
	}
	return p
}

// Done counts the attempt's iterations up to a report.
func (p *Pace) Done(now ksp.Progress) float64 {
	return p.before + float64(now.Iteration-p.start.Iteration)
}

// Observe takes each report, and says whether it is time for a review.
func (p *Pace) Observe(now ksp.Progress) (isDue bool) {
	const firstReview, growth = 8, 1.25
	if !p.started || now.Phase != p.start.Phase {
		if p.started {
			p.before = p.Done(now)
		}
		p.start, p.earlier, p.recent, p.least, p.started = now, now, now, now.Residual, true
		p.due = p.before + max(1, min(firstReview, p.most/stalledFactor))
	}
	p.least = min(p.least, now.Residual)
	if p.Done(now) < p.due {
		return false
	}
	p.due = p.Done(now) * growth
	// The rate is taken over the last half or more of the iterations.
	if now.Iteration-p.start.Iteration >= 2*(p.recent.Iteration-p.start.Iteration) {
		p.earlier, p.recent = p.recent, now
		p.recent.Residual = p.least
	}
	return true
}

// Outlook extrapolates from the latest report.
func (p *Pace) Outlook(now ksp.Progress) Outlook {
	done, inPhase := p.Done(now), float64(now.Iteration-p.start.Iteration)
	toGain := max(0, math.Log(p.least/max(now.Target, 0x1p-53*now.Reference)))
	byRate := toGain * float64(now.Iteration-p.earlier.Iteration) / max(math.Log(p.earlier.Residual/p.least), math.SmallestNonzeroFloat64)
	var o Outlook
	switch {
	case now.Condition > 0:
		// CG's residual may rise for long while its error falls. The bound on that is ½·√κ iterations for each
		// factor of e, which CG beats a little.
		byRate = min(byRate, 0.4*math.Sqrt(now.Condition)*toGain)
		o.Remaining = byRate
	case done < p.expected:
		// With a wind, the residual stays level until the iterations have crossed the mesh.
		o.Remaining = min(byRate, p.expected-done)
	default:
		o.Remaining = min(byRate, stalledFactor*done)
	}
	work := (now.Work - p.start.Work) / inPhase
	allowed := min(p.most, max(leastIterations, p.mostWork/work))
	o.RemainingWork, o.Rate = o.Remaining*work, math.Log(p.start.Residual/p.least)/(inPhase*work)
	o.Hopeless = stalledFactor*done >= allowed && done+byRate > allowed
	return o
}
