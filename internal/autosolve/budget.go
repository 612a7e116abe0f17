package autosolve

import (
	"cmp"
	"math"

	"github.com/precon-go/precon/ksp"
)

const (
	// An attempt may do the work of iterationsPerSide·√n typical iterations, since
	// on larger problems more of them are natural and stronger preconditioners dear.
	iterationsPerSide = 3
	// typicalWork is that of an iteration of bcgs with ILU(0), in products with A.
	typicalWork = 6
	// leastIterations are allowed whatever they cost, or only leastBeforeDirect if a direct solve costs less.
	leastIterations, leastBeforeDirect = 150, 30
	// firstAskAfter is the work that justifies an ordering which may not be used.
	firstAskAfter = 350
	// judgedFrom is the share of its budget after which an attempt's rate counts.
	judgedFrom = 1.0 / 3
)

// alternative predicts the work of a direct solve, with care if that may be within the limit.
type alternative interface {
	directInstead(limit float64) float64
}

// budget judges whether an attempt converges fast enough for the work that it does.
type budget struct {
	work float64
	// directWork is what a direct solve would take instead. A slow attempt asks again, for more care, once it has done askAfter.
	direct               alternative
	directWork, askAfter float64
	// judgedFrom is the constant of that name, unless the attempt is to run its course.
	judgedFrom float64
	// mostIterations leaves half of those that remain to later attempts.
	mostIterations float64

	// start is the first report of the present phase, and least its least residual.
	start, latest ksp.Progress
	least         float64
	started       bool
	// exceeded is judge, bound once so that a solve need not allocate.
	exceeded func(ksp.Progress) bool
}

// allowedWork is that of an attempt with the usual patience.
func allowedWork(unknowns int) float64 {
	return typicalWork * max(leastIterations, iterationsPerSide*math.Sqrt(float64(unknowns)))
}

func (b *budget) reset(unknowns int, patience float64, direct alternative, remainingIterations int) {
	b.work = cmp.Or(patience, 1) * allowedWork(unknowns)
	b.direct, b.directWork, b.askAfter = direct, direct.directInstead(0), firstAskAfter
	b.start, b.latest, b.judgedFrom = ksp.Progress{}, ksp.Progress{}, judgedFrom
	b.mostIterations = math.Ceil(float64(remainingIterations) / 2)
	b.started = false
	if b.exceeded == nil {
		b.exceeded = b.judge
	}
}

// judge reports whether the average rate so far would not reach the target within the budget.
func (b *budget) judge(p ksp.Progress) bool {
	if !b.started || p.Phase != b.start.Phase {
		b.start, b.least, b.started = p, p.Residual, true
	}
	b.latest, b.least = p, min(b.least, p.Residual)
	done := float64(p.Iteration - b.start.Iteration)
	if done == 0 {
		return false
	}
	spent, needed := p.Work-b.start.Work, math.Log(b.start.Residual/max(p.Target, 0x1p-53*p.Reference))
	if spent >= b.askAfter && b.gained() < judgedFrom*needed {
		b.directWork, b.askAfter = b.direct.directInstead(spent/judgedFrom), 2*spent
	}
	workPerIteration := spent / done
	allowed := min(max(leastIterations, b.work/workPerIteration), max(leastBeforeDirect, b.directWork/workPerIteration), b.mostIterations)
	return done >= b.judgedFrom*allowed && done*needed > allowed*b.gained()
}

func (b *budget) gained() float64 { return math.Log(b.start.Residual / b.least) }

// rate is the progress for a unit of work.
func (b *budget) rate() float64 { return b.gained() / (b.latest.Work - b.start.Work) }
