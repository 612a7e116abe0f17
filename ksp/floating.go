package ksp

import (
	"math"
	"slices"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// floatingParts are the connected parts of a matrix on which it maps a simple
// vector to zero: a constant under Neumann conditions, a rigid motion of a free
// body, or the constant pressure in a closed cavity.
type floatingParts struct {
	// Of is −1 for the rows of other parts.
	la.Parts
	// size counts each part's rows over all processes.
	size []float64
	// modes are orthogonal on each part.
	modes []mode
	// balanced says of each part that Aᵀ maps its modes to zero too, so that b must be orthogonal to them.
	balanced []bool

	// The rest is the same on all processes. dimension counts the null vectors of all parts.
	dimension            int
	allBalanced, several bool
}

// mode holds one null vector for each of some parts.
type mode struct {
	guess
	// on lists the parts. The vector has unit length on those, and is zero elsewhere.
	on []bool
}

// findFloating returns nil if no part has a mode. An element of A·v counts as zero
// if it is within the given fraction of the magnitudes of its terms.
func (e *entries) findFloating(tolerance float64) *floatingParts {
	s := modeSearch{entries: e, tolerance: tolerance}
	if e.spread != nil {
		s.Parts = e.spread.Parts()
	} else {
		s.Parts = e.block.Parts()
	}
	s.size, s.balanced = e.countInParts(s.Parts, func(int) bool { return true }), slices.Repeat([]bool{true}, len(s.First))
	isComplex := e.survey.IsComplex()
	for g := range e.guesses() {
		// In the real form of a complex matrix, a null vector times i is another.
		if s.try(g) && isComplex {
			s.try(guess{kind: g.kind, v: timesI(slices.Clone(s.modes[len(s.modes)-1].v))})
		}
	}
	if len(s.modes) == 0 {
		return nil
	}
	f := s.floatingParts
	f.keep(func(p int) bool { return f.modesOn(p) > 0 })
	f.allBalanced, f.several = !e.anywhere(slices.Contains(f.balanced, false)), e.countParts(f.Parts, func(int) bool { return true }) > 1
	return &f
}

// modeSearch holds all connected parts, with the modes that have been found so far.
type modeSearch struct {
	*entries
	floatingParts
	tolerance float64
	// product is A·v, and bound is how large each of its elements may be.
	product, bound []float64
}

// try keeps what is new in a guess, on the parts where A maps that to zero. It reports whether there are any.
func (s *modeSearch) try(g guess) bool {
	on := s.orthonormalise(g.v)
	s.keepNull(on, g.v)
	count := s.countParts(s.Parts, func(p int) bool { return on[p] })
	if count == 0 {
		return false
	}
	m := mode{guess{g.kind, slices.Clone(g.v)}, on}
	for i, p := range s.Of {
		m.v[i] *= float64(sparse.One(on[p]))
	}
	s.modes, s.dimension = append(s.modes, m), s.dimension+count
	s.matrix.ApplyTranspose(s.product, m.v)
	for p, count := range s.countInParts(s.Parts, func(i int) bool { return math.Abs(s.product[i]) > s.bound[i] }) {
		s.balanced[p] = s.balanced[p] && (count == 0 || !on[p])
	}
	return true
}

// orthonormalise is a step of Gram-Schmidt on each part. It lists the parts on which something is left of v.
func (s *modeSearch) orthonormalise(v []float64) (on []bool) {
	before := s.dotInParts(nil, s.Parts, v, v)
	after := before
	if len(s.modes) > 0 {
		after = s.project(s.entries, s.project(s.entries, nil, v), v)
		after = s.dotInParts(after, s.Parts, v, v)
	}
	on, scale := make([]bool, len(after)), make([]float64, len(after))
	for p, square := range after {
		if on[p] = square > dependent*dependent*before[p]; on[p] {
			scale[p] = 1 / math.Sqrt(square)
		}
	}
	for i, p := range s.Of {
		v[i] *= scale[p]
	}
	return on
}

// keepNull takes the parts off the list on which A·v is not zero.
func (s *modeSearch) keepNull(on []bool, v []float64) {
	if s.product == nil {
		s.product, s.bound = make([]float64, len(v)), make([]float64, len(v))
	}
	// A row's only terms may be the rounding errors of an assembly. Those are small
	// both beside the row, and beside the terms that the other rows of the part have.
	noise, usual := make([]float64, len(on)), make([]float64, len(on))
	for p, size := range s.size {
		noise[p] = la.RoundingOfSums / math.Sqrt(size)
	}
	ghosts := s.ghosts(v)
	check := func(i int) (magnitude float64) {
		if p := s.Of[i]; on[p] {
			s.product[i], magnitude = s.rowProduct(i, v, ghosts)
			s.bound[i] = s.tolerance * magnitude
			on[p] = math.Abs(s.product[i]) <= max(s.bound[i], noise[p]/s.rowScale[i])
		}
		return magnitude
	}
	// A guess may fail only next to a fixed boundary, which a sample meets sooner than the rows in turn.
	const sampledShare = 32
	for k := range len(v) / sampledShare {
		check(sparse.Sample(k, len(v)))
	}
	for i, p := range s.Of {
		usual[p] += check(i) * s.rowScale[i] / s.size[p]
	}
	s.sum(usual[:s.Shared])
	exceeding := s.countInParts(s.Parts, func(i int) bool {
		p := s.Of[i]
		if !on[p] {
			return true
		}
		s.bound[i] = max(s.bound[i], min(noise[p], la.RoundingOfSums*usual[p])/s.rowScale[i])
		return math.Abs(s.product[i]) > s.bound[i]
	})
	for p, count := range exceeding {
		on[p] = on[p] && count == 0
	}
}

// project takes the modes out of v. It returns its scratch space, which it may have to grow.
func (f *floatingParts) project(e *entries, scratch, v []float64) []float64 {
	for _, m := range f.modes {
		scratch = e.dotInParts(scratch, f.Parts, m.v, v)
		for i, p := range f.Of {
			if p >= 0 {
				v[i] -= scratch[p] * m.v[i]
			}
		}
	}
	return scratch
}

func (f *floatingParts) modesOn(p int) (count int) {
	for _, m := range f.modes {
		count += sparse.One(m.on[p])
	}
	return count
}

func (f *floatingParts) has(kind guessKind) bool {
	return slices.ContainsFunc(f.modes, func(m mode) bool { return m.kind == kind })
}

// keep renumbers some of the parts, and gives the rows of the others −1.
func (f *floatingParts) keep(wanted func(p int) bool) {
	var kept []int
	renumbered := slices.Repeat([]int32{-1}, len(f.First))
	for p := range f.First {
		if wanted(p) {
			renumbered[p], kept = int32(len(kept)), append(kept, p)
		}
	}
	for i, p := range f.Of {
		f.Of[i] = renumbered[p]
	}
	f.Shared, _ = slices.BinarySearch(kept, f.Shared)
	f.First, f.size, f.balanced = sparse.Elements(f.First, kept), sparse.Elements(f.size, kept), sparse.Elements(f.balanced, kept)
	for k := range f.modes {
		f.modes[k].on = sparse.Elements(f.modes[k].on, kept)
	}
}

// isolated returns the local unknowns whose row and column are empty. A part of
// one row can float in no other way.
func (f *floatingParts) isolated() (rows []int) {
	if f == nil {
		return nil
	}
	for i, p := range f.Of {
		if p >= 0 && f.size[p] == 1 {
			rows = append(rows, i)
		}
	}
	return rows
}

// countInParts counts the rows of each part, on all processes, for which something holds.
func (e *entries) countInParts(parts la.Parts, holds func(i int) bool) []float64 {
	counts := make([]float64, len(parts.First))
	for i, p := range parts.Of {
		if p >= 0 && holds(i) {
			counts[p]++
		}
	}
	e.sum(counts[:parts.Shared])
	return counts
}

// countParts counts those, on all processes, for which something holds.
func (e *entries) countParts(parts la.Parts, holds func(p int) bool) int {
	shared, own := 0, []float64{0}
	for p := range parts.First {
		if p < parts.Shared {
			shared += sparse.One(holds(p))
		} else {
			own[0] += float64(sparse.One(holds(p)))
		}
	}
	e.sum(own)
	return shared + int(own[0])
}

// dotInParts returns the dot product of u and v over each part, in dst if that has room.
func (e *entries) dotInParts(dst []float64, parts la.Parts, u, v []float64) []float64 {
	dst = slices.Grow(dst[:0], len(parts.First))[:len(parts.First)]
	clear(dst)
	for i, p := range parts.Of {
		if p >= 0 {
			dst[p] += u[i] * v[i]
		}
	}
	e.sum(dst[:parts.Shared])
	return dst
}
