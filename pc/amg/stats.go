package amg

import (
	"slices"

	"github.com/precon-go/precon/pc"
)

// Stats describes the levels. It is the same on all processes.
type Stats struct {
	// Methods names the coarseners in the order of their first use.
	Methods []string
	// Levels starts with the finest.
	Levels []LevelStats
	// Reordered says that the levels are those of a copy of A in another order.
	Reordered bool
}

// LevelStats counts a level's unknowns and entries, and the processes that have any.
type LevelStats struct{ Unknowns, Entries, Processes int }

// OperatorComplexity is the entries of all levels' matrices over those of the finest.
func (s Stats) OperatorComplexity() float64 {
	return s.complexity(func(l LevelStats) int { return l.Entries })
}

// GridComplexity is the unknowns of all levels over those of the finest.
func (s Stats) GridComplexity() float64 {
	return s.complexity(func(l LevelStats) int { return l.Unknowns })
}

func (s Stats) complexity(count func(LevelStats) int) float64 {
	total := 0
	for _, l := range s.Levels {
		total += count(l)
	}
	if total == 0 {
		return 1
	}
	return float64(total) / float64(count(s.Levels[0]))
}

// Stats returns no levels before a successful Setup.
func (p *Preconditioner) Stats() Stats {
	if p.hierarchy == nil {
		return Stats{}
	}
	s := p.hierarchy.stats
	s.Methods, s.Levels = slices.Clone(s.Methods), slices.Clone(s.Levels)
	return s
}

// Summary implements [pc.Summarizer]. It counts this process's entries.
func (p *Preconditioner) Summary() pc.Summary {
	if p.hierarchy == nil {
		return pc.Summary{}
	}
	s := p.hierarchy.summary
	s.Warnings = slices.Clone(s.Warnings)
	return s
}
