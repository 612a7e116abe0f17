package frontal

import (
	"cmp"
	"slices"
)

// span is the fronts [lo, hi): one or more whole subtrees with the same parent.
type span struct {
	lo, hi int32
	work   float64
}

// partition divides the fronts into spans, which are independent, and those above them.
type partition struct {
	// spans has the most work first, and top is in the order of elimination.
	spans []span
	top   []int32
}

// cumulativeWork returns the sum of work over the fronts before each.
func (s *Structure) cumulativeWork(work func(*node) float64) []float64 {
	sums := make([]float64, len(s.fronts)+1)
	for k := range s.fronts {
		sums[k+1] = sums[k] + work(&s.fronts[k])
	}
	return sums
}

// partition makes spans of at most the given work.
func (s *Structure) partition(sums []float64, most float64) (p partition) {
	// Going down from the last front passes over each subtree that is small enough.
	for k := int32(len(s.fronts)) - 1; k >= 0; {
		f := &s.fronts[k]
		work, last := sums[k+1]-sums[f.lowest], len(p.spans)-1
		switch {
		case work > most:
			p.top = append(p.top, k)
			k--
			continue
		case last >= 0 && p.spans[last].lo == k+1 && s.fronts[p.spans[last].hi-1].parent == f.parent && p.spans[last].work+work <= most/4:
			p.spans[last].lo, p.spans[last].work = f.lowest, p.spans[last].work+work
		default:
			p.spans = append(p.spans, span{f.lowest, k + 1, work})
		}
		k = f.lowest - 1
	}
	slices.Reverse(p.top)
	slices.SortStableFunc(p.spans, func(a, b span) int { return cmp.Compare(b.work, a.work) })
	return p
}

func (s *Structure) whole() partition {
	if len(s.fronts) == 0 {
		return partition{}
	}
	return partition{spans: []span{{hi: int32(len(s.fronts))}}}
}

// partitionFactorisation returns the partition that should take the least time on so many threads.
func (s *Structure) partitionFactorisation(threads int) partition {
	// Time is counted in operations. Threads share those of a large front with this efficiency.
	const perEntry, perFront, leastShared, largeFront, efficiency = 300, 10_000, 2e7, 2e7, 0.75
	sums := s.cumulativeWork(func(f *node) float64 {
		c := s.plannedCost(f)
		return c.Operations + perEntry*float64(c.Entries) + perFront
	})
	best, total := s.whole(), sums[len(s.fronts)]
	if threads == 1 || total < leastShared {
		return best
	}
	least := total
	for most := 1.1 * total / float64(threads); most > total/float64(32*threads); most *= 0.7 {
		p, loads := s.partition(sums, most), make([]float64, threads)
		for _, span := range p.spans {
			loads[slices.Index(loads, slices.Min(loads))] += span.work
		}
		time := slices.Max(loads)
		for _, k := range p.top {
			work := sums[k+1] - sums[k]
			time += min(work, largeFront/4+work/(efficiency*float64(threads)))
		}
		if time < least {
			best, least = p, time
		}
	}
	return best
}

// BytesForThreads returns what threads add to [Structure.Bytes]: their stacks, and the updates that wait for the top.
func (s *Structure) BytesForThreads(threads int, valueBytes int64) int64 {
	size := 0
	for k, span := range s.partitionFactorisation(threads).spans {
		if k > 0 && k < threads {
			size += slices.Max(s.stack[span.lo:span.hi])
		}
		for root := span.hi - 1; root >= span.lo; root = s.fronts[root].lowest - 1 {
			size += s.updateRoom(&s.fronts[root])
		}
	}
	return valueBytes * int64(size)
}

// partitionSolves decides the order of some sums, so it must not look at the number of threads.
func (s *Structure) partitionSolves() partition {
	const pieces, perFront, leastShared = 12, 100, 300_000
	sums := s.cumulativeWork(func(f *node) float64 { return float64(s.plannedCost(f).Entries + perFront) })
	if total := sums[len(s.fronts)]; total >= leastShared {
		return s.partition(sums, total/pieces)
	}
	return s.whole()
}
