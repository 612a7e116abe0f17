package direct

// Factors in single precision, and the iteration that brings their solutions to double.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/precon-go/precon/internal/simd"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/pc"
	"github.com/precon-go/precon/pc/internal/elimination"
)

// accuracy says when an iteration ends.
type accuracy struct {
	// reduction is that of the residual, with each row scaled to unit size.
	reduction float64
	// steps bounds each cycle.
	steps int
}

var (
	fullAccuracy = accuracy{reduction: 1e-14, steps: mostSteps}
	// Factors that reach trialAccuracy on the hardest right-hand side reach fullAccuracy on others.
	trialAccuracy = accuracy{reduction: 1e-3, steps: mostSteps / 2}
)

// forFactorsOf settles Fastest. Single precision saves half the time of each operation, and costs about ten more passes over the entries.
func (p Precision) forFactorsOf(size elimination.Size) Precision {
	const operationsPerEntry = 900
	switch {
	case p != Fastest:
		return p
	case size.Operations >= operationsPerEntry*float64(size.Entries):
		return Single
	}
	return Double
}

// factoriseInSingle goes on in double precision if single is too coarse. It is so for every singular
// matrix, whose vanished pivots it cannot tell from small ones.
func (s *Solver) factoriseInSingle(ctx context.Context, a *la.CSR, try attempt, env pc.Env) (*factors, error) {
	if !env.Description.IsSingular() {
		f, err := s.factorise(ctx, try, env)
		// Rounding alone can make a pivot of Cholesky negative.
		if err != nil && !errors.Is(err, pc.ErrIndefinite) {
			return nil, err
		}
		if err == nil && f.triesOut(a) {
			f.matrix, err = la.SquareEntries(env.Retain(a))
			return f, err
		}
	}
	try.precision, try.old = Double, nil
	f, err := s.factoriseInDouble(ctx, a, try, env)
	if errors.Is(err, pc.ErrTooLarge) {
		return nil, fmt.Errorf("single precision is too coarse for this matrix, and in double precision the %w", err)
	} else if err != nil {
		return nil, err
	}
	f.tooCoarse = s.config.Precision == Single
	return f, nil
}

// triesOut reports whether factors in single precision can precondition an iteration. It estimates the condition number on the way.
func (f *factors) triesOut(a *la.CSR) bool {
	// A solve that leaves this share of the residual or of the error has at least the signs right.
	const rough = 0.5
	t := f.hardestTrial(a)
	f.matrix, f.sizes[pc.Plain] = a, constant(t.sizes)
	if f.sizes[pc.Transposed] = f.sizes[pc.Plain]; !f.symmetric {
		f.sizes[pc.Transposed] = sync.OnceValue(func() []float64 { return rowSizes(f.matrix.Transpose(), f.threads) })
	}
	isRough := t.backwardError()*t.norm <= rough
	if !isRough {
		first := slices.Clone(t.x)
		f.iterate(pc.Plain, [][]float64{t.x}, [][]float64{t.b}, trialAccuracy)
		// The iteration's own estimate of the residual goes on falling where the true one cannot.
		if t.norm = normOf(t.x); !(t.backwardError()*t.norm <= rough) || t.norm > noDigitFrom/100 {
			return false
		}
		simd.Axpy(first, -1, t.x)
		isRough = normOf(first) <= rough*t.norm
	}
	if f.stats.Condition = t.norm; isRough {
		f.record(f.tallyPivots(), nil)
	}
	return true
}

func constant(v []float64) func() []float64 { return func() []float64 { return v } }

// iterate solves for each right-hand side by its own iteration. Those that have not ended share each pass over the factors.
func (f *factors) iterate(form pc.Form, x, b [][]float64, goal accuracy) {
	pooled := f.iterations.Get()
	defer f.iterations.Put(pooled)
	*pooled = append(*pooled, make([]fgmres, max(0, len(b)-len(*pooled)))...)
	sizes, running := f.sizes[form](), (*pooled)[:len(b)]
	for k := range running {
		running[k].start(x[k], b[k], sizes, goal)
	}
	for {
		for k := len(running) - 1; k >= 0; k-- {
			it, last := &running[k], len(running)-1
			if it.cycleHasEnded() && it.finishCycle() {
				it.restart(func(dst, x []float64) { f.multiply(form, dst, x) })
			}
			if it.cycleHasEnded() {
				it.x, it.b = nil, nil
				running[k], running[last] = running[last], running[k]
				running = running[:last]
			}
		}
		if len(running) == 0 {
			return
		}
		direction := func(k int) []float64 { return running[k].direction() }
		f.solveTogether(form, len(running), direction, direction)
		for k := range running {
			f.multiply(form, running[k].image(), direction(k))
			running[k].step()
		}
	}
}
