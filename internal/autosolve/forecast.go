package autosolve

import (
	"math"
	"slices"

	"github.com/precon-go/precon/auto"
	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/dist"
	"github.com/precon-go/precon/la/survey"
)

const (
	// leastForMultigrid is the size below which a factorisation is the better second try.
	leastForMultigrid = 30_000
	// Set-up and solve by multigrid cost about so many iterations with ILU(0), under cg and under bcgs.
	symmetricBreakEven, generalBreakEven = 65, 110
	// decayIterations, over the root of what the diagonal has to spare, bounds the iterations with ILU(0).
	decayIterations = 4
)

// rowSample is what a few hundred rows say about a matrix.
type rowSample struct {
	// elliptic is the share of rows that look like diffusion, with or without convection and decay.
	elliptic float64
	// wavelike is the share that look like diffusion but for a negative sum.
	wavelike float64
	// dominance is a low quantile of what the diagonal has over the other magnitudes, relative to it.
	dominance float64
	// surplus is a low quantile of the row sum over the diagonal.
	surplus float64
	// contrast compares large diagonal entries with small ones.
	contrast float64
	// balance is the weight of the lighter triangle over that of the heavier.
	balance float64
}

// sampleRows takes rows whose diagonal entries start in the column first.
func sampleRows(a *la.CSR, first int, symmetric bool) (s rowSample) {
	const samples = 256
	// A negative sum makes a symmetric matrix indefinite. Otherwise it may come of a flow that converges.
	deficit := 0.05
	if symmetric {
		deficit = 1e-6
	}
	n, _ := a.Dims()
	var surpluses, dominances, diagonals []float64
	var triangles [2]float64
	for k := range min(samples, n) {
		i := sparse.Sample(k, n)
		cols, values := a.Row(i)
		d, sum, alike := a.At(i, first+i), 0.0, -1.0
		if d == 0 {
			continue
		}
		for e, v := range values {
			sum, alike = sum+v/d, alike+max(v/d, 0)
			if j := int(cols[e]) - first; j != i {
				triangles[sparse.One(j > i)] += math.Abs(v / d)
			}
		}
		if sum >= -deficit && (symmetric || alike <= 1) {
			s.elliptic++
		}
		if sum < -deficit && alike == 0 {
			s.wavelike++
		}
		dominances = append(dominances, sum-2*alike)
		surpluses, diagonals = append(surpluses, sum), append(diagonals, math.Abs(d))
	}
	if count := len(diagonals); count > 0 {
		slices.Sort(surpluses)
		slices.Sort(diagonals)
		slices.Sort(dominances)
		s.elliptic, s.wavelike, s.dominance = s.elliptic/float64(count), s.wavelike/float64(count), max(0, dominances[count/20])
		s.surplus, s.contrast = max(0, surpluses[count/4]), diagonals[count*19/20]/diagonals[count/20]
		s.balance = min(triangles[0], triangles[1]) / max(triangles[0], triangles[1], math.SmallestNonzeroFloat64)
	}
	return s
}

// dimension estimates that of the mesh behind a, from how fast balls around a few unknowns grow.
func dimension(a *la.CSR) float64 {
	const balls, growth = 3, 8
	n, _ := a.Dims()
	// Long rows belong to large stencils or nodes, which need larger balls.
	size := min(n/growth, max(4096, 256*a.Stored()/max(n, 1)))
	seen, best := make([]bool, n), 1.0
	for k := range min(balls, n) {
		ball := []int32{int32(sparse.Sample(k, n))}
		seen[ball[0]] = true
		// sizes[r] counts the unknowns within r steps.
		sizes := []int{1}
		for done := 0; done < len(ball) && len(ball) < size; sizes = append(sizes, len(ball)) {
			for end := len(ball); done < end && len(ball) < growth*size; done++ {
				cols, _ := a.Row(int(ball[done]))
				for _, j := range cols {
					if !seen[j] {
						seen[j], ball = true, append(ball, j)
					}
				}
			}
		}
		for _, i := range ball {
			seen[i] = false
		}
		outer := len(sizes) - 1
		inner, _ := slices.BinarySearch(sizes, len(ball)/growth)
		// A ball that meets the boundary grows more slowly, so the largest estimate is the best.
		inner = max(0, min(inner, outer-1))
		if outer > 0 {
			best = max(best, math.Log(float64(len(ball))/float64(sizes[inner]))/math.Log((float64(outer)+0.5)/(float64(inner)+0.5)))
		}
	}
	return best
}

