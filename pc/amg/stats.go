package amg

import (
	"fmt"
	"slices"
	"strings"

	"github.com/precon-go/precon/internal/spread"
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
	s.Warnings, s.Notes = slices.Clone(s.Warnings), slices.Clone(s.Notes)
	return s
}

// shareStats gives all processes the levels of the first, which has a part of each.
func (b *builder) shareStats(comm spread.Comm) {
	var counts []int
	for _, l := range b.h.stats.Levels {
		counts = append(counts, l.Unknowns, l.Entries, l.Processes)
	}
	b.h.stats.Levels = nil
	methods := spread.Share(comm, []rune(strings.Join(b.h.stats.Methods, "\n"))...)[0]
	b.h.stats.Methods = slices.Collect(strings.FieldsFuncSeq(string(methods), func(r rune) bool { return r == '\n' }))
	for l := range slices.Chunk(spread.Share(comm, counts...)[0], 3) {
		b.h.stats.Levels = append(b.h.stats.Levels, LevelStats{l[0], l[1], l[2]})
	}
}

func (b *builder) summarise(m pc.Preconditioner, depth int) {
	s, all := pc.Summarize(m), &b.h.summary
	all.NNZ += s.NNZ
	if depth == 0 {
		all.Serial = s.Serial
	}
	all.Warnings, all.Notes = appendOfLevel(all.Warnings, s.Warnings, depth), appendOfLevel(all.Notes, s.Notes, depth)
}

// appendOfLevel adds the messages of one level's solver, until there are a few.
func appendOfLevel(all, messages []string, depth int) []string {
	const most = 3
	for _, message := range messages[:min(len(messages), max(0, most-len(all)))] {
		all = append(all, fmt.Sprintf("multigrid level %d: %s", depth, message))
	}
	return all
}
