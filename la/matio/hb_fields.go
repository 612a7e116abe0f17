package matio

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/precon-go/precon/la/matio/internal/decimal"
)

// fortranFormat is what matters for input in a format such as (1P,4E20.12).
// The zero value reads numbers that are separated by blanks.
type fortranFormat struct {
	letter          byte
	width, decimals int
	scale           int // the k of kP
	// perLine counts the fields of a line, or is 0 if the format is more than one repeated descriptor.
	perLine int
	// scalesDiffer says that not all fields have the same.
	scalesDiffer bool
}

var (
	fortranDescriptor = regexp.MustCompile(`([IEDFG])[SN]?(\d{1,3})(?:\.(\d{1,3}))?(?:E\d\b)?`)
	fortranScale      = regexp.MustCompile(`-?\d{1,2}P`)
	fortranRepeat     = regexp.MustCompile(`^\((?:-?\d{1,2}P,?)?(\d{1,3})[IEDFG][SN]?[\dE.]+$`)
)

// parseFortranFormats reads each outermost pair of parentheses in line.
func parseFortranFormats(line []byte) []fortranFormat {
	var formats []fortranFormat
	depth, start := 0, 0
	for at, c := range line {
		switch {
		case c == '(':
			depth++
			if depth == 1 {
				start = at
			}
		case c == ')' && depth > 0:
			depth--
			if depth == 0 && len(formats) < 4 {
				formats = append(formats, parseFortranFormat(string(line[start:at])))
			}
		}
	}
	return formats
}

func parseFortranFormat(text string) (f fortranFormat) {
	text = strings.ToUpper(strings.ReplaceAll(text, " ", ""))
	// A part that is absent counts as 0.
	number := func(digits string) int {
		n, _ := strconv.Atoi(strings.TrimSuffix(digits, "P"))
		return n
	}
	for k, m := range fortranDescriptor.FindAllStringSubmatch(text, -1) {
		if k == 0 {
			f.letter, f.width = m[1][0], number(m[2])
		}
		if f.decimals = max(f.decimals, number(m[3])); f.width != number(m[2]) {
			f.width = 0
		}
		if f.letter != m[1][0] {
			f.letter = 'E' // the one that leaves the least to guess
		}
	}
	first := fortranDescriptor.FindStringIndex(text)
	for _, at := range fortranScale.FindAllStringIndex(text, -1) {
		if scale := number(text[at[0]:at[1]]); first == nil || at[0] < first[0] {
			f.scale = scale
		} else if scale != f.scale {
			f.scalesDiffer = true
		}
	}
	if m := fortranRepeat.FindStringSubmatch(text); m != nil {
		f.perLine = number(m[1])
	}
	return f
}

// cutAsFortran reads a line that only Fortran's rules make sense of: with blank fields, which are
// zero, a card's number in columns 73 to 80, or zeros after the last of the fields that are left.
func (f fortranFormat) cutAsFortran(line []byte, left int) (fields [][]byte, ok bool) {
	const card, numberAt = 80, 72
	if f.perLine == 0 || f.width == 0 {
		return nil, false
	}
	if len(line) == card && f.perLine*f.width <= numberAt && len(appendFields(nil, line[numberAt:], 2)) == 1 {
		line = trimRight(line[:numberAt])
	}
	if len(line)%f.width != 0 || len(line) > f.perLine*f.width {
		return nil, false
	}
	for text := range slices.Chunk(line, f.width) {
		field := withExponentSign(trimLeft(text))
		if len(field) == 0 && f.letter != 'I' {
			field = []byte("0")
		}
		v, isNumber := decimal.Parse(field)
		if !isNumber || len(fields) >= left && v != 0 {
			return nil, false
		}
		fields = append(fields, field)
	}
	return fields[:min(len(fields), left)], len(fields) > 0
}

// cut splits a line into fields. Fortran lets full fields touch, but many
// programs write widths other than those they declare. So a line is cut by
// width only if its blanks do not do the job and every piece is a number.
func (f fortranFormat) cut(dst [][]byte, line []byte) [][]byte {
	if f.needsWidths(line) && len(line)%f.width == 0 {
		for rest := line; ; rest = rest[f.width:] {
			if len(rest) == 0 {
				return dst
			}
			field := withExponentSign(trimLeft(rest[:f.width]))
			if _, ok := decimal.Parse(field); !ok {
				break
			}
			dst = append(dst, field)
		}
	}
	return appendFields(dst[:0], line, math.MaxInt)
}

func (f fortranFormat) needsWidths(line []byte) bool {
	for field, rest := cutField(line); len(field) > 0 && f.width > 0; field, rest = cutField(rest) {
		if len(field) > f.width || isExponentLetter(field[len(field)-1]) {
			return true
		}
	}
	return false
}

func isExponentLetter(c byte) bool { return c|0x20 == 'e' || c|0x20 == 'd' }