// oneLevelIterations predicts those with ILU(0), which are about as many as there are
// nodes along a side of the mesh, unless decay keeps the influence of each short.
func (s rowSample) oneLevelIterations(unknowns, nodeSize int, dimension float64) float64 {
	const forSystems, forJumps, jump, oneSided = 4, 3, 100, 0.25
	iterations := math.Pow(float64(unknowns/nodeSize), 1/dimension)
	if nodeSize > 1 {
		iterations *= forSystems
	}
	if s.contrast > jump {
		iterations *= forJumps
	}
	// If a wind follows the numbering, the factorisation is nearly exact.
	if s.balance < oneSided {
		iterations *= s.balance
	}
	return min(iterations, decayIterations/math.Sqrt(s.surplus))
}

// hardWork is about the least that iteration takes, with its set-up, on a matrix that defeats ILU(0).
// Small ones get more: their incomplete factors tend to fill up, and x is then more accurate too.
func hardWork(unknowns int) float64 {
	if unknowns < leastForMultigrid {
		return 10 * typicalWork * leastIterations
	}
	return typicalWork * leastIterations
}

// expectedWork guesses, in products, what iteration will take on a matrix that is not for multigrid.
func expectedWork(a *la.CSR, found analysis) float64 {
	const usualIterations, setupIterations = 65, 3
	// Up to this size, a mesh has too little inside to tell its dimension.
	const tiny = 5000
	n := la.GlobalSize(a)
	switch {
	case found.kind == auto.ZeroDiagonal:
		return max(hardWork(n), allowedWork(n))
	case found.properties&auto.Indefinite != 0:
		return hardWork(n)
	}
	s := sampleRows(a, 0, false)
	iterations, perIteration := decayIterations/math.Sqrt(s.dominance), float64(typicalWork)
	if s.elliptic >= 0.9 && n > tiny {
		if d := dimension(a); d <= 3.5 {
			iterations = min(iterations, s.oneLevelIterations(n, 1, d))
		}
	}
	if found.kind != auto.FullDiagonal {
		perIteration /= 2
	}
	// The check of a small system's accuracy is a second solve.
	solves := float64(1 + sparse.One(n < leastForMultigrid))
	return min(typicalWork*usualIterations, typicalWork*setupIterations+solves*iterations*perIteration)
}

// forecast finds the properties that decide between one level and multigrid. It is collective.
func forecast(a la.Operator, surveyed *survey.Survey, nodeSize int, symmetric bool) (found auto.Property) {
	if symmetric {
		found = auto.Symmetric
	}
	total := la.GlobalSize(a)
	if total < leastForMultigrid {
		return found
	}
	block, err := la.SquareEntries(a)
	rows, first := block, 0
	spread, isSpread := a.(dist.Assembled)
	if isSpread {
		block, rows = spread.LocalBlock(), spread.DistributedEntries().LocalRows()
		first, _ = spread.Extent()
	} else if err != nil {
		return found
	}
	n, _ := block.Dims()
	s, dimensions := sampleRows(rows, first, symmetric), 2.0
	// Blocks that miss many entries hide the mesh, and make a poor preconditioner.
	if 4*block.Stored() > 3*rows.Stored() {
		dimensions = dimension(block)
	}
	iterations := s.oneLevelIterations(total, nodeSize, dimensions)
	// A scattered numbering makes ILU(0) weaker and slower, while multigrid renumbers.
	if surveyed.IsScattered() {
		iterations *= 2.5
	}
	means := []float64{s.elliptic * float64(n) / float64(total), math.Log(max(1, iterations)) * float64(n) / float64(total)}
	if isSpread {
		spread.Sum(means)
	}
	if means[0] < 0.9 {
		return found
	}
	breakEven := float64(generalBreakEven)
	if symmetric {
		breakEven = symmetricBreakEven
	}
	if math.Exp(means[1]) > breakEven {
		found |= auto.SlowOnOneLevel
	}
	return found | auto.Elliptic
}
