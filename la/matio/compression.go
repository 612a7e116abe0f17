package matio

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"cmp"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"io"
)

// countingReader counts what it has read, and remembers the end or a failure,
// so that a terminal is not asked twice.
type countingReader struct {
	r     io.Reader
	count int64
	err   error
	// skimming says that what is unpacked from the stream is, for now, not kept.
	skimming bool
}

func (c *countingReader) Read(p []byte) (n int, err error) {
	if c.err == nil {
		n, err = c.r.Read(p)
		c.count += int64(n)
		c.err = withoutPath(err)
	}
	return n, c.err
}

// expandingReader stops a decompression bomb, and words the failures of a
// decompressor.
type expandingReader struct {
	r              io.Reader
	raw            *countingReader
	remedy         string
	count, skimmed int64
}

const unpackRemedy = "unpack the file first"

func (e *expandingReader) Read(p []byte) (int, error) {
	count, ratio := &e.count, int64(maxExpansion)
	if e.raw.skimming {
		count, ratio = &e.skimmed, maxDeflation
	}
	if *count > freeExpansion+ratio*e.raw.count {
		return 0, faultf(ErrLimit, "%d compressed bytes expand to over %d; the limit is %d MiB plus %d times the compressed size; "+
			"if the data is genuine, %s", e.raw.count, *count, freeExpansion>>20, ratio, e.remedy)
	}
	n, err := e.r.Read(p)
	*count += int64(n)
	return n, containerError(err)
}

// containerError gives the errors of compression and archives their causes.
func containerError(err error) error {
	var corrupt flate.CorruptInputError
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return faultf(ErrTruncated, "the compressed or archived data ends early; the file is incomplete")
	case errors.As(err, &corrupt), errors.Is(err, gzip.ErrChecksum), errors.Is(err, gzip.ErrHeader),
		errors.Is(err, zlib.ErrChecksum), errors.Is(err, zlib.ErrHeader), errors.Is(err, zlib.ErrDictionary),
		errors.Is(err, zip.ErrChecksum), errors.Is(err, zip.ErrFormat),
		errors.Is(err, tar.ErrHeader), errors.Is(err, tar.ErrFieldTooLong):
		return faultf(ErrMalformed, "the compressed or archived data is damaged (%v)", err)
	}
	return err
}

// gzipMembers reads one member after another, up to the end or to the zeros that tar pads a pipe with.
type gzipMembers struct {
	in       *bufio.Reader
	unpacked *gzip.Reader
}

func (g gzipMembers) Read(p []byte) (int, error) {
	for {
		g.unpacked.Multistream(false)
		n, err := g.unpacked.Read(p)
		if !errors.Is(err, io.EOF) {
			return n, err
		} else if n > 0 {
			return n, nil
		}
		next := byte(0)
		for err = nil; err == nil && next == 0; {
			next, err = g.in.ReadByte()
		}
		if err != nil {
			return 0, err
		}
		if err := cmp.Or(g.in.UnreadByte(), g.unpacked.Reset(g.in)); err != nil {
			return 0, err
		}
	}
}

func (d decoder) openGzip(r io.Reader) (io.Reader, error) {
	in := bufio.NewReader(r)
	unpacked, err := gzip.NewReader(in)
	if err != nil {
		return nil, containerError(err)
	}
	return &expandingReader{r: gzipMembers{in, unpacked}, raw: d.raw, remedy: unpackRemedy}, nil
}

func (d decoder) readGzip(in io.Reader) (*System, error) {
	content, err := d.openGzip(in)
	if err != nil {
		return nil, err
	}
	s, err := d.through(d.openGzip).decode(content)
	if err != nil {
		return nil, err
	}
	// The checksum comes last, and some formats stop before it.
	if _, err := io.Copy(io.Discard, content); err != nil {
		return nil, err
	}
	return s, nil
}
