package matio

import (
	"archive/tar"
	"cmp"
	"errors"
	"io"
	"path"
	"slices"
	"strings"
)

// isTar looks for the magic word and for the zero bytes that text lacks.
func isTar(head []byte) bool {
	const magicAt = 257
	return len(head) > magicAt+8 && string(head[magicAt:magicAt+5]) == "ustar" && slices.Contains(head[:magicAt+8], 0)
}

// memberRole tells NAME/NAME.mtx, the matrix, from NAME/NAME_b.mtx, its
// right-hand sides, and from the other files of a SuiteSparse archive.
func memberRole(header *tar.Header) (role goal, ok bool) {
	folder, file := path.Base(path.Dir(header.Name)), path.Base(header.Name)
	ext := path.Ext(file)
	if header.Typeflag != tar.TypeReg || ext != ".mtx" && ext != ".rb" {
		return 0, false
	}
	stem := strings.TrimSuffix(file, ext)
	if stem == folder {
		return wantMatrix, true
	}
	return wantVectors, stem == folder+"_b"
}

// readTar reads an archive of the SuiteSparse Matrix Collection. Nothing is
// unpacked to disk, so the names in it need no vetting.
func (d decoder) readTar(in io.Reader) (*System, error) {
	archive := tar.NewReader(in)
	content := &expandingReader{r: archive, raw: d.raw, remedy: unpackRemedy}
	var parts [2]struct { // by role
		name   string
		system *System
		err    error
	}
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return nil, containerError(err)
		}
		role, ok := memberRole(header)
		if !ok || d.want == wantVectors && role == wantMatrix {
			continue
		}
		part := &parts[role]
		if other := parts[1-role].name; part.name != "" || other != "" && path.Dir(other) != path.Dir(header.Name) {
			return nil, faultf(ErrAmbiguous, "the archive holds more than one problem, the second in %s; unpack it and name one file",
				quote(header.Name))
		}
		member, stream := d.withReplay(content)
		member.want, part.name = role, header.Name
		part.system, part.err = member.decode(stream)
		// A right-hand side of a kind we cannot use does not spoil the matrix.
		tolerable := role != d.want && (errors.Is(part.err, ErrUnsupported) || errors.Is(part.err, ErrLimit))
		if part.err != nil && !tolerable {
			return nil, inMember(header.Name, part.err)
		}
	}
	s, rhs := parts[d.want].system, &parts[wantVectors]
	switch {
	case s == nil && d.want == wantVectors:
		return nil, faultf(ErrUnsupported, "the archive has no right-hand side NAME/NAME_b.mtx")
	case s == nil:
		return nil, faultf(ErrUnsupported, "the archive has no NAME/NAME.mtx or NAME/NAME.rb, as those of the "+
			"SuiteSparse collection do; unpack it and name one file")
	case rhs.err != nil:
		s.notef("%s was ignored: %v", quote(rhs.name), rhs.err)
	case d.want == wantMatrix && rhs.system != nil:
		return s, s.adoptRHS(rhs.name, rhs.system)
	}
	return s, nil
}

func (s *System) adoptRHS(name string, rhs *System) error {
	if rows, _ := s.A.Dims(); len(rhs.B) == 0 || len(rhs.B[0])/rhs.width() != rows/s.width() {
		s.notef("%s was ignored: its columns do not have length %d", quote(name), rows/s.width())
		return nil
	}
	if s.Complex != rhs.Complex {
		if err := cmp.Or(s.MakeComplex(), rhs.MakeComplex()); err != nil {
			return err
		}
	}
	s.B, s.Guess = rhs.B, nil
	return nil
}
