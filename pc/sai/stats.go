package sai

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/pc"
)

// Stats describes M in the terms of Jia and Zhang. With left preconditioning,
// read "row" for "column" and MA − I, transposed, for AM − I. In a distributed
// run every figure but Residuals is global.
type Stats struct {
	// Epsilon is the residual that the columns aimed for.
	Epsilon float64
	// NNZ counts the entries of M, and Spar is nnz(M)/nnz(A).
	NNZ  int
	Spar float64
	// Residuals holds ‖Am − e‖₂ for each column of the final M, and RMax the
	// largest. The caller must not modify the slice.
	Residuals []float64
	RMax      float64
	// ColN counts the columns that were short of ε before their last drop.
	ColN int
	// MinTol and MaxTol bound the positive dropping tolerances that were used.
	// They are zero if there were none.
	MinTol, MaxTol float64
	// Norm1 and NormF are the 1-norm and the Frobenius norm of AM − I.
	Norm1, NormF float64
	// Spoiled counts the columns whose residual dropping took past twice ε, or
	// past twice its value before if that was larger. Zero means that the
	// paper's bound holds.
	Spoiled int
	// Capped counts the columns whose pattern was cut short by the cap on
	// entries or by a dense line of A.
	Capped int
	// Stopped counts the columns that [Config.Budget] cut short.
	Stopped int
	// EmptyColumns and EmptyRows count the empty lines of M. Any makes M singular.
	EmptyColumns, EmptyRows int
	// ReusedPattern says that M was recomputed on an earlier M's pattern.
	ReusedPattern bool
}

// ProvedNonsingular reports whether a norm of AM − I is below 1, which proves
// that M is nonsingular. Many a good M is not covered by this proof.
func (s Stats) ProvedNonsingular() bool {
	const rounding = 1e-10
	return min(s.Norm1, s.NormF) < 1-rounding
}

func (s Stats) hasEmptyLines() bool { return s.EmptyColumns+s.EmptyRows > 0 }

// span is a range of positive tolerances; the zero value is empty.
type span struct{ least, most float64 }

func (s *span) include(t span) {
	if s.most == 0 || t.most != 0 && t.least < s.least {
		s.least = t.least
	}
	s.most = max(s.most, t.most)
}

// tally holds the statistics that add up over columns.
type tally struct {
	entries, short, spoiled, capped, stopped, empty int
	tols                                            span
	rMax, norm1                                     float64
}

func (t *tally) addColumn(c *Column, entries int) {
	const rounding = 1e-12
	count := sparse.One
	t.add(tally{
		entries: entries,
		short:   count(c.dropping.before > c.Epsilon()),
		spoiled: count(c.solver.residual.norm > 2*max(c.Epsilon(), c.dropping.before)+rounding),
		capped:  count(c.capped),
		stopped: count(c.solver.limited),
		empty:   count(entries == 0),
		tols:    c.dropping.tols, rMax: c.solver.residual.norm, norm1: floats.Norm(c.solver.residual.dense, 1),
	})
}

func (t *tally) add(u tally) {
	t.entries += u.entries
	t.short += u.short
	t.spoiled += u.spoiled
	t.capped += u.capped
	t.stopped += u.stopped
	t.empty += u.empty
	t.tols.include(u.tols)
	t.rMax, t.norm1 = max(t.rMax, u.rMax), max(t.norm1, u.norm1)
}

func (t *tally) stats(epsilon float64, nnzA int, residuals []float64, squares float64, emptyRows int) Stats {
	return Stats{
		Epsilon: epsilon, NNZ: t.entries, Spar: float64(t.entries) / float64(max(nnzA, 1)),
		Residuals: residuals, RMax: t.rMax, ColN: t.short, MinTol: t.tols.least, MaxTol: t.tols.most,
		Norm1: t.norm1, NormF: math.Sqrt(squares), Spoiled: t.spoiled, Capped: t.capped, Stopped: t.stopped,
		EmptyColumns: t.empty, EmptyRows: emptyRows,
	}
}

func sumOfSquares(x []float64) (sum float64) {
	for _, v := range x {
		sum += v * v
	}
	return sum
}

// warning names what is wrong with M, as a format of package setting. A policy
// that keeps the paper's bound is not blamed.
func (s Stats) warning(safePolicy bool, env pc.Env) string {
	dropping := fmt.Sprintf("the dropping tolerance %.3g is too large; use {drop adaptive}", s.MaxTol)
	switch singular := fmt.Sprintf("M is singular, with %d empty columns and %d empty rows: ", s.EmptyColumns, s.EmptyRows); {
	case s.hasEmptyLines() && (safePolicy || s.MaxTol == 0):
		return singular + "the pattern misses the entries that matter; try " + env.MatchingOr("a larger pattern")
	case s.hasEmptyLines():
		return singular + dropping
	case s.Spoiled > 0 && !safePolicy:
		return fmt.Sprintf("dropping pushed %d columns past 2ε (r_max %.3g), so M may be numerically singular: %s",
			s.Spoiled, s.RMax, dropping)
	}
	return ""
}