// withExponentSign mends the 0.1E 01 of old compilers.
func withExponentSign(field []byte) []byte {
	if at := bytes.IndexByte(field, ' '); at > 0 && isExponentLetter(field[at-1]) {
		return bytes.Replace(field, []byte(" "), []byte("+"), 1)
	}
	return field
}

// value reads one field. It refuses those that Fortran, which rescales them,
// and other languages would read differently.
func (f fortranFormat) value(field []byte) (float64, error) {
	v, err := parseValue(field)
	if err != nil || v == 0 || f.letter == 'I' {
		return v, err
	}
	if f.decimals > 0 && bytes.IndexByte(field, '.') < 0 {
		return 0, faultf(ErrAmbiguous, "%s has no decimal point, so Fortran would divide it by 1e%d; "+
			"add the point, or declare an integer format", quote(field), f.decimals)
	}
	if f.scale == 0 && !f.scalesDiffer || bytes.ContainsAny(field[1:], "eEdDqQ+-") {
		return v, nil
	}
	if f.scalesDiffer {
		return 0, faultf(ErrAmbiguous,
			"%s has no exponent, and the format has several scale factors (P) that Fortran would apply in turn; "+
				"write the values with exponents, or with one descriptor", quote(field))
	}
	if f.letter != 'F' {
		return 0, faultf(ErrAmbiguous, "%s has no exponent, so Fortran would divide it by 1e%d; "+
			"if it is right as it stands, remove %dP from the format", quote(field), f.scale, f.scale)
	}
	return parseValue([]byte(string(field) + "e" + strconv.Itoa(-f.scale)))
}

// fieldReader reads the sections of a Harwell-Boeing file, each of which
// starts on a new line.
type fieldReader struct {
	lines *lineReader
	ahead []byte // a line that was looked at but not used
	cells [][]byte
}

// nextLine returns the next line that has something on it, or nil at the end.
func (r *fieldReader) nextLine() ([]byte, error) {
	line := r.ahead
	r.ahead = nil
	for {
		if field, _ := cutField(line); len(field) > 0 {
			return line, nil
		}
		var err error
		line, err = r.lines.next()
		if errors.Is(err, io.EOF) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
	}
}

// section passes each of count fields to use.
func (r *fieldReader) section(what string, count int, f fortranFormat, use func(field []byte) error) error {
	for done, aligned := 0, false; done < count; done += len(r.cells) {
		line, err := r.nextLine()
		if err != nil {
			return err
		}
		wasAligned := aligned
		aligned = f.width > 0 && len(line)%f.width == 0
		if line == nil || wasAligned && !aligned && r.lines.unterminated() {
			return r.lines.here(faultf(ErrTruncated, "the file ends after %d of %d %s", done, count, what))
		}
		r.cells = f.cut(r.cells[:0], line)
		// A line with as many fields as it should have may still end in a card's number.
		if expected := min(f.perLine, count-done); len(r.cells) != expected || len(line) > expected*f.width {
			if fields, ok := f.cutAsFortran(line, count-done); ok {
				r.cells = fields
			}
		}
		if done+len(r.cells) > count {
			return r.lines.here(faultf(ErrMalformed, "the line goes past the %d %s that the header promises", count, what))
		}
		for _, field := range r.cells {
			if err := use(field); err != nil {
				return r.lines.here(err)
			}
		}
	}
	return nil
}

func (r *fieldReader) values(what string, count int, f fortranFormat) ([]float64, error) {
	var values []float64
	err := r.section(what, count, f, func(field []byte) error {
		v, err := f.value(field)
		return cmp.Or(err, push(&values, count, v))
	})
	return values, err
}

// pattern reads the column pointers and row indices of a matrix.
func (r *fieldReader) pattern(rows, cols, count int, pointers, indices fortranFormat) (*entries, error) {
	var ptr []int
	previous := int64(1)
	err := r.section("column pointers", cols+1, pointers, func(field []byte) error {
		p, ok := parseWhole(field)
		switch {
		case !ok:
			return faultf(ErrMalformed, "the column pointer %s is not a whole number", quote(field))
		case len(ptr) == 0 && p == 0:
			return checkIndex("first column pointer's", p, count)
		case len(ptr) == 0 && p != 1, p < previous, p > int64(count)+1, len(ptr) == cols && p != int64(count)+1:
			return faultf(ErrMalformed, "column pointer %d is %d; for the header's %d entries, the %d pointers must rise from 1 to %d",
				len(ptr)+1, p, count, cols+1, count+1)
		}
		previous = p
		return push(&ptr, cols+1, int(p-1))
	})
	if err != nil {
		return nil, err
	}
	e := new(entries)
	err = r.section("row indices", count, indices, func(field []byte) error {
		i, err := parseIndex("row", field, rows)
		return cmp.Or(err, push(&e.i, count, i))
	})
	if err != nil {
		return nil, err
	}
	e.j = expandPointers(ptr)
	return e, nil
}
