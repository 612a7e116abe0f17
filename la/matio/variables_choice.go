package matio

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// These decide which of a file's variables are the matrix and the right-hand side.

// loader reads the values of a variable.
type loader func(v *variable, want goal) (*System, error)

type test = func(*variable) bool

func (all variables) where(keep test) variables {
	return slices.DeleteFunc(slices.Clone(all), func(v *variable) bool { return !keep(v) })
}

// narrow applies each test that leaves some variable.
func (all variables) narrow(tests ...test) variables {
	for _, keep := range tests {
		if passed := all.where(keep); len(passed) > 0 {
			all = passed
		}
	}
	return all
}

func not(t test) test { return func(v *variable) bool { return !t(v) } }

// called goes by the name without its owner's, and minds the case.
func called(names ...string) test {
	return func(v *variable) bool {
		return slices.Contains(names, strings.TrimPrefix(v.name[len(v.owner):], "."))
	}
}

func ownedBy(owner string) test { return func(v *variable) bool { return v.owner == owner } }

func isArray(v *variable) bool     { return v.other == "" }
func isSparse(v *variable) bool    { return v.isSparse }
func isAuxiliary(v *variable) bool { return v.isAuxiliary }

var (
	isCalledRHS      = called("b", "rhs", "RHS", "Rhs")
	isCalledSolution = called("x", "x0", "X", "X0")
)

// mayHoldVectors rules out a second operator, such as a mass matrix.
func mayHoldVectors(v *variable) bool { return !v.isSparse || v.rows != v.cols || v.isScalar() }

func vectorOfLength(n int) test {
	return func(v *variable) bool { return v.isVector() && max(v.rows, v.cols) == n && !isCalledSolution(v) }
}

func (all variables) matrices() variables {
	return all.narrow(not((*variable).isVector), called("A"), called("a"), not(isAuxiliary), isSparse, ownedBy(""))
}

// namedRHS returns those that a name marks as the right-hand side. B is as often a block of
// constraints, so one with several columns gives way to any vector of its height.
func (all variables) namedRHS() variables {
	if named := all.where(isCalledRHS).where(mayHoldVectors); len(named) > 0 {
		return named.narrow(called("b"))
	}
	return all.where(called("B")).where(mayHoldVectors).where(func(b *variable) bool {
		return b.isVector() || !slices.ContainsFunc(all, func(v *variable) bool { return !v.isAuxiliary && vectorOfLength(b.rows)(v) })
	})
}

func (all variables) vectors() variables {
	all = all.narrow(not((*variable).isScalar))
	if named := all.namedRHS(); len(named) > 0 {
		all = named
	}
	return all.narrow((*variable).isVector, not(isAuxiliary), not(isSparse), ownedBy(""))
}

// rightHandSidesOf returns the candidates that fit a matrix.
func (all variables) rightHandSidesOf(a *variable) variables {
	fitting := all.where(func(v *variable) bool { return v != a && (v.rows == a.rows || vectorOfLength(a.rows)(v)) })
	if named := fitting.namedRHS(); len(named) > 0 {
		return named.narrow(ownedBy(a.owner), ownedBy(""))
	}
	return fitting.where(vectorOfLength(a.rows)).narrow(not(isAuxiliary), ownedBy(a.owner))
}

// system takes the matrix and its right-hand side, or the vectors, and names the rest in notes.
func (d decoder) system(format Format, all variables, load loader) (*System, error) {
	arrays, others := all.where(isArray), all.where(not(isArray))
	chosen, what, name := arrays.vectors(), "vector", "b"
	if d.want == wantMatrix {
		chosen, what, name = arrays.matrices(), "matrix", "A"
	}
	unreadable := others.where(called(name))
	switch {
	case len(chosen) == 0 && len(others) == 0:
		return nil, faultf(ErrUnsupported, "the %v file holds no array of numbers", format)
	case len(chosen) == 0, len(unreadable) > 0 && d.want == wantMatrix && chosen[0].isVector() && !called(name)(chosen[0]):
		return nil, faultf(ErrUnsupported, "the %v file holds no array of numbers that can be the %s; it has %v", format, what, others)
	case len(chosen) > 1:
		return nil, faultf(ErrAmbiguous, "any of %v may be the %s; save it alone, or be sure that only it has the name %s",
			chosen, what, name)
	}
	s, err := load(chosen[0], d.want)
	if err != nil {
		return nil, err
	}
	s.Format = format
	if d.want == wantMatrix {
		rhs, err := s.takeRHS(chosen[0], arrays, load)
		if err != nil {
			return nil, err
		}
		arrays = arrays.where(func(v *variable) bool { return v != rhs })
	}
	unused := arrays.where(func(v *variable) bool { return v != chosen[0] })
	// A long list is cut short, so the names that a user looks for come first.
	isNotable := func(v *variable) bool { return called("A", "a", "B")(v) || isCalledRHS(v) }
	if len(unused) > 0 {
		s.notef("the %s is %v; the file's %v went unused", what, chosen, append(unused.where(isNotable), unused.where(not(isNotable))...))
	}
	if len(others) > 0 {
		s.notef("what is no matrix or vector was skipped: %v", append(others.where(isNotable), others.where(not(isNotable))...))
	}
	if len(unreadable) > 0 && !called(name)(chosen[0]) {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%v cannot be the %s, so %v was taken", unreadable, what, chosen))
	}
	return s, nil
}

// takeRHS returns the variable that it has taken or given a note, if any.
func (s *System) takeRHS(a *variable, all variables, load loader) (*variable, error) {
	candidates := all.rightHandSidesOf(a)
	if len(candidates) > 1 {
		s.notef("any of %v may be the right-hand side, so none was taken; be sure that only it has the name b", candidates)
	}
	if len(candidates) != 1 {
		return nil, nil
	}
	v := candidates[0]
	rhs, err := load(v, wantVectors)
	if err == nil {
		err = s.adoptRHS(v.name, rhs)
	}
	switch isDamaged := errors.Is(err, ErrTruncated) || errors.Is(err, ErrMalformed); {
	case isDamaged && isCalledRHS(v):
		return nil, err
	case err != nil:
		s.notef("%v was ignored: %v", candidates, err)
	case !isCalledRHS(v) || v.owner != a.owner:
		s.notef("%v was taken as the right-hand side", candidates)
	}
	return v, nil
}
