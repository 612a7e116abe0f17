package matio

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\xef\xbb\xbf"

// normalizeText returns the stream as UTF-8 whose lines end in a line feed,
// and its new head.
func normalizeText(in *bufio.Reader, head []byte) (io.Reader, []byte, error) {
	if wide := wideEncoding(head); wide != nil {
		in = bufio.NewReaderSize(wide.NewDecoder().Reader(in), headSize)
	}
	head, err := peek(in, headSize)
	for err == nil && bytes.HasPrefix(head, []byte(byteOrderMark)) {
		if _, err = in.Discard(len(byteOrderMark)); err == nil {
			head = head[len(byteOrderMark):]
		}
	}
	if err != nil {
		return nil, nil, err
	}
	if first := bytes.IndexByte(head, '\r'); first >= 0 && first < len(head)-1 && bytes.IndexByte(head, '\n') < 0 {
		return carriageReturns{in}, bytes.ReplaceAll(head, []byte("\r"), []byte("\n")), nil
	}
	return in, head, nil
}

func reopenText(r io.Reader) (io.Reader, error) {
	in := bufio.NewReaderSize(r, headSize)
	head, err := peek(in, headSize)
	if err != nil {
		return nil, err
	}
	text, _, err := normalizeText(in, head)
	return text, err
}

// wideEncoding recognises UTF-16 and UTF-32 by the byte order mark or by the
// zero bytes of two ASCII characters.
func wideEncoding(head []byte) encoding.Encoding {
	if len(head) < 4 {
		return nil
	}
	ascii := func(a, b byte) bool { return a >= '\t' && a <= '~' && b >= '\t' && b <= '~' }
	switch {
	case string(head[:4]) == "\xff\xfe\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case string(head[:4]) == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case string(head[:2]) == "\xff\xfe", head[1]|head[3] == 0 && ascii(head[0], head[2]):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case string(head[:2]) == "\xfe\xff", head[0]|head[2] == 0 && ascii(head[1], head[3]):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// carriageReturns reads a file whose lines end in a carriage return alone.
type carriageReturns struct{ r io.Reader }

func (c carriageReturns) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	for i, b := range p[:n] {
		if b == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}
