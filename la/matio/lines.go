package matio

import (
	"bytes"
	"errors"
	"io"
	"math"
	"regexp"

	"github.com/precon-go/precon/internal/sparse"
	"github.com/precon-go/precon/la"
	"github.com/precon-go/precon/la/matio/internal/decimal"
)

// lineReader hands out text by the line or in blocks of whole lines. What it
// returns is valid until the next call.
type lineReader struct {
	r    io.Reader
	buf  []byte
	pos  int   // start of the unread part of buf
	line int   // number of lines handed out
	err  error // why r gives no more
}

// fill reads until the buffer, made at least size long, is full.
func (l *lineReader) fill(size int) {
	unread := l.buf[l.pos:]
	if size > cap(l.buf) {
		l.buf = make([]byte, size)
	}
	l.buf = l.buf[:cap(l.buf)]
	end := copy(l.buf, unread)
	for end < len(l.buf) && l.err == nil {
		var n int
		n, l.err = l.r.Read(l.buf[end:])
		end += n
	}
	l.buf, l.pos = l.buf[:end], 0
}

// take returns the unread text up to the line feed that find chooses.
func (l *lineReader) take(size int, find func([]byte, byte) int) ([]byte, error) {
	for {
		unread := l.buf[l.pos:]
		end := find(unread, '\n') + 1
		if end == 0 && len(unread) > maxLineLength {
			return nil, atLine(l.line+1, faultf(ErrLimit, "the line is too long; the limit is %d MiB", maxLineLength>>20))
		}
		if end == 0 && errors.Is(l.err, io.EOF) {
			end = len(unread)
		}
		if end > 0 {
			l.pos += end
			return unread[:end], nil
		}
		if l.err != nil {
			return nil, l.err
		}
		l.fill(min(max(size, 4*len(unread)), maxLineLength+1))
	}
}

// next returns one line without its ending, or io.EOF.
func (l *lineReader) next() ([]byte, error) {
	line, err := l.take(1<<14, bytes.IndexByte)
	if err != nil {
		return nil, err
	}
	l.line++
	return trimRight(line), nil
}

// each passes the remaining lines to use, and places its error.
func (l *lineReader) each(use func(line []byte) error) error {
	for {
		line, err := l.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := use(line); err != nil {
			return l.here(err)
		}
	}
}

// block returns about size bytes of whole lines, or io.EOF. The caller adds
// their number to l.line.
func (l *lineReader) block(size int) ([]byte, error) {
	return l.take(size, bytes.LastIndexByte)
}

// ahead returns the unread text that is at hand, which is at least size bytes unless the stream ends.
func (l *lineReader) ahead(size int) []byte {
	if len(l.buf)-l.pos < size && l.err == nil {
		l.fill(max(4*size, 1<<16))
	}
	return l.buf[l.pos:]
}

// peek returns the next line, or the start of a long one, and leaves it unread.
func (l *lineReader) peek() []byte {
	const most = 1 << 10
	text := l.ahead(most)
	line, _, _ := bytes.Cut(text[:min(len(text), most)], []byte("\n"))
	return line
}

// atEnd is also true once the stream has failed; see failure.
func (l *lineReader) atEnd() bool { return len(l.ahead(1)) == 0 }

// failure returns what has ended the stream early, if anything.
func (l *lineReader) failure() error {
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.err
}

// skippedLine describes a line without its line feed.
type skippedLine struct {
	length       int64
	endsInReturn bool
}

// skip passes over a line of any length without holding it, or returns io.EOF.
func (l *lineReader) skip() (line skippedLine, err error) {
	if l.atEnd() {
		return line, l.err
	}
	l.line++
	for ended := false; !ended && !l.atEnd(); {
		var part []byte
		if part, _, ended = bytes.Cut(l.buf[l.pos:], []byte("\n")); len(part) > 0 {
			line = skippedLine{line.length + int64(len(part)), part[len(part)-1] == '\r'}
		}
		l.pos += len(part) + sparse.One(ended)
	}
	return line, nil
}

