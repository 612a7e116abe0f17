package matio

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

// headSize is how much of a stream is looked at to tell its format.
const headSize = 4096

// decoder finds the format of a stream, through the containers around it.
type decoder struct {
	want         goal
	takesComplex bool
	raw          *countingReader // the outermost stream, against which expansion is measured
	depth        int
	// again gives the present stream once more, by way of replay and the containers between the two.
	again  func() (io.Reader, error)
	replay *replay
}

// foreignFormats are recognised only to tell the user what to do.
var foreignFormats = []struct{ magic, name, remedy string }{
	{"BZh", "bzip2", "unpack it first, or pipe it through bzcat"},
	{"\xfd7zXZ\x00", "xz", "unpack it first, or pipe it through xzcat"},
	{"\x28\xb5\x2f\xfd", "Zstandard", "unpack it first, or pipe it through zstdcat"},
	{"\x1f\x9d", "Unix compress", "unpack it first, or pipe it through zcat"},
	{"7z\xbc\xaf", "7-Zip", "unpack it first"},
	{"Octave-1-", "Octave binary", "save the matrix with -text or -v7"},
	{"\x89HDF", "HDF5", "save the matrix as Matrix Market"},
	{"<!DOCTYPE", "HTML", "the download may have failed"},
	{"<!doctype", "HTML", "the download may have failed"},
	{"<html", "HTML", "the download may have failed"},
	{"version https://git-lfs", "Git LFS pointer", "fetch its content with git lfs pull"},
}

func (d decoder) decode(r io.Reader) (*System, error) {
	d.depth++
	if d.depth > maxNesting {
		return nil, faultf(ErrLimit, "compression and archives are nested too deep; the limit is %d layers", maxNesting-1)
	}
	in := bufio.NewReaderSize(r, 1<<16)
	head, err := peek(in, headSize)
	if err != nil {
		return nil, err
	}
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return d.readGzip(in)
	case petscIndexSize(head) > 0:
		d.readOnce()
		return d.readPETSc(in, petscIndexSize(head))
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		d.readOnce()
		return d.readNPZ(in)
	case bytes.HasPrefix(head, []byte(npyMagic)):
		d.readOnce()
		return d.readNPY(in)
	case matByteOrder(head) != nil:
		return d.readVariables(MATLAB, in, walkMAT)
	case isMATVersion4(head):
		return nil, faultf(ErrUnsupported,
			"MAT-files of version 4 are not supported; load it in MATLAB or Octave, and write it with save -v7")
	case bytes.HasPrefix(head, []byte("MATLAB 5.0 MAT-file")) && hbTypeLine(head) == 0:
		return nil, faultf(ErrMalformed, "the header of the MATLAB file is incomplete or damaged")
	case isTar(head):
		d.readOnce()
		return d.readTar(in)
	}
	for _, f := range foreignFormats {
		if bytes.HasPrefix(head, []byte(f.magic)) && hbTypeLine(head) == 0 {
			return nil, faultf(ErrUnsupported, "%s files are not supported; %s", f.name, f.remedy)
		}
	}
	return d.readText(in, head)
}

func (d decoder) readText(in *bufio.Reader, head []byte) (*System, error) {
	text, head, err := normalizeText(in, head)
	if err != nil {
		return nil, err
	}
	if at := bytes.IndexByte(head, 0); at >= 0 {
		return nil, faultf(ErrUnsupported, "unknown binary format, or damaged text: it starts with %s and byte %d is zero",
			quote(head[:min(len(head), 8)]), at)
	}
	if octaveSignature.Match(head) {
		return d.through(reopenText).readVariables(Octave, text, walkOctave)
	}
	d.readOnce()
	lines := &lineReader{r: text}
	if typeLine := hbTypeLine(head); typeLine > 0 {
		return d.readHarwellBoeing(lines, typeLine)
	}
	if viewSignature.Match(head) {
		return d.readPETScView(lines)
	}
	banner, comments, first, err := d.readPreamble(lines)
	if err != nil {
		return nil, err
	}
	switch {
	case banner.present:
		return readMatrixMarket(lines, banner, first, d.want)
	case d.want == wantVectors:
		return readTable(lines, first)
	}
	return readUnmarked(lines, comments, first)
}

// peek returns the next n bytes, or fewer at the end of the stream.
func peek(in *bufio.Reader, n int) ([]byte, error) {
	head, err := in.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}
