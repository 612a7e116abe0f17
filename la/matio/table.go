package matio

import (
	"bytes"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"

	"github.com/precon-go/precon/la/matio/internal/decimal"
)

// commaNumber matches what may be one number, with a decimal comma or with
// commas between thousands, or else several numbers with commas between them.
var commaNumber = regexp.MustCompile(`^"?[+-]?((\d*|[1-9]\d{0,2}(\.\d{3})+),\d+([eEdD][+-]?\d+)?|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)"?$`)

// table collects plain text with one vector in each column.
type table struct {
	dense
	separator byte // 0 for blanks
	fields    [][]byte
	// Until a line proves that commas separate, doubt is the error to return.
	doubt      error
	separating bool
}

// readTable reads from the first line with data on. A single line is one vector.
func readTable(lines *lineReader, line []byte) (*System, error) {
	t := &table{dense: dense{byRow: true}}
	for heading := isHeading(line); ; heading = false {
		if !heading {
			if err := t.addLine(line, lines.line); err != nil {
				return nil, lines.here(err)
			}
		}
		var err error
		line, err = lines.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	switch {
	case t.doubt != nil && !t.separating:
		return nil, t.doubt
	case t.rows == 0:
		return nil, faultf(ErrMalformed, "the file holds no numbers")
	case t.rows == 1:
		t.rows, t.cols = t.cols, 1
	}
	if err := wantVectors.checkDenseSize(int64(t.rows), int64(t.cols)); err != nil {
		return nil, err
	}
	return &System{Format: Text, B: t.columns()}, nil
}

// isHeading reports whether line holds names of columns and no number.
func isHeading(line []byte) bool {
	for field := range bytes.FieldsFuncSeq(line, func(c rune) bool { return c <= ' ' || c == ',' || c == ';' || c == '"' }) {
		if _, number := decimal.Parse(field); number || field[0]|0x20 < 'a' || field[0]|0x20 > 'z' {
			return false
		}
	}
	return true
}

func (t *table) addLine(line []byte, number int) error {
	// A spreadsheet writes a blank line as separators alone.
	line = withoutComment(line)
	if len(bytes.Trim(line, ",;")) == 0 {
		return nil
	}
	if t.rows == 0 {
		t.separator = findSeparator(line)
	}
	if t.separator == ',' && !t.separating && bytes.IndexByte(line, ',') >= 0 {
		t.separating = !commaNumber.Match(line)
		if !t.separating && t.doubt == nil {
			t.doubt = atLine(number, decimalCommaError(line))
		}
	}
	t.split(line)
	if t.rows == 0 {
		t.cols = len(t.fields)
	}
	for _, field := range t.fields {
		v, err := parseValue(field)
		if err != nil {
			return err
		}
		t.values = append(t.values, v)
	}
	if len(t.fields) != t.cols {
		if t.doubt != nil && !t.separating {
			return t.doubt
		}
		return faultf(ErrMalformed, "the line has %d values but the first has %d; "+
			"plain text has one vector in each column and no line of sizes", len(t.fields), t.cols)
	}
	t.rows++
	return nil
}

// findSeparator takes commas as separators only if blanks are not, so that
// "1,5 2,5" is seen to have decimal commas.
func findSeparator(line []byte) byte {
	if bytes.IndexByte(line, ';') >= 0 {
		return ';'
	}
	if bytes.IndexByte(line, ',') < 0 {
		return 0
	}
	for field := range bytes.SplitSeq(line, []byte(",")) {
		if len(appendFields(nil, field, 2)) > 1 {
			return 0
		}
	}
	return ','
}

func (t *table) split(line []byte) {
	if t.separator == 0 {
		t.fields = appendFields(t.fields[:0], line, math.MaxInt)
	} else {
		separator := []byte{t.separator}
		t.fields = slices.AppendSeq(t.fields[:0], bytes.SplitSeq(bytes.TrimSuffix(line, separator), separator))
	}
	for k, field := range t.fields {
		field = trimLeft(trimRight(field))
		if last := len(field) - 1; last > 0 && field[0] == '"' && field[last] == '"' {
			field = field[1:last]
		}
		t.fields[k] = field
	}
}
