package matio

import (
	"errors"
	"slices"
	"strings"
)

// readNamedArrays reads what numpy.savez writes. Of an unused array, only the header is unpacked.
func (d decoder) readNamedArrays(z *npzFile) (*System, error) {
	if z.find("indptr.npy") != nil {
		return nil, faultf(ErrUnsupported, "the archive has the arrays of a sparse matrix, but does not say if they are by rows or by "+
			"columns; save the matrix with scipy.sparse.save_npz")
	}
	var all variables
	hasArrays := false
	for _, member := range z.archive.File {
		name, isArray := strings.CutSuffix(member.Name, ".npy")
		v := &variable{name: name, other: "no NumPy array"}
		if err := all.add(v); err != nil {
			return nil, err
		}
		if hasArrays = hasArrays || isArray; !isArray {
			continue
		}
		a, err := readFile(z, member, openNPY)
		switch {
		case errors.Is(err, ErrUnsupported), errors.Is(err, ErrLimit):
			v.other = "no plain array, or too large"
		case err != nil:
			return nil, err
		case a.kind == 'O':
			v.other = "pickled; a sparse matrix needs scipy.sparse.save_npz"
		case !a.isInteger() && a.kind != 'f' && a.kind != 'c':
			v.other = "no numbers"
		default:
			v.other, v.isAuxiliary = "", a.isInteger()
			if err := v.setShape(a.matrixShape()); err != nil {
				return nil, err
			}
		}
	}
	if !hasArrays {
		return nil, faultf(ErrUnsupported, "the zip archive holds no NumPy arrays; unpack it and name one file")
	}
	return d.system(NPZ, all, func(v *variable, want goal) (*System, error) {
		member := d
		member.want = want
		return readFile(z, z.archive.File[slices.Index(all, v)], member.readNPY)
	})
}

// noteUnused names the members that were added to an archive of SciPy's.
func (z *npzFile) noteUnused(s *System) {
	var unused variables
	for _, member := range z.archive.File {
		// SciPy marks a sparse array, as opposed to a sparse matrix, with a member of its own.
		if !slices.Contains(z.used, member) && member.Name != "_is_array.npy" {
			unused = append(unused, &variable{name: member.Name})
		}
	}
	if len(unused) > 0 {
		s.notef("the archive's %v went unused", unused)
	}
}
