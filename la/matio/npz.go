package matio

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
)

// npzFile is a zip archive of NumPy arrays.
type npzFile struct {
	archive *zip.Reader
	content expandingReader // one for all members, so that they share the limit
	used    []*zip.File
}

// wholeStream gives access to any part of the stream, since the directory of a zip archive is at its end.
func (d decoder) wholeStream(in io.Reader) (io.ReaderAt, int64, error) {
	if d.depth == 1 && d.replay.inPlace != nil {
		size, err := io.Copy(io.Discard, in)
		return d.replay.inPlace, size, err
	}
	data, err := io.ReadAll(in)
	return bytes.NewReader(data), int64(len(data)), err
}

func (d decoder) readNPZ(in io.Reader) (*System, error) {
	data, size, err := d.wholeStream(in)
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(data, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, faultf(ErrMalformed, "the npz (zip) archive is incomplete or damaged (%v)", err)
	}
	z := &npzFile{archive: archive, content: expandingReader{raw: d.raw, remedy: "save it with numpy.savez, or with compressed=False"}}
	if len(archive.File) == 1 && strings.HasSuffix(archive.File[0].Name, ".npy") {
		return readMember(z, archive.File[0].Name, d.readNPY)
	}
	if z.find("format.npy") == nil || z.find("data.npy") == nil {
		return d.readNamedArrays(z)
	}
	s := &System{Format: NPZ}
	err = z.readMatrix(s, d.takesComplex)
	if err == nil && d.want == wantVectors {
		err = s.takeColumns()
	}
	z.noteUnused(s)
	return s, err
}

func (z *npzFile) find(name string) *zip.File {
	if k := slices.IndexFunc(z.archive.File, func(f *zip.File) bool { return f.Name == name }); k >= 0 {
		return z.archive.File[k]
	}
	return nil
}

func readMember[T any](z *npzFile, name string, read func(io.Reader) (T, error)) (result T, err error) {
	member := z.find(name)
	if member == nil {
		return result, faultf(ErrMalformed, "the npz archive lacks %s", name)
	}
	z.used = append(z.used, member)
	return readFile(z, member, read)
}

func readFile[T any](z *npzFile, member *zip.File, read func(io.Reader) (T, error)) (result T, err error) {
	r, err := member.Open()
	if err != nil {
		return result, inMember(member.Name, faultf(ErrMalformed, "it cannot be unpacked (%v)", err))
	}
	defer closeQuietly(r)
	z.content.r = r
	if result, err = read(&z.content); err != nil {
		return result, inMember(member.Name, err)
	}
	return result, nil
}

func readArray[T any](z *npzFile, name string, read func(*npyArray) (T, error)) (T, error) {
	return readMember(z, name+".npy", func(r io.Reader) (result T, err error) {
		a, err := openNPY(r)
		if err != nil {
			return result, err
		}
		return read(a)
	})
}

func (z *npzFile) indices(name string, count, bound int) ([]int32, error) {
	return readArray(z, name, func(a *npyArray) ([]int32, error) { return a.indices(count, bound) })
}

func (z *npzFile) readMatrix(s *System, takesComplex bool) error {
	layout, err := readArray(z, "format", (*npyArray).word)
	if err != nil {
		return err
	}
	if !slices.Contains([]string{"csr", "csc", "coo", "bsr", "dia"}, layout) {
		return faultf(ErrUnsupported, "the SciPy layout %s is not supported; save the matrix with save_npz(file, A.tocsr())",
			quote(layout))
	}
	shape, err := readArray(z, "shape", (*npyArray).integers)
	if err != nil {
		return err
	}
	if len(shape) != 2 {
		return faultf(la.ErrShape, "the sparse array has %d dimensions, but a matrix has two", len(shape))
	}
	var data *npyArray
	values, err := readArray(z, "data", func(a *npyArray) ([]float64, error) {
		data = a
		return a.values(s, takesComplex)
	})
	if err != nil {
		return err
	}
	e := new(entries)
	e.v, e.im = s.parts(values)
	if err := checkMatrixSize(shape[0], shape[1], int64(len(e.v))); err != nil {
		return err
	}
	rows, cols := int(shape[0]), int(shape[1])
	switch layout {
	case "csr":
		r, err := z.compressed(rows, cols, len(e.v))
		if err != nil {
			return err
		}
		if r.Val = e.v; !s.Complex {
			s.A, err = newMatrix(r, cols)
			return err
		}
		e.i, e.j = expandPointers(r.Ptr), r.Idx
	case "csc":
		r, err := z.compressed(cols, rows, len(e.v))
		if err != nil {
			return err
		}
		e.i, e.j = r.Idx, expandPointers(r.Ptr)
	case "bsr":
		err = z.placeBlocks(e, data, rows, cols)
	case "dia":
		err = z.placeDiagonals(e, data, rows, cols)
	default:
		err = z.placeCoordinates(e, rows, cols)
	}
	if err != nil {
		return err
	}
	return s.assemble(e, rows, cols, general)
}

// compressed reads the pattern of count rows, or columns, of the given length.
func (z *npzFile) compressed(count, length, entries int) (sparse.Rows, error) {
	var r sparse.Rows
	ptr, err := readArray(z, "indptr", (*npyArray).integers)
	if err != nil {
		return r, err
	}
	if len(ptr) != count+1 || ptr[0] != 0 || ptr[count] != int64(entries) || !slices.IsSorted(ptr) {
		return r, inMember("indptr.npy", faultf(ErrMalformed, "want %d pointers that rise from 0 to %d", count+1, entries))
	}
	r.Ptr = make([]int, len(ptr))
	for k, p := range ptr {
		r.Ptr[k] = int(p)
	}
	r.Idx, err = z.indices("indices", entries, length)
	return r, err
}
