package matio

import (
	"bytes"
	"errors"
	"io"

	"github.com/precon-go/precon/internal/par"
	"github.com/precon-go/precon/la/matio/internal/decimal"
)

const (
	// A piece and its entries stay in one core's cache.
	pieceSize = 256 << 10
	// Beyond this many threads, reading and assembly take all the time.
	maxParseThreads = 8
)

// piece is a run of whole lines that one thread parses.
type piece struct {
	text  []byte
	found entries
	lines int // lines parsed, a faulty one included
	err   error
}

// readEntries reads the body of a coordinate file. The entries and any error
// are the same for every number of threads.
func readEntries(lines *lineReader, h *mmHeader) (*entries, error) {
	threads := min(par.Threads(0), maxParseThreads, 1+h.entries>>13)
	pieces := make([]piece, threads)
	all := new(entries)
	for {
		block, err := lines.block(threads * pieceSize)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		for k := range pieces {
			pieces[k].text, block = cutLines(block, len(block)/(threads-k))
		}
		room := h.entries - len(all.v)
		par.For(threads, threads, func(_, k int) { pieces[k].parse(h, room) })
		for k := range pieces {
			p := &pieces[k]
			room = h.entries - len(all.v)
			if len(p.found.v) > room {
				p.parse(h, room) // again, to find the line of the first extra entry
			}
			lines.line += p.lines
			if p.err != nil {
				return nil, lines.here(p.err)
			}
			if err := all.extend(&p.found, h.entries); err != nil {
				return nil, err
			}
		}
	}
	if len(all.v) < h.entries {
		return nil, lines.here(h.tooFew(len(all.v)))
	}
	return all, nil
}

// cutLines cuts text after the first line feed from position at on.
func cutLines(text []byte, at int) (before, after []byte) {
	if end := bytes.IndexByte(text[at:], '\n'); end >= 0 {
		return text[:at+end+1], text[at+end+1:]
	}
	return text, nil
}

// parse reads p.text, in which it accepts at most room entries.
func (p *piece) parse(h *mmHeader, room int) {
	// Local copies keep threads from writing to one cache line.
	found, lines := entries{p.found.i[:0], p.found.j[:0], p.found.v[:0], p.found.im[:0]}, 0
	var err error
	for text := p.text; len(text) > 0 && err == nil; {
		if !h.vector && !h.complex {
			before := len(found.v)
			text = text[found.scanPlainLines(text, h, room):]
			lines += len(found.v) - before
		}
		if len(text) > 0 {
			var line []byte
			line, text = cutLines(text, 0)
			lines++
			err = found.parseLine(line, h, room)
		}
	}
	p.found, p.lines, p.err = found, lines, err
}

// scanPlainLines is the quick twin of parseLine. It takes lines for as long as
// each is a valid entry in ordinary spelling, and returns the bytes they fill.
func (e *entries) scanPlainLines(text []byte, h *mmHeader, room int) int {
	powers := decimal.Table()
	rows, cols := uint64(h.rows), uint64(h.cols)
	done := 0
	for len(e.v) < room {
		i, at := scanIndex(text, skipBlanks(text, done))
		if i-1 >= rows || !isBlank(text[at]) {
			break
		}
		j, at := scanIndex(text, skipBlanks(text, at+1))
		if j-1 >= cols {
			break
		}
		v := 1.0
		if !h.pattern {
			if !isBlank(text[at]) {
				break
			}
			start := skipBlanks(text, at+1)
			v, at = powers.Scan(text, start)
			if at == start {
				break
			}
		}
		at = skipBlanks(text, at)
		if at == len(text) || text[at] != '\n' {
			break
		}
		e.add(int32(i-1), int32(j-1), v)
		done = at + 1
	}
	return done
}

// scanIndex returns the number at text[at:] and its end, which lies inside
// text, or else the index 0.
func scanIndex(text []byte, at int) (index uint64, end int) {
	if at+16 > len(text) {
		return 0, at
	}
	index, n := decimal.Digits(text, at)
	for ; n >= 8 && n < 15 && text[at+n]-'0' <= 9; n++ {
		index = index*10 + uint64(text[at+n]-'0')
	}
	return index, at + n
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' || c == '\r' }

func skipBlanks(text []byte, at int) int {
	for at < len(text) && text[at] <= ' ' && isBlank(text[at]) {
		at++
	}
	return at
}

// parseLine reads any line of the body, or says what is wrong with it.
func (e *entries) parseLine(line []byte, h *mmHeader, room int) error {
	var storage [5][]byte
	fields := appendFields(storage[:0], line, len(storage))
	if len(fields) == 0 {
		return nil
	}
	if len(e.v) == room {
		return h.tooMany()
	}
	if err := h.checkFieldCount(len(fields), line); err != nil {
		return err
	}
	i, err := parseIndex("row", fields[0], h.rows)
	j, v := int32(0), 1.0
	if err == nil && !h.vector {
		j, err = parseIndex("column", fields[1], h.cols)
	}
	if err == nil && h.complex {
		v, err = parseValue(fields[len(fields)-1])
		e.im, fields = append(e.im, v), fields[:len(fields)-1]
	}
	if err == nil && !h.pattern {
		v, err = parseValue(fields[len(fields)-1])
	}
	if err == nil {
		e.add(i, j, v)
	}
	return err
}

func (h *mmHeader) checkFieldCount(found int, line []byte) error {
	count, names := 2, "a row, a column"
	if h.vector {
		count, names = 1, "a row"
	}
	switch {
	case h.pattern:
		names += " and, in a pattern file, no value"
	case h.complex:
		count, names = count+2, names+", a real and an imaginary part"
	default:
		count, names = count+1, names+" and a value"
	}
	switch {
	case found == count:
		return nil
	case found == count+1 && !h.pattern && !h.complex:
		names += " (a second value would be complex, and the banner does not say so)"
	case bytes.ContainsAny(line, ",;"):
		names += ", separated by spaces,"
	}
	return faultf(ErrMalformed, "want %s but found %s", names, quote(trimLeft(trimRight(line))))
}

func parseIndex(what string, field []byte, size int) (int32, error) {
	index, ok := parseWhole(field)
	if !ok {
		return 0, faultf(ErrMalformed, "the %s index %s is not a whole number", what, quote(field))
	}
	return int32(index - 1), checkIndex(what, index, size)
}