// unterminated reports whether the last line handed out had no line feed.
func (l *lineReader) unterminated() bool { return l.pos > 0 && l.buf[l.pos-1] != '\n' }

// here places err on the last line handed out.
func (l *lineReader) here(err error) error { return atLine(l.line, err) }

// isSpace also takes the end-of-file mark of DOS.
func isSpace(c byte) bool { return c == ' ' || c-'\t' <= '\r'-'\t' || c == 0x1a }

// spreadsheetError matches what a spreadsheet writes in place of a value.
var spreadsheetError = regexp.MustCompile(`^#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)`)

// startsComment is asked only at the start of a field, or the 1.#INF of old
// Windows programs would pass for 1.
func startsComment(text []byte) bool {
	return len(text) > 0 && (text[0] == '%' || text[0] == '#' && !spreadsheetError.Match(text))
}

func trimLeft(text []byte) []byte {
	for len(text) > 0 && isSpace(text[0]) {
		text = text[1:]
	}
	return text
}

func trimRight(text []byte) []byte {
	for len(text) > 0 && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

// cutField returns the first field of text, which is empty at the end of the
// text or at a comment, and what follows it.
func cutField(text []byte) (field, rest []byte) {
	text = trimLeft(text)
	if startsComment(text) {
		return nil, text
	}
	end := 0
	for end < len(text) && !isSpace(text[end]) {
		end++
	}
	return text[:end], text[end:]
}

// withoutComment returns line without a comment and the blanks around it.
func withoutComment(line []byte) []byte {
	field, rest := cutField(line)
	for len(field) > 0 {
		field, rest = cutField(rest)
	}
	return trimLeft(trimRight(line[:len(line)-len(rest)]))
}

// appendFields appends the fields of line to dst until dst holds most.
func appendFields(dst [][]byte, line []byte, most int) [][]byte {
	for field, rest := cutField(line); len(field) > 0 && len(dst) < most; field, rest = cutField(rest) {
		dst = append(dst, field)
	}
	return dst
}

// parseValue reads a field as a finite real number.
func parseValue(field []byte) (float64, error) {
	v, ok := decimal.Parse(field)
	switch {
	case !ok:
		return 0, numberError(field)
	case !isFinite(v):
		return 0, faultf(la.ErrNotFinite, "the value %s is not finite", quote(field))
	}
	return v, nil
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func numberError(field []byte) error {
	if _, ok := decimal.Parse(bytes.Replace(field, []byte(","), []byte("."), 1)); ok {
		return decimalCommaError(field)
	}
	if last := len(field) - 1; last > 0 && bytes.ContainsAny(field, "0123456789") &&
		(bytes.ContainsAny(field[last:], "ij") || field[0] == '(' && bytes.ContainsAny(field, ",j")) {
		return faultf(ErrUnsupported, "%s looks complex; such values need a Matrix Market or NumPy file that says so", quote(field))
	}
	return faultf(ErrMalformed, "%s is not a number", quote(field))
}

func decimalCommaError(field []byte) error {
	return faultf(ErrAmbiguous, "%s may have a decimal comma or grouped digits; "+
		"write plain numbers with a decimal point, and separate them with spaces", quote(field))
}

// parseWhole reads a size or an index, which may be written as 2.0 or 2e0.
func parseWhole(field []byte) (int64, bool) {
	v, ok := decimal.Parse(field)
	if !ok || v != math.Trunc(v) {
		return 0, false
	}
	// Anything this large is past every limit.
	return int64(max(min(v, 1e18), -1e18)), true
}

// checkIndex checks an index that counts from 1.
func checkIndex(what string, index int64, size int) error {
	switch {
	case index == 0:
		return faultf(la.ErrIndex, "the %s index is 0, but this format counts from 1; if the file counts from 0, add 1 to every index",
			what)
	case index < 0 || index > int64(size):
		return faultf(la.ErrIndex, "the %s index %d is outside 1 to %d", what, index, size)
	}
	return nil
}
