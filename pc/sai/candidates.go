package sai

import (
	"cmp"
	"math"
	"slices"
)

// Candidate is an index that could join a pattern.
type Candidate struct {
	Index int32
	// Gain is (rᵀa_j)²/‖a_j‖², the least by which adding the index lowers the
	// square of the residual r.
	Gain float64
}

// Candidates returns the indices outside the pattern whose column of A has an
// entry in row k or in a row where the residual is not zero. The caller may
// reorder the slice. It ends any [Walk].
func (c *Column) Candidates() []Candidate {
	// What is only rounding would otherwise decide who is a candidate.
	const negligible = 1e-10
	rows, values := c.Residual()
	reach := c.Walk(0)
	reach.restart()
	reach.include(c.RowPattern(c.index))
	for e, i := range rows {
		if math.Abs(values[e]) > negligible*c.solver.residual.norm {
			reach.include(c.RowPattern(i))
		}
	}
	c.candidates = c.candidates[:0]
	for _, j := range reach.indices {
		if !c.Has(j) && c.admits(j) {
			c.candidates = append(c.candidates, Candidate{Index: j})
		}
	}
	c.score(c.candidates)
	return c.candidates
}

func (c *Column) score(candidates []Candidate) {
	c.solver.currentResidual()
	for i := range candidates {
		p := c.solver.project(candidates[i].Index)
		candidates[i].Gain = p * p
	}
}

// Best reorders candidates and returns the n with the largest gains, best
// first. Gains that agree to about eight digits go by index, so that rounding
// does not decide between the equal candidates of a regular grid.
func Best(candidates []Candidate, n int) []Candidate {
	order := func(a, b Candidate) int {
		const ignoredBits = 26
		const half = 1 << (ignoredBits - 1)
		return cmp.Or(cmp.Compare((math.Float64bits(b.Gain)+half)>>ignoredBits, (math.Float64bits(a.Gain)+half)>>ignoredBits),
			cmp.Compare(a.Index, b.Index))
	}
	n = max(0, min(n, len(candidates)))
	if n > 8 {
		slices.SortFunc(candidates, order)
		return candidates[:n]
	}
	for i := range n {
		best := i
		for j := i + 1; j < len(candidates); j++ {
			if order(candidates[j], candidates[best]) < 0 {
				best = j
			}
		}
		candidates[i], candidates[best] = candidates[best], candidates[i]
	}
	return candidates[:n]
}

// keepMostPromising cuts the members added since the last Solve down to the
// cap. It admits them in rounds and solves in between, because an index far
// from k shows its worth only once the residual has spread to its rows.
func (c *Column) keepMostPromising() {
	c.full, c.capped = true, true
	waiting, solved := c.candidates[:0], len(c.pattern.values)
	for _, j := range c.pattern.members[solved:] {
		waiting = append(waiting, Candidate{Index: j})
	}
	c.candidates = waiting
	c.pattern.truncate(solved)
	for rounds := 4; rounds > 0; rounds-- {
		room := c.run.maxEntries - len(c.pattern.members)
		c.score(waiting)
		taken := 0
		for _, best := range Best(waiting, (room+rounds-1)/rounds) {
			if best.Gain > 0 {
				c.Add(best.Index)
				taken++
			}
		}
		waiting = waiting[taken:]
		if taken == 0 || taken == room || rounds == 1 {
			return
		}
		c.fit()
	}
}
