package matio

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
)

// maxVariables bounds the named arrays of one file.
const maxVariables = 1 << 16

// variable is a named thing in a file that may hold several. It has values only once they were asked for.
type variable struct {
	// owner is the struct or cell that holds it, if any. It starts the name.
	name, owner string
	// other says what it is, if that is not an array of numbers in two dimensions.
	other             string
	complex, isSparse bool
	// isAuxiliary marks the types that mostly hold masks, indices and scalings, and are chosen last.
	isAuxiliary bool
	// A sparse one has entries, whose indices have been checked, and no values in its dense part.
	dense
	sparse entries
}

func (v *variable) isVector() bool { return min(v.rows, v.cols) == 1 }
func (v *variable) isScalar() bool { return max(v.rows, v.cols) == 1 }

// setShape takes the sizes as the file gives them.
func (v *variable) setShape(dims []int64) error {
	switch {
	case slices.Contains(dims, 0):
		v.other = "empty"
	case len(dims) != 2:
		v.other = fmt.Sprintf("%d dimensions", len(dims))
	case min(dims[0], dims[1]) < 0:
		return checkSize(dims[0], dims[1], 0)
	case checkSize(dims[0], dims[1], 0) != nil:
		v.other = "too large"
	default:
		v.rows, v.cols = int(dims[0]), int(dims[1])
	}
	return nil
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

func (all variables) String() string {
	const most = 20
	var names []string
	for _, v := range all[:min(len(all), most)] {
		if name := quote(v.name); v.other == "" {
			names = append(names, name)
		} else {
			names = append(names, name+" ("+v.other+")")
		}
	}
	if len(all) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(all)-most)
	}
	return strings.Join(names, ", ")
}

// scan is one pass over a file. It lists the variables, and reads the values of at most one.
type scan struct {
	raw   *countingReader
	found variables
	// wanted counts from 1, and is 0 in the pass that only lists.
	wanted int
}

// visit lists v, and calls read if its values are wanted.
func (s *scan) visit(v *variable, read func() error) error {
	if err := s.found.add(v); err != nil || len(s.found) != s.wanted || v.other != "" {
		return err
	}
	s.raw.skimming = false
	defer func() { s.raw.skimming = true }()
	return read()
}

func (s *scan) isDone() bool { return s.wanted > 0 && len(s.found) >= s.wanted }

// readVariables walks over a file once to list its variables, and again for each that is used. The others so cost no memory.
func (d decoder) readVariables(format Format, in io.Reader, walk func(io.Reader, *scan) error) (*System, error) {
	d.raw.skimming = true
	list := scan{raw: d.raw}
	if err := walk(in, &list); err != nil {
		return nil, err
	}
	return d.system(format, list.found, func(v *variable, want goal) (*System, error) {
		in, err := d.again()
		if err != nil {
			return nil, err
		}
		s := scan{raw: d.raw, wanted: slices.Index(list.found, v) + 1}
		if err := walk(in, &s); err != nil {
			return nil, withoutPath(err)
		}
		if !s.isDone() || s.found[s.wanted-1].name != v.name || s.found[s.wanted-1].other != "" {
			return nil, faultf(ErrMalformed, "the file changed while it was read")
		}
		return d.load(s.found[s.wanted-1], want)
	})
}

// load makes the values of v the matrix or the vectors of a system.
func (d decoder) load(v *variable, want goal) (*System, error) {
	s := &System{Complex: v.complex}
	if v.complex && !d.takesComplex {
		return nil, complexError()
	}
	array, e := v.dense, v.sparse
	v.values, v.sparse = nil, entries{}
	if want == wantVectors && array.rows == 1 {
		array.rows, array.cols, e.i, e.j = array.cols, 1, e.j, e.i
	}
	rows, cols := int64(array.rows), int64(array.cols)
	if !v.isSparse {
		if err := cmp.Or(want.checkDenseSize(rows, cols), checkFinite(quote(v.name), array.values, 0)); err != nil {
			return nil, err
		}
		return s, s.storeDense(array, general, want)
	}
	err := cmp.Or(want.checkSize(rows, cols, int64(len(e.v))), checkFinite(quote(v.name), e.v, 0), checkFinite(quote(v.name), e.im, 0))
	if err != nil {
		return nil, err
	}
	if want == wantVectors {
		return s, s.setColumns(&e, array.rows, array.cols)
	}
	return s, s.assemble(&e, array.rows, array.cols, general)
}
