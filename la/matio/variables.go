package matio

import (
	"cmp"
	"slices"
	"strings"
)

// maxVariables bounds the named arrays of one file.
const maxVariables = 1 << 16

// variable is a named array in a file that may hold several. Its sizes and indices have been checked.
type variable struct {
	name    string
	complex bool
	// A sparse one has entries, and no values in its dense part.
	dense
	sparse *entries
}

func (v *variable) isVector() bool { return min(v.rows, v.cols) == 1 }

func (v *variable) isCalled(names ...string) bool {
	return slices.Contains(names, strings.ToLower(v.name[strings.LastIndexByte(v.name, '.')+1:]))
}

// variables are those of one file.
type variables []*variable

func (all *variables) add(v *variable) error {
	if len(*all) == maxVariables {
		return faultf(ErrLimit, "the file has too many variables; the limit is %d", maxVariables)
	}
	*all = append(*all, v)
	return nil
}

func (all variables) where(keep func(*variable) bool) variables {
	return slices.DeleteFunc(slices.Clone(all), func(v *variable) bool { return !keep(v) })
}

func (all variables) String() string {
	const most = 6
	var names []string
	for _, v := range all[:min(len(all), most)] {
		names = append(names, quote(v.name))
	}
	if len(all) > most {
		names = append(names, "...")
	}
	return strings.Join(names, ", ")
}

// narrow applies each test that leaves some variable.
func (all variables) narrow(tests ...func(*variable) bool) variables {
	for _, test := range tests {
		if passed := all.where(test); len(passed) > 0 {
			all = passed
		}
	}
	return all
}

func isCalledRHS(v *variable) bool {
	return v.isCalled("b", "rhs") && (v.sparse == nil || v.rows != v.cols)
}

// system takes the matrix and its right-hand side, or the vectors, and names the rest in a note.
func (d decoder) system(format Format, all variables) (*System, error) {
	chosen := all.narrow(isCalledRHS, (*variable).isVector, func(v *variable) bool { return v.sparse == nil })
	what, name := "vector", "b"
	if d.want == wantMatrix {
		chosen = all.narrow(func(v *variable) bool { return !v.isVector() }, func(v *variable) bool { return v.isCalled("a") },
			func(v *variable) bool { return v.sparse != nil })
		what, name = "matrix", "A"
	}
	switch {
	case len(chosen) == 0:
		return nil, faultf(ErrUnsupported, "the %v file holds no array of numbers", format)
	case len(chosen) > 1:
		return nil, faultf(ErrAmbiguous, "any of %v may be the %s; save it alone, or under the name %s", chosen, what, name)
	}
	s, err := d.load(chosen[0], d.want)
	if err != nil {
		return nil, err
	}
	s.Format = format
	rest := all.where(func(v *variable) bool { return v != chosen[0] })
	rows := chosen[0].rows
	fits := rest.where(func(v *variable) bool {
		return v.isVector() && v.rows*v.cols == rows && !v.isCalled("x", "x0") || v.rows == rows && isCalledRHS(v)
	}).narrow(isCalledRHS)
	if d.want == wantMatrix && len(fits) == 1 {
		rhs, err := d.load(fits[0], wantVectors)
		if err == nil {
			err = s.adoptRHS(fits[0].name, rhs)
		}
		if err != nil {
			s.notef("%v was ignored: %v", fits, err)
		} else if !isCalledRHS(fits[0]) {
			s.notef("%v was taken as the right-hand side", fits)
		}
		rest = rest.where(func(v *variable) bool { return v != fits[0] })
	}
	if len(rest) > 0 {
		s.notef("the %s is %v; the file's %v went unused", what, chosen, rest)
	}
	return s, nil
}

func (d decoder) load(v *variable, want goal) (*System, error) {
	s := &System{Complex: v.complex}
	if v.complex && !d.takesComplex {
		return nil, complexError()
	}
	if want == wantVectors && v.rows == 1 {
		if v.rows, v.cols = v.cols, 1; v.sparse != nil {
			v.sparse.i, v.sparse.j = v.sparse.j, v.sparse.i
		}
	}
	rows, cols := int64(v.rows), int64(v.cols)
	if v.sparse == nil {
		if err := cmp.Or(want.checkDenseSize(rows, cols), checkFinite(quote(v.name), v.values, 0)); err != nil {
			return nil, err
		}
		return s, s.storeDense(v.dense, general, want)
	}
	if err := want.checkSize(rows, cols, int64(len(v.sparse.v))); err != nil {
		return nil, err
	}
	if want == wantVectors {
		return s, s.setColumns(v.sparse, v.rows, v.cols)
	}
	return s, s.assemble(v.sparse, v.rows, v.cols, general)
}
